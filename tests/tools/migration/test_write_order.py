"""With scopes and groups too, it is safe to stop a tenant's import after any write."""

from dataclasses import replace
from random import Random
from unittest.mock import patch

from gatehouse.api.assignments import AssignmentInput
from gatehouse.api.groups import GroupInput
from gatehouse.api.imports import Piece, Terms
from gatehouse.api.members import MemberInput
from gatehouse.api.roles import WholeRole
from gatehouse.api.scopes import ScopeInput
from gatehouse.tools.migration import piece_order, write_order
from gatehouse.tools.migration.piece_order import TenantState
from gatehouse.tools.migration.write_order import GroupSaved, ScopesSaved
from tests.tools.migration.test_ordering import after


def random_tenant(dice):
    def some(names, chance=0.4):
        return [name for name in names if dice.random() < chance]

    def assignments():
        return {s: AssignmentInput(roles=[dice.choice([*roles])], until=dice.choice([None, 5])) for s in some(scopes)}

    roles = {
        name: WholeRole(
            label=name,
            admin=name == "boss" or dice.random() < 0.2,
            everywhere=dice.random() < 0.3,
            local={"m": dice.choice([[], ["view"], ["edit"], ["edit:own"], ["view", "edit"]])},
        )
        for name in ["boss", *some("abc", 0.8)]
    }
    scopes = {}
    for name in dice.sample(["p:1", "p:2", "p:3", "p:4"], dice.randint(0, 4)):
        scopes[name] = ScopeInput(parent=dice.choice(["tenant", *scopes]), private=dice.random() < 0.4, label=None)
    groups = {name: GroupInput(label=name, roles=some(roles, 0.2), scopes=assignments()) for name in some("gh", 0.7)}
    members = {
        u: MemberInput(roles=some(roles, 0.2), groups=some(groups), scopes=assignments()) for u in some("uvw", 0.8)
    }
    members[dice.choice("ux")] = MemberInput(roles=["boss"])
    return TenantState(Terms(name="Demo", plan="p", version=1), None, roles, members, scopes, groups)


def roles_in(state, holders, scope, now):
    at_root = {role for holder in holders for role in holder.roles}
    if scope == "tenant":
        return at_root
    given = (holder.scopes[scope] for holder in holders if scope in holder.scopes)
    here = {role for one in given if one.until is None or one.until > now for role in one.roles}
    if state.scopes[scope].private:
        return here | {role for role in at_root if state.roles[role].everywhere}
    return here | roles_in(state, holders, state.scopes[scope].parent, now)


def rights(state):
    """A reference to a role that is gone, or a cycle, raises."""
    found = set()
    for user, member in state.members.items():
        holders = [member, *(state.groups[name] for name in member.groups)]
        is_admin = any(state.roles[role].admin for role in roles_in(state, holders, "tenant", 0))
        for scope, now in ((scope, now) for scope in ["tenant", *state.scopes] for now in (0, 9) if member.active):
            roles = [state.roles[name] for name in roles_in(state, holders, scope, now)]
            actions = {action for role in roles for action in role.local.get("m", ())}
            actions |= {"edit:own"} if "edit" in actions else set()
            actions |= {"administer"} if is_admin or any(role.admin for role in roles) else set()
            found |= {(user, scope, now, action) for action in actions}
    return found


def states_after(state, write):
    if isinstance(write, Piece):
        assert all({*one.scopes} <= {*state.scopes} for one in write.members.values() if one)
        yield replace(after(state, write), scopes=state.scopes, groups=state.groups)
    elif isinstance(write, ScopesSaved):
        for name, scope in write.scopes.items():
            yield (state := replace(state, scopes={**state.scopes, name: scope}))
    else:
        scopes = {name: one for name, one in state.scopes.items() if name != write.id}
        groups = {**state.groups, write.id: write.group} if isinstance(write, GroupSaved) else state.groups
        groups = {name: group for name, group in groups.items() if group}

        def swept(holder):
            kept = {"scopes": {name: one for name, one in holder.scopes.items() if name in scopes}}
            joined = {"groups": [g for g in holder.groups if g in groups]} if isinstance(holder, MemberInput) else {}
            return holder.model_copy(update=kept | joined)

        members = {user: swept(member) for user, member in state.members.items()}
        yield replace(state, scopes=scopes, members=members, groups={n: swept(g) for n, g in groups.items()})


def test_after_each_write_nobody_has_more_than_before_or_after():
    for seed in range(300):
        dice = Random(seed)
        state, new = random_tenant(dice) if seed % 10 else TenantState(), random_tenant(dice)
        most = rights(state) | rights(new)
        with patch.object(piece_order, "_PIECE_BYTES", 0):
            writes = write_order.writes(state, new, {"m"})
        for write in writes:
            *_, state = steps = list(states_after(state, write))
            assert all(rights(step) <= most for step in steps), seed
        assert state == new and write_order.writes(new, new, {"m"}) == [], seed
        assert isinstance(writes[0], Piece) and [w for w in writes if not getattr(w, "more", True)] == writes[-1:]
