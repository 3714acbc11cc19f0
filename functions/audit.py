"""The audit trail."""

from gatehouse.api import routes
from gatehouse.api.audit import AuditEntry, AuditQuery
from gatehouse.api.denials import no_such_tenant
from gatehouse.api.fields import UserId
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.audit.search import search
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import ADMINS_READ, Visit, admit, is_operator
from gatehouse.server.decisions.head_store import head_even_if_deleted
from gatehouse.server.members import history
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.READ_AUDIT, Callers.SIGNED_IN)
def read_audit(call: Call, query: AuditQuery) -> Page[AuditEntry]:
    """List a tenant's changes, newest first. Without `tenant`, an operator gets the platform's changes.

    Callers: admin, operator.
    """
    runtime, operator = call.runtime, is_operator(call.runtime, call.caller)
    if query.tenant is None:
        if not operator:
            raise denials.operator_required()
        return search(runtime, query)
    if not operator:
        return search(runtime, query, admit(runtime, call.caller, query.tenant, ADMINS_READ).view.head.unbroken_from)
    if (head := head_even_if_deleted(runtime, query.tenant)) is None:
        raise no_such_tenant()
    return search(runtime, query, head.unbroken_from)


@handler.route(routes.LIST_MEMBER_HISTORY, ADMINS_READ)
def list_member_history(visit: Visit, user: UserId, query: PageQuery) -> Page[AuditEntry]:
    """List the changes that reached a member, newest first. `gained`, `lost` and `changes` have only their part."""
    return history.list_history(visit.view, user, query)
