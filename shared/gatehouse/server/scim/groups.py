"""Making and changing the directory's groups. An admin decides what they may do."""

from collections.abc import Iterable
from dataclasses import replace

from gatehouse.api.errors import Code, Refused, Text
from gatehouse.server.decisions import references
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.assignees import Group
from gatehouse.server.decisions.link import Lookup
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members import groups, links
from gatehouse.server.scim import membership, rules
from gatehouse.server.scim.membership import MembershipEdit
from gatehouse.server.scim.schema import ScimGroup, ScimMember, meta_of


def provision(visit: Visit, sent: ScimGroup, began: int) -> ScimGroup:
    view, name, edit = visit.view, rules.required("displayName", sent.display_name), listed_in(sent, whole=False)
    stored = next(iter(links.find(view, Group, [Lookup.of("name", name)]).values()), None)
    if stored and not rules.link_of(stored).unfinished:
        raise links.already_linked(name)
    visit.require_standing(unless=lambda: False)
    if stored is None:
        _require_new(view, name)
    group = rules.renamed(stored or rules.new_group(links.new_link(name, view.now)), sent)
    moves = membership.joining(view, group.id, edit, membership.concerned(view, group.id, edit))
    if moves and stored is None:
        group = replace(group, link=replace(rules.link_of(group), unfinished=True))
        visit = Visit(links.save(visit, None, group), visit.actor)
        # As it was stored, with its birth.
        stored = visit.view.groups([group.id])[group.id]
    visit = membership.carry_out(visit, moves, began, adding=True)
    return as_shown(_save(visit, stored, group)[1], edit.inside)


def update(visit: Visit, stored: Group, sent: ScimGroup, edit: MembershipEdit, began: int) -> ScimGroup:
    """Members leave first, and stay out even if the rest fails. It shows only those members whom the edit names."""
    view, found = visit.view, membership.concerned(visit.view, stored.id, edit)
    leaving = membership.leaving(view, stored.id, edit, found)
    visit = membership.carry_out(visit, leaving, began, adding=False)
    joining, group = membership.joining(visit.view, stored.id, edit, found), rules.renamed(stored, sent)
    if group.link != stored.link or joining:
        visit.require_standing(unless=lambda: bool(leaving) and not joining)
    visit, group = _save(visit, stored, group)
    membership.carry_out(visit, joining, began, adding=True)
    return as_shown(group, (name for name, inside in edit.inside.items() if inside and name in found))


def listed_in(sent: ScimGroup, whole: bool) -> MembershipEdit:
    return MembershipEdit({rules.required("members.value", one.value): True for one in sent.members or ()}, whole)


def as_shown(group: Group, members: Iterable[str] = ()) -> ScimGroup:
    link = rules.link_of(group)
    return ScimGroup(
        id=link.id,
        external_id=link.external_id,
        display_name=link.name,
        members=[ScimMember.model_validate({"value": name, "$ref": f"Users/{name}"}) for name in members],
        meta=meta_of(link, "Group"),
    )


def _save(visit: Visit, stored: Group | None, group: Group) -> tuple[Visit, Group]:
    link = replace(rules.link_of(group), unfinished=False)
    if stored and link == stored.link:
        return visit, group
    group = replace(group, link=replace(link, changed_at=visit.view.now))
    return Visit(links.save(visit, stored, group), visit.actor), group


def _require_new(view: TenantView, name: str) -> None:
    groups.check_group_count(view.head.group_count + 1)
    for group in references.all_groups(view):
        if group.link is None and group.label.lower() == name.lower():
            text = Text(
                f"The tenant has a group called `{name}`. An admin must link it to the directory, or rename it.",
                f"Ya hay un grupo `{name}`. Un administrador debe vincularlo al directorio o renombrarlo.",
            )
            raise Refused(Code.ALREADY_LINKED, text)
