"""Making, listing and revoking keys."""

import json
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gatehouse.api import bounds, key_secrets
from gatehouse.api.api_keys import KeyInput, KeyQuery, KeyReply, KeyTerms, MadeKey
from gatehouse.api.clock import DAY
from gatehouse.api.enums import Entity, KeyKind, UserIdFrom
from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.grants import grants_from, listed
from gatehouse.api.models import Page
from gatehouse.server import settings
from gatehouse.server.api_keys import verifying
from gatehouse.server.catalog import catalog
from gatehouse.server.decisions import denials, references
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import Assignment
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members import members
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored

_FIELDS_OF = {
    KeyKind.PERSONAL: {"only", "within"},
    KeyKind.SERVICE: {"only", "within", "roles", "scopes"},
    KeyKind.SCIM: {"roles", "user_id_from"},
}


def create_key(visit: Visit, sent: KeyInput) -> MadeKey:
    view, change = visit.view, TenantChange(visit.view, visit.actor)
    if sent.kind is not KeyKind.PERSONAL and visit.is_plain_member:
        raise denials.admin_required()
    secret = key_secrets.secret_of(visit.tenant, secrets.token_bytes(key_secrets.RANDOM_BYTES))
    named = key_secrets.key_in(secret)
    assert named is not None
    key = ApiKey(
        id=named.id,
        roles=tuple(dict.fromkeys(sent.roles)),
        scopes={scope: Assignment(tuple(dict.fromkeys(roles))) for scope, roles in sent.scopes.items() if roles},
        kind=sent.kind,
        name=sent.name,
        created_by=visit.actor.subject,
        created_at=view.now,
        expires_at=sent.expires_in_days and view.now + sent.expires_in_days * DAY,
        only=None if sent.only is None else listed(grants_from(sent.only)),
        within=sent.within,
        user_id_from=sent.user_id_from or UserIdFrom.USER_NAME if sent.kind is KeyKind.SCIM else None,
    )
    _check(visit, sent, key)
    key = replace(key, born=change.rev, refers_at=change.rev)
    change.set_api_key(key, exists=True)
    change.audit(
        Entity.PERMISSIONS, f"key:{key.id}", "key_created", None, _terms(key), lambda of: of.of_key(key, exists=True)
    )
    change.commit()
    return MadeKey(**dict(_terms(key)), valid=True, maker_removed=False, last_used_at=None, secret=secret)


def read_key(visit: Visit, name: str) -> KeyReply:
    return next(_described(visit.view, [_find(visit, name)]))


def list_keys(visit: Visit, query: KeyQuery) -> Page[KeyReply]:
    view, maker = visit.view, visit.actor.subject if visit.is_plain_member else query.created_by
    visit.require_may_ask_about(query.created_by or visit.actor.subject)

    def pick(stored: Stored) -> ApiKey | None:
        key = view.api_key(json.loads(stored.doc)) if maker else ApiKey.from_json(stored.doc, stored.notes)
        return key if key and _is_open_to(visit, key) else None

    span = keys.api_keys_by(visit.tenant, maker) if maker else keys.api_keys(visit.tenant)
    short = query.model_copy(update={"limit": min(query.limit, settings.POINTERS_PER_PAGE)})
    found = page(view.runtime.table, span, short, pick)
    return Page(items=list(_described(view, found.items)), next_cursor=found.next_cursor)


def revoke_key(visit: Visit, name: str) -> None:
    key, change = _find(visit, name), TenantChange(visit.view, visit.actor)
    change.set_api_key(key, exists=False)
    change.set_item(keys.api_key_uses(visit.tenant).key(name), None)
    change.audit(
        Entity.PERMISSIONS, f"key:{name}", "key_revoked", _terms(key), None, lambda of: of.of_key(key, exists=False)
    )
    change.commit()


def _check(visit: Visit, sent: KeyInput, key: ApiKey) -> None:
    view = visit.view
    given = {
        name for name in set().union(*_FIELDS_OF.values()) if getattr(sent, name) != KeyInput.model_fields[name].default
    }
    for name in sorted(given - _FIELDS_OF[sent.kind]):
        raise Invalid(name, f"is not for a {sent.kind} key.", f"no corresponde a una clave de tipo {sent.kind}.")
    members.check_held_roles(key, view.roles)
    references.check(view, key)
    if sent.kind is KeyKind.SCIM and any(view.roles[name].admin for name in key.roles):
        raise Invalid(
            "roles", "a directory cannot give an admin role.", "un directorio no puede dar un rol de administrador."
        )
    # Against the tenant's own plan, so that a member learns nothing of the catalog.
    catalog.check_grants("only", sent.only or {}, view.plan.entitled)
    if sent.within and not visit.reaches(view.scopes.path(sent.within)):
        raise denials.no_such_scope("within", sent.within)
    made, _ = view.runtime.table.query(keys.api_keys_by(visit.tenant, key.created_by), None, bounds.MAX_KEYS_MADE)
    if len(made) == bounds.MAX_KEYS_MADE:
        raise Invalid(
            "name",
            f"one person can have made at most {bounds.MAX_KEYS_MADE} keys. Revoke one first.",
            f"una persona puede haber creado como máximo {bounds.MAX_KEYS_MADE} claves. Revoca una primero.",
        )


def _find(visit: Visit, name: str) -> ApiKey:
    key = visit.view.api_key(name)
    if key is None or not _is_open_to(visit, key):
        raise Missing("There is no such key, or it is not yours.", "La clave no existe o no es tuya.")
    return key


def _is_open_to(visit: Visit, key: ApiKey) -> bool:
    """Someone who is no longer an admin has no say over the service keys that they made."""
    return not visit.is_plain_member or (key.user is not None and visit.has_made(key))


def _described(view: TenantView, found: Sequence[ApiKey]) -> Iterator[KeyReply]:
    makers, used = view.subjects(key.created_by for key in found), verifying.last_uses(view, [key.id for key in found])
    for key in found:
        maker = makers[key.created_by]
        maker = maker if maker and maker.born <= key.born else None
        valid = not key.has_expired(view.now) and (key.user is None or (maker is not None and maker.active))
        yield KeyReply(
            **dict(_terms(view.live(key))), valid=valid, maker_removed=maker is None, last_used_at=used.get(key.id)
        )


def _terms(key: ApiKey) -> KeyTerms:
    scopes = {scope: assignment.roles for scope, assignment in key.scopes.items()}
    return KeyTerms(**{name: getattr(key, name) for name in KeyTerms.model_fields} | {"scopes": scopes})
