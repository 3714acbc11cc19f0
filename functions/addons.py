"""A tenant's add-ons."""

from gatehouse.api import routes
from gatehouse.api.addons import AddOnInput, AddOnReply
from gatehouse.api.fields import Id
from gatehouse.api.models import Page
from gatehouse.server.billing import addons
from gatehouse.server.decisions.admission import BILLERS, STAFF_ALWAYS, Visit
from gatehouse.server.etags import Precondition
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.LIST_ADDONS, STAFF_ALWAYS)
def list_addons(visit: Visit) -> Page[AddOnReply]:
    """List the tenant's add-ons."""
    return addons.list_addons(visit.view)


@handler.route(routes.READ_ADDON, STAFF_ALWAYS)
def read_addon(visit: Visit, name: Id) -> AddOnReply:
    """Read an add-on."""
    return addons.read_addon(visit.view, name)


@handler.route(routes.SAVE_ADDON, BILLERS)
def save_addon(visit: Visit, name: Id, body: AddOnInput, expects: Precondition) -> AddOnReply:
    """Give the tenant more resources or higher limits, perhaps until a date. It stays when the plan changes."""
    return addons.save_addon(visit, name, body, expects)


@handler.route(routes.DELETE_ADDON, BILLERS)
def delete_addon(visit: Visit, name: Id, expects: Precondition) -> None:
    """Take an add-on away."""
    addons.delete_addon(visit, name, expects)
