"""Operation types: what may be run, with which permission, and by what."""

from gatehouse.access import catalog
from gatehouse.audit.actors import Actor
from gatehouse.audit.entries import Entity, Trail, verb_for
from gatehouse.errors import Invalid, NotFound
from gatehouse.runs.values import Executor, OperationInput, OperationType
from gatehouse.runtime import Runtime
from gatehouse.schema.models import Page, PageQuery
from gatehouse.storage import keys, writes
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored


def operation_in(stored: Stored | None) -> OperationType | None:
    return OperationType.model_validate_json(stored.doc) if stored else None


def read_operation(runtime: Runtime, name: str) -> OperationType:
    operation = operation_in(runtime.table.get(keys.OPERATION_TYPES.key(name)))
    if operation is None:
        raise NotFound(
            f"There is no operation type `{name}`. An operator can register it.",
            f"No existe el tipo de operación `{name}`. Un operador puede registrarlo.",
        )
    return operation


def named_operation(runtime: Runtime, name: str) -> OperationType:
    """The type that a request's `type` field names."""
    try:
        return read_operation(runtime, name)
    except NotFound as missing:
        raise Invalid("type", *missing.text) from None


def list_operations(runtime: Runtime, query: PageQuery) -> Page[OperationType]:
    return page(runtime.table, keys.OPERATION_TYPES, query, operation_in)


def save_operation(runtime: Runtime, actor: Actor, name: str, sent: OperationInput) -> OperationType:
    _check_executor(sent.executor, runtime.settings.executor_prefix)
    catalog.check_grants("resource", {sent.resource: [sent.action]}, catalog.resources(runtime))
    operation = OperationType(id=name, **dict(sent))
    _replace(runtime, actor, name, operation)
    return operation


def delete_operation(runtime: Runtime, actor: Actor, name: str) -> None:
    """Runs of this type that are still queued will be blocked."""
    read_operation(runtime, name)
    _replace(runtime, actor, name, None)


def _check_executor(executor: Executor, prefix: str) -> None:
    if sum(value is not None for value in dict(executor).values()) != 1:
        raise Invalid(
            "executor",
            "give exactly one of `builtin`, `function` and `queue`.",
            "indica exactamente uno de `builtin`, `function` y `queue`.",
        )
    name = executor.function or executor.queue
    if name and not name.startswith(prefix):
        raise Invalid(
            "executor",
            f"the name must start with `{prefix}`, the stack's ExecutorPrefix: IAM allows no other.",
            f"el nombre debe empezar por `{prefix}`, el ExecutorPrefix del stack: IAM no permite otro.",
        )


def _replace(runtime: Runtime, actor: Actor, name: str, after: OperationType | None) -> None:
    key = keys.OPERATION_TYPES.key(name)
    stored = runtime.table.get(key)
    before, rev = operation_in(stored), stored.rev if stored else 0
    if before != after:
        verb = f"operation_type_{verb_for(before, after)}"
        entry = Trail(None, actor, runtime.clock.now()).entry(Entity.CATALOG, name, verb, before, after)
        write = writes.replace(key, after, rev) if after else writes.delete(key, writes.unchanged(rev))
        runtime.table.commit([write, entry])
