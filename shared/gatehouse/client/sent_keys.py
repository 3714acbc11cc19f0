"""An API key in a request to the application: finding it, verifying it, and refusing it."""

import re
from dataclasses import dataclass
from http import HTTPStatus

from gatehouse.api.denials import key_invalid
from gatehouse.api.enums import KeyKind
from gatehouse.api.errors import Code
from gatehouse.api.key_secrets import PREFIX
from gatehouse.api.questions import VerifiedKey
from gatehouse.client.drivers import Ask, Steps
from gatehouse.client.errors import KeyInvalid, Refusal
from gatehouse.client.sdk import AsyncGatehouse, Gatehouse

# Set on a view by `accept_keys`, and on a request once its key is verified.
ACCEPTS, VERIFIED = "gatehouse_accepts_keys", "gatehouse_key"


@dataclass(frozen=True)
class KeyUser:
    """Django's `request.user` for a key. It is never the key's member, and has none of Django's own permissions."""

    key: VerifiedKey

    is_authenticated = is_active = True
    is_anonymous = is_staff = is_superuser = False

    @property
    def pk(self) -> str:
        """REST framework's throttles count by it."""
        return f"key:{self.key.id}"

    def has_perm(self, *_: object) -> bool:
        return False

    has_perms = has_module_perms = has_perm


def is_in(authorization: str) -> bool:
    """Under any scheme, so that a key that is sent wrongly does not fall back to the session."""
    return re.search(rf"(^|[\s,]){PREFIX}", authorization) is not None


def verified(client: Gatehouse | AsyncGatehouse, authorization: str) -> Steps[VerifiedKey]:
    scheme, _, secret = authorization.strip().partition(" ")
    if scheme.lower() != "bearer":
        raise _invalid("Send the key as `Authorization: Bearer SECRET`.")
    # A driver does not throw an error back into the steps, so it is turned where it is raised.
    key: VerifiedKey | None = yield Ask(lambda: _verify(client, secret))
    if key is None or key.kind == KeyKind.SCIM:
        raise _invalid(key_invalid().text.en)
    return key


def not_accepted() -> Refusal:
    return Refusal(HTTPStatus.UNAUTHORIZED, Code.UNAUTHENTICATED, "This route does not accept API keys. Sign in.")


def _verify(client: Gatehouse | AsyncGatehouse, secret: str) -> object:
    if isinstance(client, AsyncGatehouse):
        return _verify_async(client, secret)
    try:
        return client.verify_key(secret)
    except KeyInvalid:
        return None


async def _verify_async(client: AsyncGatehouse, secret: str) -> VerifiedKey | None:
    try:
        return await client.verify_key(secret)
    except KeyInvalid:
        return None


def _invalid(detail: str) -> Refusal:
    return Refusal(HTTPStatus.UNAUTHORIZED, Code.KEY_INVALID, detail)
