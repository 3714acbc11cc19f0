"""A Celery application on a folder, with JSON results. Its client is made and used before the worker forks."""

import asyncio
import os
from pathlib import Path

from celery import Celery

from gatehouse.client import AsyncGatehouse, Gatehouse, WorkFailed

FOLDER = Path(os.environ["CELERY_FOLDER"])
app = Celery("tasks", broker="filesystem://", backend=f"file://{FOLDER}")
app.conf.broker_transport_options = dict.fromkeys(["data_folder_in", "data_folder_out"], str(FOLDER / "queue")) | {
    "control_folder": str(FOLDER / "control"),
    "polling_interval": 0.05,
}
app.conf.update(worker_prefetch_multiplier=0, worker_enable_remote_control=False)

gh, awaiting = Gatehouse.from_env(), AsyncGatehouse.from_env()
gh.check("acme", "demo-admin", "edit", "tasks")


def attempts_at(job):
    """Counts this one."""
    with (FOLDER / job.run_id).open("a") as file:
        file.write(".")
    return len((FOLDER / job.run_id).read_text())


@app.task(name="ask")
def ask(tenant, user):
    return sorted({gh.check(tenant, user, "edit", "tasks").reason for _ in range(20)})


@app.task(name="export")
@gh.gated
def export(job):
    if job.payload.get("fail"):
        raise WorkFailed("no_stock", "Nothing left.")
    return {"attempts": attempts_at(job)}


@app.task(name="follow")
def follow(run):
    return ["followed", run["result"]]


@app.task(name="flaky", bind=True, autoretry_for=(OSError,), max_retries=2, default_retry_delay=0)
@gh.gated
def flaky(task, job):
    if attempts_at(job) <= job.payload["failures"]:
        raise task.retry(countdown=0) if job.payload.get("by_hand") else OSError("the provider is down")
    return {"retries": task.request.retries}


@awaiting.gated
async def awaited(job):
    return attempts_at(job)


@app.task(name="in_a_loop")
def in_a_loop(run_id):
    run = asyncio.run(awaited(run_id))
    return run and run.outcome
