"""The audit trail."""

from gatehouse.access import denials
from gatehouse.access.admission import ADMINS_READ, admit, is_operator
from gatehouse.audit.search import AuditEntry, AuditQuery, search
from gatehouse.schema.models import Page
from gatehouse.tenants.store import has_existed
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Call

handler = Api()


@handler.route("GET /v1/audit", Callers.SIGNED_IN)
def read_audit(call: Call, query: AuditQuery) -> Page[AuditEntry]:
    """List changes, newest first: an admin their tenant's, an operator any tenant's or the platform's."""
    if not is_operator(call.runtime, call.caller):
        if query.tenant is None:
            raise denials.operator_required()
        admit(call.runtime, call.caller, query.tenant, ADMINS_READ)
    elif query.tenant and not has_existed(call.runtime, query.tenant):
        raise denials.no_such_tenant()
    return search(call.runtime, query)
