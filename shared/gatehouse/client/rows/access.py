"""What one request may do with one model's rows: list, read, create, change, move, delete and lock them."""

from collections.abc import Callable
from functools import reduce
from operator import and_

from gatehouse.api.enums import Reason, ScopeCause, Source
from gatehouse.api.errors import Missing
from gatehouse.api.grants import EDIT, ROOT, VIEW
from gatehouse.client import guards
from gatehouse.client.checks import Decision, Filter
from gatehouse.client.drivers import Steps
from gatehouse.client.endpoints import Placed
from gatehouse.client.errors import GatehouseError, raised_here
from gatehouse.client.guards import Client
from gatehouse.client.permits import AnyPermit
from gatehouse.client.rows.declaration import Cells, Clause, D, Declaration, DeclarationError, Declarations, RowPosition

CREATE, DELETE = "create", "delete"

_BY_FILTER = Decision(True, Reason.GRANTED.value, Source.NONE.value)
_NOWHERE = Decision(False, Reason.ROLE_LACKS_PERMISSION.value, Source.NONE.value, ScopeCause.OUTSIDE_SCOPE.value)


class RowAccess:
    """It reads no database: a caller gives it a row's cells, or None if there is no such row. It asks nothing twice."""

    def __init__(self, client: Client, declaration: Declaration, asking: AnyPermit) -> None:
        self.declaration, self.asking = declaration, asking
        self._client = client
        self._filters: dict[str, Filter] = {}
        self._decisions: dict[tuple[str, tuple[str, ...], bool], Decision] = {}
        # By key, the rows that may be written, as they were before. None is a row that this request made.
        self.before: dict[str, Cells | None] = {}
        # Besides `edit`, the actions for which the request may change a row that stays where it is.
        self._purposes: set[str] = set()

    def where(self, action: str) -> Steps[Clause]:
        """Someone whom the tenant itself keeps out hears why, and does not get an empty list."""
        if not (yield from self._filter(action)):
            yield from self._require_the_tenant(action)
        return (yield from self.clause(action))

    def clause(self, action: str) -> Steps[Clause]:
        clauses = []
        for needed in _with_view(action):
            clauses.append(self.declaration.clause(self.asking, (yield from self._filter(needed))))
        return reduce(and_, clauses)

    def require_somewhere(self, action: str) -> Steps[None]:
        """For a request that names no row yet."""
        if not (yield from self._filter(action)):
            yield from self._require_the_tenant(action)
            Decision(False, Reason.ROLE_LACKS_PERMISSION.value, Source.NONE.value).require()

    def require(self, action: str, stored: Cells | None) -> Steps[Placed]:
        """A row that the user may not view gets the very reply of a missing one."""
        position = self.declaration.position(stored) if stored else None
        if position is None or position.tenant != self.asking.tenant or not position.scopes:
            yield from self._require_the_tenant(VIEW)
            raise no_such_row()
        placed = self._placed(position)
        decisions = yield from self._decide(_with_view(action), placed)
        if decisions[0].reason == Reason.ROLE_LACKS_PERMISSION:
            raise no_such_row()
        for decision in decisions:
            decision.require()
        return placed

    def intend(self, action: str) -> None:
        """A view for `archive` may store that a row is archived, though its user may not `edit`."""
        if action not in (VIEW, CREATE):
            self._purposes.add(action)

    def remember(self, key: object, stored: Cells | None) -> Cells | None:
        return self.before.setdefault(str(key), stored)

    def changing(self, key: object, stored: Cells | None) -> Steps[None]:
        if before := self.remember(key, stored):
            for action in sorted(self._purposes) or [EDIT]:
                yield from self.require(action, before)

    def deleting(self, key: object, stored: Cells | None) -> Steps[None]:
        if before := self.remember(key, stored):
            yield from self.require(DELETE, before)

    def deleted(self, key: object) -> None:
        self.before.pop(str(key), None)

    def becoming(self, key: object, after: Cells) -> Steps[None]:
        """A new row needs `create`. So does a row that gets another place or owner, and also `edit` where it was."""
        before = None if key is None else self.remember(key, None)
        position = self.declaration.position(after, is_new=before is None)
        if before and self.declaration.position(before) == position:
            return
        if before:
            yield from self.require(EDIT, before)
        if position.tenant != self.asking.tenant or not position.scopes:
            # As for a scope that is closed, so that a related row of another tenant looks like a private one.
            yield from self._require_the_tenant(CREATE)
            _NOWHERE.require()
        [decision] = yield from self._decide([CREATE], self._placed(position))
        decision.require()

    def _placed(self, position: RowPosition) -> Placed:
        return Placed(scopes=position.scopes, owner=self.asking.author in position.owners)

    def _require_the_tenant(self, action: str) -> Steps[None]:
        """Membership, status and the plan, which are the same for every row."""
        [decision] = yield from self._decide([action], Placed(scopes=(ROOT,), owner=False))
        if decision.reason != Reason.ROLE_LACKS_PERMISSION:
            decision.require()

    def _decide(self, actions: list[str], placed: Placed) -> Steps[list[Decision]]:
        keys = {action: (action, tuple(placed["scopes"]), placed["owner"]) for action in actions}
        if self.asking.key:
            # Verifying the key has cost one of the request's two reads.
            self._decisions.update((keys[one], _BY_FILTER) for one in actions if self._is_in_filter(one, placed))
        if new := [action for action in actions if keys[action] not in self._decisions]:
            answers = yield from guards.decide(self._client, self.asking, new, self.declaration.resource, **placed)
            self._decisions.update(zip(map(keys.__getitem__, new), answers, strict=True))
        return [self._decisions[key] for key in keys.values()]

    def _is_in_filter(self, action: str, placed: Placed) -> bool:
        found = self._filters.get(action)
        if not found or len(placed["scopes"]) != 1:
            return False
        [scope] = placed["scopes"]
        return scope in found.any or (placed["owner"] and scope in found.own)

    def _filter(self, action: str) -> Steps[Filter]:
        if action not in self._filters:
            self._filters[action] = yield from guards.reach(
                self._client, self.asking, action, self.declaration.resource
            )
        return self._filters[action]


def locator(
    client: Client, declarations: Declarations[D], read: Callable[[D, str], Cells | None]
) -> guards.Locator | None:
    """For leases and the lock relay. `read` finds the row that has this key, spelt exactly so."""

    def locate(asking: AnyPermit, action: str, resource: str, record: object) -> Steps[Placed] | None:
        if (declaration := declarations.get(resource)) is None:
            return None
        stored = read(declaration, guards.record_id(record))
        return RowAccess(client, declaration, asking).require(action, stored)

    return locate if declarations else None


def no_such_row() -> GatehouseError:
    return raised_here(Missing("There is no such record, or you may not view it.", ""))


def unchecked_write(declaration: Declaration) -> DeclarationError:
    return DeclarationError(
        f"A statement that writes many rows of {declaration.model.__name__} cannot be checked. Save the rows one by "
        "one or, if the write needs no permission, put it in `with guard.unchecked():`."
    )


def _with_view(action: str) -> list[str]:
    return list(dict.fromkeys([VIEW, action]))
