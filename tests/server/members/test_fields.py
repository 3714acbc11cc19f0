"""A member's or a role's new field touches its model and its forms. Everything else carries it by itself."""

import dataclasses

import pytest

from gatehouse.api.members import MemberInput, MemberPatch, MemberState
from gatehouse.api.roles import RoleInput, RolePatch, RoleReply, WholeRole
from gatehouse.server.decisions.model import Member, Role
from tests.support.running import finish, register, start

# A value that is not the default, for each field.
MEMBER = {
    "roles": ["editor"],
    "name": "Ana",
    "email": "ana@example.test",
    "active": False,
    "roles_until": {"editor": "2099-01-01T00:00:00.000Z"},
    "groups": ["support"],
    "scopes": {"project:1": {"roles": ["reader"], "until": "2098-01-01T00:00:00.000Z"}},
}
ROLE = {"label": "Auditor", "inherits": "reader", "admin": True, "everywhere": True}


@pytest.fixture(autouse=True)
def _what_they_name(world):
    world.admin.put("groups/support", {}).ok
    world.admin.put("scopes/project:1", {"parent": "tenant", "private": True}).ok


def own_fields(model):
    return {field.name for field in dataclasses.fields(model) if field.compare}


def test_the_forms_have_every_field_of_the_models():
    assert own_fields(Member) == {*MemberState.model_fields}
    assert own_fields(Member) - {"id"} == {*MemberInput.model_fields} == {*MemberPatch.model_fields} == {*MEMBER}
    assert own_fields(Role) - {"version"} == {*WholeRole.model_fields}
    assert own_fields(Role) - {"version", "overrides", "local"} == {*RoleInput.model_fields} == {*ROLE}
    assert {*ROLE} == {*RolePatch.model_fields} <= {*RoleReply.model_fields}


def test_every_field_reaches_the_reply_and_the_audit_trail_and_comes_back_from_a_backup(world):
    things = {"members/ana": MEMBER, "roles/auditor": ROLE}
    for path, fields in things.items():
        assert world.admin.put(path, fields).ok.items() >= fields.items()
        assert world.audit(entity_id=path.partition("/")[2])[0]["after"].items() >= fields.items()
    for name in ("backup", "restore"):
        register(world, name)
    backup = finish(world, start(world.admin, "backup"))["result"]
    for path in things:
        world.admin.delete(path).ok
    finish(world, start(world.admin, "restore", payload=backup))
    for path, fields in things.items():
        assert world.admin.get(path).ok.items() >= fields.items()


def test_an_invitation_changes_only_a_members_roles(world):
    before = world.admin.put("members/ana", MEMBER | {"active": True}).ok
    token = world.admin.post("invitations", {"roles": ["reader"], "name": "Another"}).ok["token"]
    after = world.system.client("ana").post("/v1/invitations/accept", {"token": token}).ok["member"]
    assert {name for name in before if before[name] != after[name]} == {"roles", "etag"}


@pytest.mark.parametrize("field", sorted(MEMBER.keys() - {"roles", "roles_until", "active", "groups", "scopes"}))
def test_a_suspended_tenant_cannot_edit_what_takes_no_access_away(world, field):
    world.subscribe("SUSPENDED")
    assert world.admin.patch("members/reader", {field: MEMBER[field]}).problem == (403, "tenant_suspended")
