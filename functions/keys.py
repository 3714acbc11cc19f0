"""API keys."""

from gatehouse.api import routes
from gatehouse.api.api_keys import KeyInput, KeyQuery, KeyReply, KeySecret, MadeKey
from gatehouse.api.enums import ActorRole
from gatehouse.api.fields import Id
from gatehouse.api.models import Page
from gatehouse.api.questions import VerifiedKey
from gatehouse.server.api_keys import managing, verifying
from gatehouse.server.decisions.admission import Use, Visit, audience, even_while_deleted
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.handler import Api, Callers

handler = Api(sampled=True)
# Even an inactive member can see and revoke their keys.
_KEEPERS = even_while_deleted(audience(Use.EXPLAIN, ActorRole.MEMBER, ActorRole.BACKEND, ActorRole.OPERATOR))


@handler.route(routes.LIST_KEYS, _KEEPERS)
def list_keys(visit: Visit, query: KeyQuery) -> Page[KeyReply]:
    """List the tenant's keys or, for a member, their own."""
    return managing.list_keys(visit, query)


@handler.route(routes.READ_KEY, _KEEPERS)
def read_key(visit: Visit, key: Id) -> KeyReply:
    """Read a key. Its secret is stored nowhere."""
    return managing.read_key(visit, key)


@handler.route(routes.CREATE_KEY, audience(Use.WRITE, ActorRole.MEMBER))
def create_key(visit: Visit, body: KeyInput) -> MadeKey:
    """Make a key. Only an admin makes one for a service or for SCIM. Only this reply has its secret."""
    return managing.create_key(visit, body)


@handler.route(routes.REVOKE_KEY, _KEEPERS)
def revoke_key(visit: Visit, key: Id) -> None:
    """Revoke a key, whatever the tenant's status. The very next check sees it."""
    managing.revoke_key(visit, key)


@handler.route(routes.VERIFY_KEY, Callers.SERVICES)
def verify_key(runtime: Runtime, body: KeySecret) -> VerifiedKey:
    """Find the key that a secret belongs to. Any secret that does not work gets 410 `key_invalid`."""
    return verifying.verify(runtime, body.secret.strip())
