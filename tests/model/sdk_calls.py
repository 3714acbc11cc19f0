"""The SDK's call for each write of the reference model, under the same name and arguments. See `tests.model.wire`."""

from gatehouse.api.clock import rfc3339
from tests.model.reference.changes import ABSENT
from tests.model.wire import as_sent, with_times


def _set_hold(gh, tenant, reason, **condition):
    return gh.place_hold(tenant, reason, **condition) if reason else gh.lift_hold(tenant, **condition)


_CALLS = {
    "save_member": lambda gh, tenant, **body: gh.save_member(tenant, **with_times(body)),
    "patch_member": lambda gh, tenant, **body: gh.update_member(tenant, **with_times(body)),
    "delete_member": lambda gh, tenant, **body: gh.delete_member(tenant, **body),
    "leave": lambda gh, tenant: gh.leave(tenant),
    "save_role": lambda gh, tenant, **body: gh.save_role(tenant, **body),
    "patch_role": lambda gh, tenant, **body: gh.update_role(tenant, **body),
    "delete_role": lambda gh, tenant, role: gh.delete_role(tenant, role),
    "save_permissions": lambda gh, tenant, **body: gh.save_permissions(tenant, **body),
    "save_scope": lambda gh, tenant, vouched, **body: gh.save_scope(tenant, **body),
    "delete_scope": lambda gh, tenant, scope: gh.delete_scope(tenant, scope),
    "assign": lambda gh, tenant, scope, holder, roles, until: getattr(gh, f"assign_{holder[0]}")(
        tenant, scope, holder[1], roles=roles, until=until and rfc3339(until)
    ),
    "unassign": lambda gh, tenant, scope, holder: getattr(gh, f"unassign_{holder[0]}")(tenant, scope, holder[1]),
    "save_group": lambda gh, tenant, **body: gh.save_group(tenant, **body),
    "delete_group": lambda gh, tenant, group: gh.delete_group(tenant, group),
    "add_to_group": lambda gh, tenant, group, user: gh.add_to_group(tenant, group, user),
    "remove_from_group": lambda gh, tenant, group, user: gh.remove_from_group(tenant, group, user),
    "invite": lambda gh, tenant, **body: gh.invite(tenant, **with_times(body)),
    "withdraw": lambda gh, tenant, ticket: gh.withdraw_invitation(tenant, ticket.id),
    "accept": lambda gh, _, ticket, email, vouched: gh.accept_invitation(ticket.token, email=email),
    "save_addon": lambda gh, tenant, until, **body: gh.save_addon(tenant, until=until and rfc3339(until), **body),
    "delete_addon": lambda gh, tenant, name: gh.delete_addon(tenant, name),
    "subscribe": lambda gh, tenant, **event: gh.set_subscription(tenant, **as_sent(event)),
    "set_hold": _set_hold,
    "configure": lambda gh, tenant, **settings: gh.update_tenant(tenant, **settings),
    "change_plan": lambda gh, tenant, latest: gh.update_tenant(tenant, plan=latest.plan),
    "apply": lambda gh, tenant, version, **body: gh.apply_version(
        version.plan, version.number, tenants=[tenant], **body
    ),
}
STEPS = frozenset(_CALLS)


def call(gh, tenant, step, seen=None, **arguments):
    condition = {"if_none_match": "*"} if seen == ABSENT else {"if_match": seen} if seen else {}
    return _CALLS[step](gh, tenant, **arguments, **condition)
