"""However a tenant's change is cut into pieces, it is safe to stop after any of them."""

from dataclasses import replace
from unittest.mock import patch

from hypothesis import example, given
from hypothesis import strategies as st

from gatehouse.api import bounds
from gatehouse.api.enums import Status
from gatehouse.api.imports import Billing, Terms
from gatehouse.api.members import MemberInput
from gatehouse.api.roles import WholeRole
from gatehouse.tools.migration import piece_order
from gatehouse.tools.migration.piece_order import TenantState

PLANS = {"small": {"m1"}, "other": {"m2"}, "large": {"m1", "m2"}}
USERS = ["u1", "u2", "u3", "u4"]
VIEWING = {"m1": ["view"]}


@st.composite
def tenants(draw):
    grants = st.dictionaries(st.sampled_from(["m1", "m2"]), st.sampled_from([[], ["view"], ["edit"], ["view", "edit"]]))
    role = st.builds(WholeRole, label=st.just("Role"), admin=st.booleans(), local=grants)
    roles = draw(st.dictionaries(st.sampled_from("abc"), role, min_size=1))
    names = st.sampled_from(sorted(roles))
    member = st.builds(MemberInput, roles=st.lists(names, max_size=3, unique=True), active=st.booleans())
    members, admin = draw(st.dictionaries(st.sampled_from(USERS), member)), draw(names)
    return TenantState(
        Terms(name="Demo", plan=draw(st.sampled_from(sorted(PLANS))), version=1),
        Billing(status=draw(st.sampled_from(Status))),
        roles | {admin: roles[admin].model_copy(update={"admin": True})},
        members | {draw(st.sampled_from(USERS)): MemberInput(roles=sorted({admin, draw(names)}))},
    )


def rights(state, user):
    member = state.members.get(user)
    if not member or not member.active or state.subscription.status is Status.SUSPENDED:
        return set()
    roles = [state.roles[name] for name in member.roles]
    found = {
        (name, action) for role in roles for name in PLANS[state.terms.plan] for action in role.local.get(name, ())
    }
    found |= {("admin", "view"), ("admin", "edit")} if any(role.admin for role in roles) else set()
    return {right for right in found if state.subscription.status is Status.ACTIVE or right[1] == "view"}


def after(state, piece):
    return TenantState(
        piece.terms or state.terms,
        piece.subscription or state.subscription,
        {name: role for name, role in {**state.roles, **piece.roles}.items() if name not in piece.drop_roles},
        {user: member for user, member in {**state.members, **piece.members}.items() if member},
    )


def tenant(plan, holds, admin="a", status=Status.ACTIVE, **local):
    """u1 is the admin, and u2 holds the role given."""
    roles = {name: WholeRole(label="Role", admin=name == admin, local=local.get(name, {})) for name in "abc"}
    members = {"u1": MemberInput(roles=[admin]), "u2": MemberInput(roles=[holds])}
    return TenantState(Terms(name="Demo", plan=plan, version=1), Billing(status=status), roles, members)


# u2 leaves a role that gains an action, or becomes the admin role, or leaves it as the tenant is reactivated.
@example(old=tenant("small", "b"), new=tenant("small", "c", b=VIEWING))
@example(old=tenant("small", "b"), new=tenant("small", "c", admin="b"))
@example(old=tenant("small", "b", status=Status.SUSPENDED, b=VIEWING), new=tenant("small", "c", b=VIEWING))
# u2 joins a role with a grant that only the old plan includes.
@example(old=tenant("small", "b", c=VIEWING), new=tenant("other", "c", c=VIEWING))
@given(old=st.just(TenantState()) | tenants(), new=tenants())
def test_after_each_piece_there_is_an_admin_and_nobody_has_more_than_before_or_after(old, new):
    with patch.object(piece_order, "_PIECE_BYTES", 0):
        pieces = piece_order.pieces(old, new, PLANS[new.terms.plan])
    state = old
    for piece in pieces:
        state = after(state, piece)
        assert any(
            state.roles[name].admin for member in state.members.values() if member.active for name in member.roles
        )
        for user in USERS:
            assert rights(state, user) <= rights(old, user) | rights(new, user)
    assert state == new
    assert [piece.more for piece in pieces] == [piece is not pieces[-1] for piece in pieces]


@given(old=tenants(), new=tenants())
def test_a_small_change_is_one_piece_and_no_change_is_none(old, new):
    assert [after(old, piece) for piece in piece_order.pieces(old, new, PLANS[new.terms.plan])] == [new] * (old != new)
    assert piece_order.pieces(new, new, PLANS[new.terms.plan]) == []


def test_the_pieces_of_a_large_tenant_each_fit_a_request():
    local = {f"m{number}": ["view", "create", "edit", "delete"] for number in range(bounds.MAX_RESOURCES)}
    roles = {f"r{number}": WholeRole(label="Role", admin=True, local=local) for number in range(20)}
    new = TenantState(Terms(name="Demo", plan="large", version=1), roles=roles)
    new = replace(new, members={f"u{number}": MemberInput(roles=list(roles)) for number in range(60)})
    state = TenantState()
    for piece in piece_order.pieces(state, new, local):
        assert len(piece.model_dump_json()) < bounds.MAX_REQUEST_BYTES
        state = after(state, piece)
    assert state == new
