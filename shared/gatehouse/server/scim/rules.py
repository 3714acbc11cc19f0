"""What the directory's word makes of a member or a group."""

import re
from dataclasses import replace

from pydantic_core import ValidationError

from gatehouse.api import bounds
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import LONGEST_LABEL, UserId, validator
from gatehouse.api.validation import invalid_from
from gatehouse.server.decisions.assignees import Group
from gatehouse.server.decisions.link import DirectoryLink
from gatehouse.server.decisions.model import Member
from gatehouse.server.scim.schema import ScimGroup, ScimUser

_PROFILE = {"name", "display_name", "active", "emails"}
_LONGEST_EMAIL = 254


def with_activity(member: Member, active: bool | None) -> Member:
    """The directory undoes only its own deactivation."""
    link = link_of(member)
    if active is False and not link.deprovisioned:
        return replace(member, active=False, link=replace(link, deprovisioned=True, was_inactive=not member.active))
    if active and link.deprovisioned:
        return replace(
            member, active=not link.was_inactive, link=replace(link, deprovisioned=False, was_inactive=False)
        )
    return member


def with_attributes(member: Member, sent: ScimUser) -> Member:
    """The member's own name and email follow the directory's when those change."""
    link, former = link_of(member), profile_of(link_of(member))
    _check_user(sent)
    profile = sent.model_dump_json(include=_PROFILE, exclude_none=True)
    return replace(
        member,
        name=member.name if _name(sent) == _name(former) else _name(sent),
        email=member.email if _email(sent) == _email(former) else _email(sent),
        link=replace(link, name=required("userName", sent.user_name), external_id=sent.external_id, profile=profile),
    )


def renamed(group: Group, sent: ScimGroup) -> Group:
    link, name = link_of(group), required("displayName", sent.display_name)
    _check_text("externalId", sent.external_id)
    label = group.label if name == link.name else name[:LONGEST_LABEL]
    return replace(group, label=label, link=replace(link, name=name, external_id=sent.external_id))


def new_group(link: DirectoryLink) -> Group:
    """With no roles. Its id can be read, and is not one that an admin or a backup already means."""
    words = re.findall("[a-z0-9]+", link.name.lower())
    return Group(f"{'-'.join(words)[:40] or 'group'}-{link.id[:12]}", (), link.name[:LONGEST_LABEL], link=link)


def profile_of(link: DirectoryLink) -> ScimUser:
    return ScimUser.model_validate_json(link.profile)


def link_of(linked: Member | Group) -> DirectoryLink:
    assert linked.link is not None
    return linked.link


def required(attribute: str, value: str | None) -> str:
    if not value:
        raise Invalid(attribute, "is required.", "es obligatorio.")
    _check_text(attribute, value)
    return value


def _check_user(sent: ScimUser) -> None:
    if len(sent.emails or ()) > bounds.MAX_SCIM_EMAILS:
        most = bounds.MAX_SCIM_EMAILS
        raise Invalid("emails", f"can have at most {most} addresses.", f"puede tener como máximo {most} direcciones.")
    _check_text("externalId", sent.external_id)
    _check_text("displayName", sent.display_name)
    for attribute, parts in (("name", sent.name), *(("emails", email) for email in sent.emails or ())):
        for _, value in parts or ():
            _check_text(attribute, value)


def _check_text(attribute: str, value: object) -> None:
    try:
        if value and isinstance(value, str):
            validator(UserId).validate_python(value)
    except ValidationError as error:
        raise invalid_from(error, attribute) from None


def _name(user: ScimUser) -> str | None:
    parts = user.name and (user.name.formatted or " ".join(filter(None, (user.name.given_name, user.name.family_name))))
    return (user.display_name or parts or "")[:LONGEST_LABEL] or None


def _email(user: ScimUser) -> str | None:
    emails = sorted(user.emails or (), key=lambda email: not email.primary)
    return next((email.value for email in emails if email.value and len(email.value) <= _LONGEST_EMAIL), None)
