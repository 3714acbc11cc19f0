"""Provisioning, changing and deprovisioning members."""

from dataclasses import replace

from gatehouse.api.enums import UserIdFrom
from gatehouse.api.errors import Code, Invalid, Refused, Text
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members import links
from gatehouse.server.scim import rules
from gatehouse.server.scim.schema import ScimUser, meta_of


def provision(visit: Visit, key: ApiKey, sent: ScimUser) -> Member:
    view, name = visit.view, rules.required("userName", sent.user_name)
    user = name if key.user_id_from == UserIdFrom.USER_NAME else rules.required("externalId", sent.external_id)
    stored = view.members([user])[user]
    if stored:
        _require_linkable(view, stored)
    elif key.user_id_from == UserIdFrom.USER_NAME and user != user.lower():
        _require_no_namesake(view, user)
    # A role may have become an admin's since the key was made.
    roles = tuple(role for role in key.roles if not view.roles[role].admin)
    member = replace(view.current(stored or Member(user, roles)), link=links.new_link(name, view.now))
    sent = sent.model_copy(update={"active": sent.active is not False})
    return _save(visit, stored, rules.with_activity(rules.with_attributes(member, sent), sent.active))


def update(visit: Visit, stored: Member, sent: ScimUser) -> Member:
    member = rules.with_activity(visit.view.current(stored), sent.active)
    try:
        return _save(visit, stored, rules.with_attributes(member, sent))
    except (Invalid, Refused):
        # A name that is taken or too long must not keep a leaver in.
        if member.deprovisioned > stored.deprovisioned:
            profile = rules.profile_of(rules.link_of(member)).model_copy(update={"active": False})
            _save(visit, stored, rules.with_attributes(member, _with_names(profile, member)))
        raise


def as_said(member: Member) -> ScimUser:
    """As the directory last had it, which is what its next change applies to."""
    link = rules.link_of(member)
    user = _with_names(rules.profile_of(link), member)
    return user.model_copy(update={"id": link.id, "meta": meta_of(link, "User")})


def as_shown(member: Member) -> ScimUser:
    """Someone whom an admin has deactivated is inactive, whatever the directory said."""
    user = as_said(member)
    return user.model_copy(update={"active": user.active and member.active})


def _with_names(profile: ScimUser, member: Member) -> ScimUser:
    link = rules.link_of(member)
    return profile.model_copy(update={"user_name": link.name, "external_id": link.external_id})


def _save(visit: Visit, stored: Member | None, after: Member) -> Member:
    if stored and after.link == stored.link:
        return after
    visit.require_standing(unless=lambda: stored is not None and after.deprovisioned > stored.deprovisioned)
    after = replace(after, link=replace(rules.link_of(after), changed_at=visit.view.now))
    links.save(visit, stored, after)
    return after


def _require_no_namesake(view: TenantView, name: str) -> None:
    """A directory ignores case. It would deactivate a second member, and leave the leaver's own active."""
    namesake = view.members([name.lower()])[name.lower()]
    if namesake and not namesake.link:
        text = Text(
            f"The member `{namesake.id}` exists, and differs from `{name}` only in case. "
            "An admin must link that member to the directory.",
            f"El miembro `{namesake.id}` existe y solo difiere de `{name}` en las mayúsculas. "
            "Un administrador debe vincular ese miembro al directorio.",
        )
        raise Refused(Code.ALREADY_LINKED, text)


def _require_linkable(view: TenantView, stored: Member) -> None:
    if stored.link:
        text = Text(
            f"The member `{stored.id}` is already linked, as the user `{stored.link.name}`.",
            f"El miembro `{stored.id}` ya está vinculado, como el usuario `{stored.link.name}`.",
        )
        raise Refused(Code.ALREADY_LINKED, text)
    if any(role.admin for role in view.with_every_role(view.subject_of(stored)).roles):
        text = Text(
            f"The member `{stored.id}` exists, and is an admin. An admin must link them to the directory.",
            f"El miembro `{stored.id}` existe y es administrador. Un administrador debe vincularlo al directorio.",
        )
        raise Refused(Code.ALREADY_LINKED, text)
