"""Between scim2-server, which reads the requests and writes the replies, and one tenant."""

from dataclasses import dataclass
from typing import Any

from scim2_models import (
    NotFoundException,
    PatchOp,
    Resource,
    ResourceType,
    ResponseParameters,
    SCIMException,
    SearchRequest,
)
from scim2_server.conditions import Conditions
from scim2_server.handler import ScimHandler
from scim2_server.requests import ScimRequest
from scim2_server.service import ScimService
from scim2_server.storage import ScimStorage, SearchPage

from gatehouse.api import bounds
from gatehouse.api.routes import SCIM_ROOT
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import A, Group
from gatehouse.server.decisions.link import Lookup
from gatehouse.server.decisions.model import Member
from gatehouse.server.members import links
from gatehouse.server.scim import groups, searching, users
from gatehouse.server.scim.membership import MembershipEdit
from gatehouse.server.scim.schema import PROVIDER, ScimGroup, ScimUser
from gatehouse.server.web.call import Call, Reply

_SERVICE = ScimService(PROVIDER)


def answer(call: Call, visit: Visit, key: ApiKey, began: int) -> Reply[object]:
    request = ScimRequest(
        call.route_key.partition(" ")[0],
        call.base_url + SCIM_ROOT,
        call.path_values.get("path", ""),
        call.parameters,
        call.headers,
        call.data(bounds.MAX_SCIM_REQUEST_BYTES),
    )
    try:
        response = _DirectoryHandler(_Directory(visit, key, began)).handle(request)
    except SCIMException as refusal:
        response = _SERVICE.error_response(refusal)
    return Reply(response.body, int(response.status), response.headers)


@dataclass
class _Directory(ScimStorage):
    """What is linked in one tenant. It needs no versions: a change is conditional on the tenant's head."""

    visit: Visit
    key: ApiKey
    began: int

    def __post_init__(self) -> None:
        self._found: dict[str, Any] = {}

    def get(
        self,
        resource_type: ResourceType,
        resource_id: str,
        *,
        response_parameters: ResponseParameters[Any] | None = None,
    ) -> Resource[Any]:
        """Without `response_parameters` it is for a change, which needs none of a group's members."""
        if resource_type.name == "User":
            member = self.stored(Member, resource_id)
            return users.as_said(member) if response_parameters is None else users.as_shown(member)
        group = self.stored(Group, resource_id)
        if response_parameters is None:
            return groups.as_shown(group)
        return searching.shown_groups(self.visit.view, [group], response_parameters)[0]

    def search(
        self, resource_types: list[ResourceType], search_request: SearchRequest[Any], *, position: Any = None
    ) -> SearchPage:
        view, kinds, wanted = self.visit.view, {kind.name for kind in resource_types}, search_request.filter
        found: list[Member | Group] = [
            *(searching.find_users(view, wanted) if "User" in kinds else ()),
            *(searching.find_groups(view, wanted) if "Group" in kinds else ()),
        ]
        page = found[search_request.start_index_0 : search_request.stop_index_0]
        people = [users.as_shown(one) for one in page if isinstance(one, Member)]
        teams = searching.shown_groups(view, [one for one in page if isinstance(one, Group)], search_request)
        return SearchPage(len(found), [*people, *teams])

    def create(self, resource_type: ResourceType, resource: Resource[Any]) -> Resource[Any]:
        if isinstance(resource, ScimGroup):
            return groups.provision(self.visit, resource, self.began)
        assert isinstance(resource, ScimUser)
        return users.as_shown(users.provision(self.visit, self.key, resource))

    def update(
        self,
        resource_type: ResourceType,
        resource: Resource[Any],
        *,
        expected_version: str | None = None,
        edit: MembershipEdit | None = None,
    ) -> Resource[Any]:
        assert resource.id is not None
        if isinstance(resource, ScimGroup):
            edit = edit or groups.listed_in(resource, whole=True)
            return groups.update(self.visit, self.stored(Group, resource.id), resource, edit, self.began)
        assert isinstance(resource, ScimUser)
        return users.as_shown(users.update(self.visit, self.stored(Member, resource.id), resource))

    def delete(self, resource_type: ResourceType, resource_id: str, *, expected_version: str | None = None) -> None:
        links.save(self.visit, self.stored(Member if resource_type.name == "User" else Group, resource_id), None)

    def stored(self, shape: type[A], resource_id: str) -> A:
        if resource_id not in self._found:
            found = links.find(self.visit.view, shape, [Lookup("id", resource_id)])
            self._found |= {lookup.value: one for lookup, one in found.items()}
        one = self._found.get(resource_id)
        if not isinstance(one, shape):
            raise NotFoundException(detail="Nothing with this id is linked to the directory.")
        return one


class _DirectoryHandler(ScimHandler):
    """The library passes over a change that it finds to be none, but it has not seen a group's members."""

    storage: _Directory

    def __init__(self, directory: _Directory) -> None:
        super().__init__(_SERVICE, directory)

    def replace_resource(
        self, resource_type: ResourceType, current: Resource[Any], replacement: Resource[Any], conditions: Conditions
    ) -> Resource[Any]:
        self.service.apply_replacement(current, replacement, conditions)
        return self.storage.update(resource_type, replacement)

    def patch_resource(
        self, resource_type: ResourceType, resource_id: str, patch_op: "PatchOp[Any]", conditions: Conditions
    ) -> Resource[Any]:
        resource, edit = self.storage.get(resource_type, resource_id), MembershipEdit()
        if isinstance(resource, ScimGroup):
            rest = [left for operation in patch_op.operations or () if (left := edit.take(operation))]
            patch_op = patch_op.model_copy(update={"operations": rest})
        self.service.apply_patch(resource, patch_op, conditions)
        return self.storage.update(resource_type, resource, edit=edit)
