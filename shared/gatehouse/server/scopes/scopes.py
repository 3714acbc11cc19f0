"""Making, changing, reading and deleting scopes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from gatehouse.api import bounds
from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Code, Invalid, Missing, Refused, Text
from gatehouse.api.grants import ROOT
from gatehouse.api.models import Page
from gatehouse.api.scopes import Registered, ScopeInput, ScopePatch, ScopeQuery, ScopeReply
from gatehouse.api.search import folded
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.scopes import Path, Placing, Scope, ScopeTree
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Pointing
from gatehouse.server.storage.paging import page_by_name


def read_scope(visit: Visit, name: str) -> ScopeReply:
    return _reply(visit, reached(visit, name))


def list_scopes(visit: Visit, query: ScopeQuery) -> Page[ScopeReply]:
    tree, sought = visit.view.scopes.whole(), query.sought

    def is_wanted(scope: Scope) -> bool:
        if query.parent not in (None, scope.parent) or (sought and sought not in folded(scope.label, scope.id)):
            return False
        return not visit.is_plain_member or all(
            visit.reaches(tree.path(one)) for one in (scope.id, query.parent or ROOT)
        )

    def describe(names: list[str]) -> Iterator[ScopeReply]:
        return (_reply(visit, path) for path in map(tree.path, names) if path)

    identity = [keys.scopes(visit.tenant), query.parent, sought]
    return page_by_name((scope.id for scope in tree.scopes.values() if is_wanted(scope)), query, identity, describe)


def save_scope(
    visit: Visit, name: str, sent: ScopeInput | ScopePatch, expects: Precondition = UNCONDITIONAL
) -> ScopeReply:
    path, parent = visit.view.scopes.path(name), sent.given().get("parent")
    if isinstance(sent, ScopePatch) or visit.reaches(path):
        before = administered(visit, name)[0]
        if parent not in (None, before.parent):
            _require_admin_of_parent(visit, parent)
            _require_admin(visit, before.parent)
    else:
        _require_admin_of_parent(visit, sent.parent)
        # It is closed to the caller, and nobody opens a private scope from above.
        if path:
            raise denials.scope_admin_required()
    expects.require(_etag(path[0]) if path else None)
    knowingly = isinstance(sent, ScopePatch) or expects.match is not None
    return _reply(visit, _store(visit, {name: sent}, knowingly)[0].path(name) or ())


def register(visit: Visit, wanted: Mapping[str, ScopeInput], open_private: bool) -> Registered:
    """It is often sent again from an old list, which must not undo an admin's choice."""
    for name, scope in sorted(visit.view.scopes.find(wanted).items()):
        if scope.private > (wanted[name].private or open_private):
            text = Text(
                f"`{name}` is private, and this would open it. If that is meant, send `open_private`.",
                f"`{name}` es privado, y esto lo abriría. Si es lo que quieres, envía `open_private`.",
            )
            raise Refused(Code.SCOPE_PRIVATE, text)
    _, created, updated = _store(visit, wanted, knowingly=False)
    return Registered(created=created, updated=updated, unchanged=len(wanted) - created - updated)


def delete_scope(visit: Visit, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    scope = administered(visit, name)[0]
    expects.require(_etag(scope))
    if _has_scopes_below(visit, name):
        text = Text(
            "The scope has scopes below it. Move or delete those first.",
            "El ámbito tiene otros por debajo. Muévelos o elimínalos primero.",
        )
        raise Refused(Code.SCOPE_IN_USE, text)
    change = TenantChange(visit.view, visit.actor)
    change.set_scope(name, scope, None)
    change.commit()


def reached(visit: Visit, name: str) -> Path:
    """A member cannot tell a scope that is closed to them from one that does not exist."""
    path = visit.view.scopes.path(name)
    if not (path and visit.reaches(path)):
        raise Missing(
            f"There is no scope `{name}`, or you have no role in it.",
            f"El ámbito `{name}` no existe o no tienes ningún rol en él.",
        )
    return path


def administered(visit: Visit, name: str) -> Path:
    path = reached(visit, name)
    _require_admin(visit, name)
    return path


def _store(visit: Visit, wanted: Mapping[str, ScopeInput | ScopePatch], knowingly: bool) -> tuple[ScopeTree, int, int]:
    """Gives the tree as it then is, and how many scopes were made and changed.

    `knowingly` says that the request is about the scope that exists, and not about a new one with its id.
    """
    view = visit.view
    parents = {sent.parent for sent in wanted.values() if sent.parent}
    tree = view.scopes.with_paths_of({*wanted, *parents})
    moving = (
        name for name, sent in wanted.items() if (old := tree.nodes.get(name)) and sent.parent not in (None, old.parent)
    )
    # Only a move needs to know what is below.
    tree = (view.scopes.whole() if any(_has_scopes_below(visit, name) for name in moving) else tree).copy()
    change, changed = TenantChange(view, visit.actor), []
    for name, sent in wanted.items():
        before = tree.nodes.get(name)
        new = Scope(name, ROOT, private=False, by_member=visit.is_plain_member and not visit.actor.vouched)
        after = replace(before or new, **sent.given())
        if after.by_member and visit.actor.is_service:
            after = _adopted(after, knowingly)
        if after != before:
            _check_position(tree, before, after)
            change.set_scope(name, before, after)
            tree.nodes[name] = replace(after, born=before.born if before else change.rev, stamp=change.rev)
            changed.append((before, after))
    if change.head.scope_count > bounds.MAX_SCOPES:
        raise Invalid(
            "scope",
            f"a tenant has at most {bounds.MAX_SCOPES} scopes. Delete one first.",
            f"una organización tiene como máximo {bounds.MAX_SCOPES} ámbitos. Elimina uno primero.",
        )
    if changed:
        visit.require_standing(unless=lambda: all(_only_closes(*sides) for sides in changed))
        change.commit()
    created = sum(before is None for before, _ in changed)
    return tree, created, len(changed) - created


def _adopted(scope: Scope, knowingly: bool) -> Scope:
    """A scope's admin could take an id that the host is about to use, and would then hold roles in that project."""
    if not knowingly:
        text = Text(
            f"A member made `{scope.id}`. If you mean that scope, send its ETag in If-Match. If not, delete it.",
            f"Un miembro creó `{scope.id}`. Si te refieres a él, envía su ETag en If-Match. Si no, elimínalo.",
        )
        raise Refused(Code.SCOPE_TAKEN, text)
    return replace(scope, by_member=False)


def _check_position(tree: ScopeTree, before: Scope | None, after: Scope) -> None:
    if before and before.parent == after.parent:
        return
    name, above = after.id, tree.path(after.parent)
    if above is None:
        raise denials.no_such_scope("parent", after.parent)
    if any(scope.id == name for scope in above):
        raise Invalid("parent", f"`{name}` cannot be below itself.", f"`{name}` no puede estar debajo de sí mismo.")
    if len(above) + (tree.height(name) if before else 1) > bounds.MAX_SCOPE_DEPTH:
        raise Invalid(
            "parent",
            f"scopes nest at most {bounds.MAX_SCOPE_DEPTH} deep, and `{name}` would pass that.",
            f"los ámbitos se anidan como máximo {bounds.MAX_SCOPE_DEPTH} niveles, y `{name}` los superaría.",
        )


def _only_closes(before: Scope | None, after: Scope) -> bool:
    return before is not None and after.parent == before.parent and after.private > before.private


def _has_scopes_below(visit: Visit, name: str) -> bool:
    rows, _ = visit.runtime.table.query(keys.pointers(visit.tenant, name, Pointing.SCOPE), None, 1)
    return bool(rows)


def _require_admin(visit: Visit, name: str) -> None:
    if not visit.administers(Placing((name,))):
        raise denials.scope_admin_required()


def _require_admin_of_parent(visit: Visit, parent: str) -> None:
    if not visit.reaches(visit.view.scopes.path(parent)):
        raise denials.no_such_scope("parent", parent)
    _require_admin(visit, parent)


def _etag(scope: Scope) -> str:
    return etag(scope.stamp, scope.described())


def _reply(visit: Visit, path: Path) -> ScopeReply:
    scope, subject = path[0], visit.view.subject(visit.actor.subject) if visit.is_plain_member else None
    return ScopeReply(
        id=scope.id,
        parent=scope.parent if visit.reaches(path[1:]) else None,
        private=scope.private,
        label=scope.label,
        admin=subject.administers(path) if subject else visit.actor.role is not ActorRole.SERVICE,
        etag=_etag(scope),
    )
