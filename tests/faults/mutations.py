"""Safeguards to take out, each by rewriting requests on their way into botocore or by patching one function."""

import json
import os
from contextlib import contextmanager, suppress
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

from gatehouse.api.errors import Unavailable
from gatehouse.api.rollouts import Strategy
from gatehouse.api.runs import RunStatus
from gatehouse.server.decisions.head import Pin
from gatehouse.server.decisions.model import Moment
from gatehouse.server.events import forwarding
from gatehouse.server.plans import versions
from tests.model.mutations import Patch

_EVENT = "before-parameter-build.dynamodb"
# Makes a condition true, and still uses every placeholder, as DynamoDB demands.
_ALWAYS = " OR attribute_exists(sk) OR attribute_not_exists(sk)"


@contextmanager
def mutated(emulator, mutation):
    """A list of two is for safeguards that cover for each other."""
    if isinstance(mutation, list):
        with mutated(emulator, mutation[0]), mutated(emulator, mutation[1]):
            yield
        return
    if isinstance(mutation, Patch):
        with patch.object(mutation.owner, mutation.name, mutation.replacement()):
            yield
        return

    def rewrite(params, **_):
        mutation(params)

    events = emulator.runtime.table.client.meta.events
    events.register(_EVENT, rewrite)
    try:
        yield
    finally:
        events.unregister(_EVENT, rewrite)


def without_condition(sort_key, kind):
    def mutation(request):
        for write in _writes(request, sort_key, kind):
            if "attribute_exists(sk)" not in write.get("ConditionExpression", _ALWAYS):
                write["ConditionExpression"] += _ALWAYS

    return mutation


def without_plan_conditions(request):
    for sort_key in ("PLAN#", "VERSION#"):
        without_condition(sort_key, "Put")(request)


def without_bump(counter):
    def mutation(request):
        for write in _writes(request, "HEAD", "Put"):
            if write["Item"]["pk"]["S"].startswith("TENANT#"):
                write["Item"]["doc"] = {"S": json.dumps(json.loads(write["Item"]["doc"]["S"]) | {counter: 1})}

    return mutation


def without_writes_of(text):
    def mutation(request):
        if "ClientRequestToken" in request:
            request["TransactItems"] = [action for action in request["TransactItems"] if text not in str(action)]

    return mutation


def without_request_token(request):
    if "ClientRequestToken" in request:
        request["ClientRequestToken"] = os.urandom(16).hex()


def without_limit_condition(request):
    for write in _writes(request, "", "Update"):
        if write["Key"]["pk"]["S"].startswith("USAGE#") and "ConditionExpression" in write:
            write["ConditionExpression"] += _ALWAYS


def trusting_dispatch(inquire, runtime, run):
    verdict = inquire(runtime, run)
    return replace(verdict, decision=verdict.source.decision, consumption=(), refund=())


def trusting_the_start(inquire, runtime, run):
    return replace(inquire(runtime, run), decision=run.decision)


def joining_a_read_in_flight(close, sharing, lane, shared):
    shared.add_done_callback(lambda _: close(sharing, lane, shared))


def forgetting_the_key(open_quota, *terms):
    return open_quota(*terms[:-1], None)


def starting_for_anyone(start, runtime, run, sent):
    return start(runtime, run.but(worker=sent.worker) if run.status is RunStatus.RUNNING else run, sent)


def auditing_only(close, change, *terms):
    with patch.object(change, "set_item"):
        close(change, *terms)


def without_via(init, trail, runtime, tenant, actor, *terms):
    init(trail, runtime, tenant, replace(actor, via=None), *terms)


def giving_up(put, *terms):
    with patch.object(forwarding, "_REJECTED", {"InternalFailure"}):
        put(*terms)


def with_a_new_id(detail, *terms):
    return detail(*terms).model_copy(update={"id": os.urandom(8).hex()})


def following_the_latest(pinned_version, runtime, pin):
    return pinned_version(runtime, Pin(pin.plan, versions.stored_plan(runtime, pin.plan).latest_version))


def merging_by_reset(moved, *terms):
    return moved(*terms[:-1], Strategy.RESET)


def forgetting_withheld(compile_draft, *terms):
    return replace(compile_draft(*terms), withheld={})


def reading_deleted_heads(read, *terms):
    return replace(read(*terms), deleted=False)


def taking_a_fault_for_absence(get, *terms):
    with suppress(Unavailable):
        return get(*terms)
    return None


def waiting_for_the_sweep(_status_at, subscription, _now):
    return subscription.status


def keeping_invitations_open(open_in, _view, stored):
    return open_in(SimpleNamespace(now=0), stored)


def going_by_the_clock(precedes, asked, *terms):
    return precedes(Moment(asked.at), *terms)


def forgetting_a_member(items_in, view, span):
    return [stored for stored in items_in(view, span) if stored.key != span.key("dee")]


def missing_the_last_change(after, tree, changes):
    changes = list(changes)
    return after(tree, [*changes[:-1], {}] if len(changes) > 1 else changes)


def trusting_the_first_head(whole, reader):
    reader._caught_up = lambda tree, _version: tree
    return whole(reader)


def _writes(request, sort_key, kind):
    """Of an UpdateItem or a transaction, the writes of this kind to items whose sort key begins so."""
    actions = request.get("TransactItems", [{"Update": request}] if "UpdateExpression" in request else [])
    writes = (action[kind] for action in actions if kind in action)
    return [write for write in writes if (write.get("Item") or write["Key"])["sk"]["S"].startswith(sort_key)]
