"""Backups, syncs and restores. What these write is taken from their entries, and held against what was asked."""

import math
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from tests.faults.checker.promises import Promise, Violation
from tests.faults.history import Operation
from tests.faults.model import BUILTINS
from tests.model.opening import holder_in
from tests.model.reference.access import Member, Role
from tests.model.reference.changes import without
from tests.model.reference.places import Assignment
from tests.model.wire import instant

NOBODY = Member([])


class Loss(NamedTuple):
    """Of a member or a role, and the request that asked for it."""

    thing: tuple
    asked: Operation
    by_run: bool


def losses(before, after, asked, by_run=False):
    kinds = {
        kind: getattr(before, f"{kind}s").keys() - getattr(after, f"{kind}s").keys()
        for kind in ("role", "scope", "group")
    }
    deleted = [(f"deleted {kind}", name) for kind, names in kinds.items() for name in names]
    # What went with a scope or a group is the loss of that, and not of whoever named it.
    gone, rest = kinds["scope"] | kinds["group"], copy(before)
    for thing, holder in before.holders.items():
        vars(rest).update(rest.having(thing, holder.without(gone)))
    return [Loss(thing, asked, by_run) for thing in (*_gains(after, rest, after), *deleted)]


def request_for(history, run_id):
    """From the first attempt that may have queued the run to the first that was told so."""
    run = history.runs[run_id]
    sent = [start for start in history.of("start_run") if start.tenant == run["tenant"]]
    if told := next((start for start in sent if start.succeeded and start.answer["id"] == run_id), None):
        first = next(start for start in sent if start.arguments["key"] == told.arguments["key"])
        return replace(first, ended=told.ended, latest=told.latest)
    trail = history.trails[run["tenant"]]
    authors = {e["user_agent"] for e in trail if (e["action"], e["entity_id"]) == ("run.queued", run_id)}
    return next(start for start in sent if start.id in authors)


def replay(history, tenant, now, entries, earlier_losses):
    """Makes one transaction of a sync or a restore, and gives what is wrong with it."""
    run = history.runs[entries[0]["run"]]
    asked, before = request_for(history, run["id"]), replace(tenant)
    wanted, wanted_roles = _wish(history, run, before)
    held, roles = {"member": tenant.members, "group": tenant.groups}, tenant.roles
    for entry in entries:
        if entry["entity"] == "permissions":
            roles = tenant.roles_as(entry["after"])
        elif entry["action"] == "role.deleted":
            roles = without(roles, entry["entity_id"])
        else:
            kind, name = thing = holder_in(entry)
            after = entry["after"] and _changed(held[kind].get(name, NOBODY), entry, wanted.get(thing, NOBODY), now)
            held[kind] = held[kind] | {name: after} if after else without(held[kind], name)
    tenant.reconcile(
        now, [entry["action"] for entry in entries], members=held["member"], groups=held["group"], roles=roles
    )
    found = []
    for thing in _gains(before, tenant, before):
        had, has = before.holders.get(thing, NOBODY), tenant.holders.get(thing)
        if has and (thing not in wanted or _lasting(has).exceeds(_lasting(wanted[thing]))):
            found.append(Violation(Promise.AS_ASKED, f"{asked} did not ask for {entries}"))
        undone = [thing, *_given(had, has or NOBODY)]
        newer = [loss.asked for loss in earlier_losses if loss.thing in undone and _follows(loss, asked)]
        if newer or any(at > asked.latest for at in had.lapsed.values()):
            found.append(Violation(Promise.STAYS_AWAY, f"{asked} undid the newer loss {newer} with {entries}"))
    if any(role != before.roles.get(name) and not _same(role, wanted_roles.get(name)) for name, role in roles.items()):
        found.append(Violation(Promise.AS_ASKED, f"{asked} did not ask for {entries}"))
    return found


def claims(history, name):
    """What each run that started says about some moment of its delivery, as operations for `tenants` to place."""
    for run_id, run in history.runs.items():
        if run["tenant"] == name and run["type"] in BUILTINS and run["started_at"]:
            during = replace(history.attempts_around(run_id, run["started_at"]), actor=run["initiator"])
            yield replace(during, step="execute", arguments=run)
            if run["outcome"] == "succeeded":
                yield replace(during, step="builtin", arguments=run)


def is_done(history, tenant, now, run):
    """Whether the tenant is as the backup has it, or as the sync or the restore says that it left it."""
    result = run["result"]
    holders, roles = _wish(history, run, tenant)
    wanted = {name: member for (kind, name), member in holders.items() if kind == "member"}
    if run["type"] == "sync":
        # A roster knows nothing of names or of expiry, and deactivates whoever it does not list.
        listed = {user: (member.roles, True) for user, member in wanted.items()}
        owed = {user: (member.roles, False) for user, member in tenant.members.items()} | listed
        has = {user: (member.roles, member.active) for user, member in tenant.members.items()}
        return all(has.get(user) == owed[user] for user in owed.keys() - {*result["left_out"]})
    if run["type"] == "backup":
        saved = history.backups[result["backup"]]
        terms = tenant.pinned.plan, tenant.pinned.number, tenant.use_plan_templates
        if (saved["plan"], saved["version"], saved["use_plan_templates"]) != terms:
            return False
    users = {*wanted, *tenant.members} - {*result.get("left_out", ())}
    groups = {thing for thing in (*holders, *tenant.holders) if thing[0] == "group"}
    groups -= {("group", name) for name in result.get("groups_left_out", ())}
    if not all(_is_restored(tenant.holders.get(group), holders.get(group), now) for group in groups):
        return False
    names = {*roles, *tenant.roles} - {*result.get("roles_left_out", ())}
    same_roles = all(_same(tenant.roles.get(name), roles.get(name)) for name in names)
    return same_roles and all(_is_restored(tenant.members.get(user), wanted.get(user), now) for user in users)


def _wish(history, run, tenant):
    """The members and groups, and the roles. These rosters leave groups and assignments as they are."""
    asked = history.payloads[run["id"]]
    if run["type"] != "sync":
        asked = history.backups[(run["result"] if run["type"] == "backup" else asked)["backup"]]
    roles = {name: Role(**whole) for name, whole in asked.get("roles", {}).items()}
    notes = asked.get("notes", {})
    holders = {("member", entry["id"]): _member(entry | notes.get(entry["id"], {})) for entry in asked["members"]}
    holders |= {("group", name): _member(group) for name, group in asked.get("groups", {}).items()}
    for thing in holders.keys() & tenant.holders.keys() if run["type"] == "sync" else ():
        holders[thing] = replace(
            holders[thing], groups=tenant.holders[thing].groups, scopes=tenant.holders[thing].scopes
        )
    return holders, roles


def _member(described):
    until = {role: instant(at) for role, at in described.get("roles_until", {}).items()}
    scopes = {
        scope: Assignment(tuple(held["roles"]), instant(held.get("until")) or math.inf)
        for scope, held in described.get("scopes", {}).items()
    }
    name, below = (
        described.get("name") or described.get("label"),
        {"groups": tuple(described.get("groups", ())), "scopes": scopes},
    )
    return Member(
        described.get("roles", []), described.get("active", True), name, until, described.get("email"), **below
    )


def _changed(holder, entry, wanted, now):
    """Each side of an entry has only the groups and assignments that differ."""
    before, after = _member(entry["before"] or {}), _member(entry["after"])
    kept, lapsed = holder.without([*before.groups, *before.scopes]), holder.lapsed | wanted.at(now).lapsed
    groups = sorted(kept.groups + after.groups, key=[*wanted.groups, *kept.groups, *after.groups].index)
    return replace(after, groups=tuple(groups), scopes=kept.scopes | after.scopes, lapsed=lapsed).at(now)


def _given(before, after):
    """The deletions that this gain would undo."""
    scopes = [scope for scope, held in after.scopes.items() if held.exceeds(before.scopes.get(scope))]
    roles = [role for role in after.roles if after.end_of(role) > before.end_of(role)]
    roles += [role for scope in scopes for role in after.roles_in(scope) if role not in before.roles_in(scope)]
    named = {"role": roles, "scope": scopes, "group": {*after.groups} - {*before.groups}}
    return [(f"deleted {kind}", name) for kind, names in named.items() for name in names]


def _lasting(member):
    return replace(member, until={})


def _is_restored(member, saved, now):
    if not (member and saved):
        return member is saved
    if saved.until:
        return member == saved.at(now)
    # An entry with no expiry makes no role last, or return.
    kept = [role for role in saved.roles if role not in member.lapsed]
    return _lasting(member) == replace(saved.at(now), roles=kept)


def _same(role, other):
    """The model has no label for a role that was never given one."""
    return bool(role and other) and replace(role, version=0, label=role.label or other.label) == other


def _gains(before, after, judge):
    """The members, groups and roles that have something which they had not, under the plan and the mode of `judge`."""
    holders = [thing for thing, holder in after.holders.items() if holder.exceeds(before.holders.get(thing))]
    changed = {name: role for name, role in after.roles.items() if role != before.roles.get(name)}
    roles = [
        name for name, role in changed.items() if name not in before.roles or judge.widens([before.roles[name]], [role])
    ]
    return [*holders, *(("role", name) for name in roles)]


def _follows(loss, asked):
    """Two runs that are asked for at one revision of the tenant are ordered by the clock alone."""
    return loss.asked.earliest > asked.latest if loss.by_run else loss.asked.began > asked.settled
