"""What the endpoint says of itself: only the attributes that are kept, and the departures that it accepts."""

from datetime import UTC, datetime
from typing import Annotated, Any

import scim2_models as scim
from pydantic import Field
from scim2_models import CaseExact, Mutability, Required, ScimPolicy, Uniqueness

from gatehouse.api import bounds
from gatehouse.api.clock import SECOND
from gatehouse.server.decisions.link import DirectoryLink


class ScimEmail(scim.ComplexAttribute):
    # The library's own would refuse an address such as `ana@corp.local`, and with it the user's deactivation.
    value: str | None = None
    display: str | None = None
    type: str | None = Field(None, examples=["work", "home", "other"])
    primary: bool | None = None


class ScimUser(scim.Resource[Any]):
    """A member of the tenant."""

    __schema__ = scim.User.__schema__

    user_name: Annotated[str | None, Uniqueness.server, Required.true] = None
    name: scim.Name | None = None
    display_name: str | None = None
    active: bool | None = None
    emails: list[ScimEmail] | None = None


class ScimMember(scim.ComplexAttribute):
    value: Annotated[str | None, Mutability.immutable, CaseExact.true] = None
    ref: Annotated[scim.Reference[scim.User[Any]] | None, Mutability.immutable] = Field(
        None, serialization_alias="$ref", validation_alias="$ref"
    )


class ScimGroup(scim.Resource[Any]):
    """A group of the tenant's members."""

    __schema__ = scim.Group.__schema__

    display_name: Annotated[str | None, Uniqueness.server, Required.true] = None
    members: list[ScimMember] | None = None


# The library names a schema after its class.
ScimUser.__name__, ScimGroup.__name__ = "User", "Group"


def meta_of(link: DirectoryLink, resource_type: str) -> scim.Meta:
    created, changed = (datetime.fromtimestamp(at / SECOND, UTC) for at in (link.created_at, link.changed_at))
    return scim.Meta(resource_type=resource_type, created=created, last_modified=changed)


def _as_compared(attribute: scim.AttributeBinding, value: str) -> str:
    """As a `Lookup` has it, so that a filter finds the same with a pointer as without."""
    return value if attribute.case_exact else value.lower()


PROVIDER = scim.ScimProvider(
    [ScimUser, ScimGroup],
    config=scim.ServiceProviderConfig(
        patch=scim.Patch(supported=True),
        filter=scim.Filter(supported=True, max_results=bounds.MAX_SCIM_PAGE),
        bulk=scim.Bulk(supported=False, max_operations=0, max_payload_size=0),
        change_password=scim.ChangePassword(supported=False),
        sort=scim.Sort(supported=False),
        etag=scim.ETag(supported=False),
        authentication_schemes=[
            scim.AuthenticationScheme(
                type=scim.AuthenticationScheme.Type.oauthbearertoken,
                name="Bearer token",
                description="The secret of a SCIM key.",
            )
        ],
    ),
    policy=ScimPolicy(
        unknown=ScimPolicy.Unknown.ignore,
        remove_value_as_filter=ScimPolicy.RemoveValue.apply,
        unmatched_path_filter=ScimPolicy.UnmatchedPathFilter.create,
        comparison_key=_as_compared,
    ),
)
