"""Backups, syncs and restores. What these write is taken from their entries, and held against what was asked."""

from dataclasses import replace
from typing import NamedTuple

from tests.faults.checker.promises import Promise, Violation
from tests.faults.history import Operation
from tests.faults.model import BUILTINS
from tests.model.reference.access import Member, Role
from tests.model.reference.changes import without
from tests.model.wire import instant


class Loss(NamedTuple):
    """Of a member or a role, and the request that asked for it."""

    thing: tuple
    asked: Operation
    by_run: bool


def losses(before, after, asked, by_run=False):
    deleted = [("deleted role", name) for name in before.roles.keys() - after.roles.keys()]
    return [Loss(thing, asked, by_run) for thing in (*_gains(after, before, after), *deleted)]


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
    wanted, wanted_roles = _wish(history, run)
    members, roles = tenant.members, tenant.roles
    for entry in entries:
        name, after = entry["entity_id"], entry["after"]
        if entry["entity"] == "permissions":
            roles = tenant.roles_as(after)
        elif entry["entity"] == "role":
            roles = without(roles, name)
        elif after:
            over = {role: at for role, at in wanted.get(name, Member([])).until.items() if at <= now}
            members = members | {name: replace(_member(after), lapsed=members.get(name, Member([])).lapsed | over)}
            members[name] = members[name].at(now)
        else:
            members = without(members, name)
    tenant.reconcile(now, [entry["action"] for entry in entries], members, roles)
    found = []
    for kind, name in _gains(before, tenant, before):
        if kind == "member" and (name not in wanted or _lasting(tenant.members[name]).exceeds(_lasting(wanted[name]))):
            found.append(Violation(Promise.AS_ASKED, f"{asked} did not ask for {entries}"))
        given = _given(before.members.get(name, Member([])), tenant.members[name]) if kind == "member" else []
        undone = [(kind, name), *(("deleted role", role) for role in given)]
        newer = [loss.asked for loss in earlier_losses if loss.thing in undone and _follows(loss, asked)]
        lapsed = kind == "member" and before.members.get(name, Member([])).lapsed.values()
        if newer or any(at > asked.latest for at in lapsed or ()):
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
    wanted, roles = _wish(history, run)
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
    names = {*roles, *tenant.roles} - {*result.get("roles_left_out", ())}
    same_roles = all(_same(tenant.roles.get(name), roles.get(name)) for name in names)
    return same_roles and all(_is_restored(tenant.members.get(user), wanted.get(user), now) for user in users)


def _wish(history, run):
    asked = history.payloads[run["id"]]
    if run["type"] != "sync":
        asked = history.backups[(run["result"] if run["type"] == "backup" else asked)["backup"]]
    roles = {name: Role(**whole) for name, whole in asked.get("roles", {}).items()}
    notes = asked.get("notes", {})
    return {entry["id"]: _member(entry | notes.get(entry["id"], {})) for entry in asked["members"]}, roles


def _member(described):
    until = {role: instant(at) for role, at in described.get("roles_until", {}).items()}
    return Member(
        described["roles"], described.get("active", True), described.get("name"), until, described.get("email")
    )


def _given(before, after):
    return [role for role in after.roles if after.end_of(role) > before.end_of(role)]


def _lasting(member):
    return replace(member, until={})


def _is_restored(member, saved, now):
    if not (member and saved):
        return member is saved
    if saved.until:
        return member == saved.at(now)
    # An entry with no expiry makes no role last, or return.
    kept = [role for role in saved.roles if role not in member.lapsed]
    return _lasting(member) == replace(saved, roles=kept)


def _same(role, other):
    """The model has no label for a role that was never given one."""
    return bool(role and other) and replace(role, version=0, label=role.label or other.label) == other


def _gains(before, after, judge):
    """The members and roles that have something which they had not, under the plan and the mode of `judge`."""
    members = [user for user, member in after.members.items() if member.exceeds(before.members.get(user))]
    changed = {name: role for name, role in after.roles.items() if role != before.roles.get(name)}
    had = {name: judge.powers(role) for name, role in before.roles.items() if name in changed}
    roles = [name for name, role in changed.items() if name not in had or judge.powers(role) - had[name]]
    return [*(("member", user) for user in members), *(("role", name) for name in roles)]


def _follows(loss, asked):
    """Two runs that are asked for at one revision of the tenant are ordered by the clock alone."""
    return loss.asked.earliest > asked.latest if loss.by_run else loss.asked.began > asked.settled
