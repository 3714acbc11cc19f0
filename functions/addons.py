"""A tenant's add-ons."""

from gatehouse.access.admission import PROVISIONERS, STAFF_ALWAYS, Visit
from gatehouse.billing import addons
from gatehouse.billing.addons import AddOnInput, AddOnReply
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import Id
from gatehouse.schema.models import Page
from gatehouse.web.api import Api

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/addons", STAFF_ALWAYS)
def list_addons(visit: Visit) -> Page[AddOnReply]:
    """List the tenant's add-ons."""
    return addons.list_addons(visit.view)


@handler.route("GET /v1/tenants/{tenant}/addons/{name}", STAFF_ALWAYS)
def read_addon(visit: Visit, name: Id) -> AddOnReply:
    """Read an add-on."""
    return addons.read_addon(visit.view, name)


@handler.route("PUT /v1/tenants/{tenant}/addons/{name}", PROVISIONERS)
def save_addon(visit: Visit, name: Id, body: AddOnInput, expects: Precondition) -> AddOnReply:
    """Give the tenant more resources or higher limits, perhaps until a date. It outlasts a change of plan."""
    return addons.save_addon(visit, name, body, expects)


@handler.route("DELETE /v1/tenants/{tenant}/addons/{name}", PROVISIONERS, 204)
def delete_addon(visit: Visit, name: Id, expects: Precondition) -> None:
    """Take an add-on away."""
    addons.delete_addon(visit, name, expects)
