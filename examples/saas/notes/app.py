"""The routes. Gatehouse knows the teams, their members and who is editing; the database has the notes."""

import logging
import os
import time
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path
from typing import Annotated, Literal

import stripe
from fastapi import BackgroundTasks, Body, Depends, FastAPI, Header, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi.staticfiles import StaticFiles

from gatehouse.client import Gatehouse, InvalidRequest, Job, NotFound
from gatehouse.client.fastapi import Guard, Lease
from notes import sessions
from notes.sessions import User, signed_in
from notes.store import Note, Session, Store, new_id

Name = Annotated[str, Body(embed=True, pattern=r"\S", max_length=100)]
Token = Annotated[str, Body(embed=True)]
Text = Annotated[str | None, Body(embed=True, max_length=20_000)]
Role = Annotated[Literal["editor", "reader"], Body(embed=True)]

# By the lookup key of the price in Stripe.
PLANS = {"team_monthly": "team"}
# Stands for real work, so that the progress bar can be seen.
SECONDS_A_NOTE = 1.5

_log = logging.getLogger(__name__)


def create_app(gh: Gatehouse, store: Store, stripe_secret: str) -> FastAPI:
    app = FastAPI(title="Notes (demo)", openapi_url=None)
    app.state.store = store
    app.middleware("http")(_own_content_only)

    guard = Guard(gh, user=signed_in)
    guard.install(app, locks="/gatehouse", admin="/team", name="Notes", invitation_url="/#{token}")

    @app.post("/api/sign-up")
    def sign_up(name: Name, team: Name, request: Request, response: Response) -> None:
        tenant, user = new_id(), new_id()
        gh.create_tenant(tenant, name=team, plan="free", admin=user, admin_name=name)
        store.add_note(tenant, f"Welcome to {team}")
        sessions.start(request, response, Session(user, name, tenant))

    @app.post("/api/{tenant}/invitations")
    def invite(tenant: str, name: Name, role: Role, user: User) -> str:
        return gh.as_user(user).invite(tenant, roles=[role], name=name).token

    @app.post("/api/join")
    def join(token: Token, request: Request, response: Response) -> None:
        joined = gh.as_user(new_id()).accept_invitation(token)
        sessions.start(request, response, Session(joined.member.id, joined.member.name or "", joined.tenant))

    @app.get("/api/{tenant}/notes", dependencies=[guard.require("view", "notes")])
    def list_notes(tenant: str) -> list[Note]:
        return store.notes(tenant)

    @app.post("/api/{tenant}/notes", dependencies=[guard.require("create", "notes")])
    def add_note(tenant: str, title: Name) -> str:
        return store.add_note(tenant, title)

    @app.patch("/api/{tenant}/notes/{record}")
    def save_note(lease: Annotated[Lease, guard.lease("notes")], text: Text = None) -> str:
        saved = store.save_note(lease.tenant, lease.record, lease.fence, text)
        if saved is None:
            raise HTTPException(409, "The note is gone, or someone else has opened it since.")
        return saved

    @app.get("/api/{tenant}/usage")
    def usage(tenant: str, user: User) -> object:
        return list(gh.as_user(user).list_usage(tenant))

    _add_billing_and_exports(app, gh, guard, store, stripe_secret)
    app.get("/api/session")(sessions.current)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


def _add_billing_and_exports(app: FastAPI, gh: Gatehouse, guard: Guard, store: Store, stripe_secret: str) -> None:
    @app.post("/api/stripe")
    def webhook(body: Annotated[bytes, Depends(_body)], stripe_signature: Annotated[str, Header()]) -> None:
        event = _verified(body, stripe_signature, stripe_secret)
        try:
            if team := _team_in(event):
                gh.take_stripe_event(team, event, plans=PLANS, fallback_plan="free")
        except (NotFound, InvalidRequest) as refusal:
            _drop(event, refusal.problem)

    @gh.gated
    def export(job: Job) -> str:
        tenant, text = job.tenant, ""
        notes = store.notes(tenant)
        for done, note in enumerate(notes, 1):
            time.sleep(SECONDS_A_NOTE)
            text += f"# {note.title}\n\n{note.text}\n\n"
            job.progress(done, len(notes))
        return store.add_export(tenant, text)

    @app.post("/api/{tenant}/exports")
    def start_export(tenant: str, user: User, later: BackgroundTasks) -> str:
        run = gh.as_user(user).start_run(tenant, "notes.export")
        later.add_task(export, run.id)
        return run.id

    @app.get("/api/exports/{export_id}")
    def follow_export(export_id: str, user: User) -> object:
        return gh.as_user(user).read_run(export_id)

    @app.get("/api/{tenant}/files/{file}", dependencies=[guard.require("generate", "notes")])
    def download(tenant: str, file: str) -> PlainTextResponse:
        text = store.export(tenant, file)
        if text is None:
            raise HTTPException(404, "There is no such export.")
        return PlainTextResponse(text, headers={"Content-Disposition": "attachment; filename=notes.md"})


def from_environment() -> FastAPI:
    return create_app(Gatehouse.from_env(), Store(Path(os.environ["NOTES_DATABASE"])), os.environ["STRIPE_SECRET"])


def _team_in(event: stripe.Event) -> str | None:
    if not event.type.startswith("customer.subscription."):
        return None
    team: str | None = getattr(event.data.object["metadata"], "tenant", None)
    if not team:
        _log.warning("The subscription %s names no team.", event.data.object["id"])
    return team


def _drop(event: stripe.Event, problem: Mapping[str, object]) -> None:
    """An event for no team of ours is only logged. After an error, Stripe would send it again for days."""
    if not (problem.get("unknown") or problem.get("deleted") or problem.get("field") == "tenant"):
        raise HTTPException(500, problem["detail"])
    _log.warning("The subscription %s names %r: %s", event.data.object["id"], _team_in(event), problem["detail"])


def _verified(body: bytes, signature: str, secret: str) -> stripe.Event:
    try:
        event: stripe.Event = stripe.Webhook.construct_event(body, signature, secret)
    except (ValueError, stripe.SignatureVerificationError):
        raise HTTPException(400, "Stripe did not sign this.") from None
    return event


async def _body(request: Request) -> bytes:
    return await request.body()


async def _own_content_only(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    response = await answer(request)
    # The team's screens bring a stricter one.
    response.headers.setdefault("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'")
    return response
