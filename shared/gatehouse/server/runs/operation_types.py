"""Operation types: what may be run, with which permission, and by what."""

import secrets
from collections.abc import Mapping

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.grants import SEATS, Resource
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.operations import Executor, OperationInput, OperationReply, OperationType
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail, verb_for
from gatehouse.server.catalog import catalog
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk


def operation_in(stored: Stored | None) -> OperationType | None:
    return OperationType.model_validate_json(stored.doc) if stored else None


def read_operation(runtime: Runtime, name: str) -> OperationReply:
    stored = runtime.table.get(keys.OPERATION_TYPES.key(name))
    if stored is None:
        raise _no_such_type(name)
    return _reply_of(stored)


def named_operation(runtime: Runtime, name: str) -> OperationType:
    """The type that a request's `type` field names."""
    try:
        return read_operation(runtime, name)
    except Missing as missing:
        raise Invalid("type", *missing.text) from None


def list_operations(runtime: Runtime, query: PageQuery) -> Page[OperationReply]:
    return page(runtime.table, keys.OPERATION_TYPES, query, _reply_of)


def all_operations(runtime: Runtime) -> list[OperationType]:
    return [OperationType.model_validate_json(stored.doc) for stored in walk(runtime.table, keys.OPERATION_TYPES)]


def save_operation(
    runtime: Runtime, actor: Actor, name: str, sent: OperationInput, expects: Precondition = UNCONDITIONAL
) -> OperationReply:
    check_operation(sent, catalog.resources(runtime), runtime.settings.executor_prefix)
    operation = OperationType(id=name, **dict(sent))
    return _reply(operation, replace_operation(runtime, actor, name, operation, expects))


def check_operation(sent: OperationInput, known: Mapping[str, Resource], prefix: str) -> None:
    _check_executor(sent.executor, prefix)
    if sent.timeout_seconds and not sent.executor.external:
        raise Invalid("timeout_seconds", "is only for an external executor.", "es solo para un ejecutor externo.")
    if SEATS in sent.consumes:
        raise Invalid(
            "consumes", "seats are counted as members change.", "las plazas se cuentan al cambiar los miembros."
        )
    catalog.check_grants("resource", {sent.resource: [sent.action]}, known)


def delete_operation(runtime: Runtime, actor: Actor, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    """Runs of this type that are still queued will be blocked."""
    replace_operation(runtime, actor, name, None, expects)


def _check_executor(executor: Executor, prefix: str) -> None:
    if sum(map(bool, dict(executor).values())) != 1:
        raise Invalid(
            "executor",
            "give exactly one of `builtin`, `function`, `queue` and `external`.",
            "indica exactamente uno de `builtin`, `function`, `queue` y `external`.",
        )
    name = executor.function or executor.queue
    if name and not name.startswith(prefix):
        raise Invalid(
            "executor",
            f"the name must start with `{prefix}`, the stack's ExecutorPrefix: IAM allows no other.",
            f"el nombre debe empezar por `{prefix}`, el ExecutorPrefix del stack: IAM no permite otro.",
        )


def _no_such_type(name: str) -> Missing:
    return Missing(
        f"There is no operation type `{name}`. An operator can register it.",
        f"No existe el tipo de operación `{name}`. Un operador puede registrarlo.",
    )


def _reply_of(stored: Stored) -> OperationReply:
    return _reply(OperationType.model_validate_json(stored.doc), stored.rev)


def _reply(operation: OperationType, stamp: int) -> OperationReply:
    return OperationReply(**dict(operation), etag=etag(stamp, operation))


def replace_operation(
    runtime: Runtime, actor: Actor, name: str, after: OperationType | None, expects: Precondition
) -> int:
    """Gives the type's stamp."""
    key = keys.OPERATION_TYPES.key(name)
    stored = runtime.table.get(key)
    expects.require(_reply_of(stored).etag if stored else None)
    before, rev = operation_in(stored), stored.rev if stored else 0
    if before == after:
        if stored is None:
            raise _no_such_type(name)
        return rev
    # Revisions start anywhere, so that a type which is made again is not taken for the one that was deleted.
    stamp, as_read = (rev or secrets.randbits(48)) + 1, writes.unchanged(rev)
    verb = f"operation_type_{verb_for(before, after)}"
    entry = Trail(runtime, None, actor, runtime.clock.now()).entry(Entity.CATALOG, name, verb, before, after)
    write = writes.put(key, after, rev=stamp, condition=as_read) if after else writes.delete(key, as_read)
    runtime.table.commit([write, entry])
    return stamp
