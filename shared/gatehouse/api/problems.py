"""The documents that a refusal comes in."""

from pydantic import ConfigDict

from gatehouse.api.enums import Reason, ScopeCause
from gatehouse.api.fields import Instant
from gatehouse.api.locks import Cause, LockReply, Overrider
from gatehouse.api.models import Value
from gatehouse.api.runs import GateDecision


class ProblemDocument(Value):
    """RFC 9457. `detail` follows Accept-Language (en, es); `code` is stable."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    type: str
    title: str
    status: int
    code: str
    detail: str
    request_id: str
    field: str | None = None
    lock: LockReply | None = None
    cause: Cause | ScopeCause | None = None
    overrider: Overrider | None = None
    reason: Reason | None = None
    retried_by: str | None = None
    limit: str | None = None
    used: int | None = None
    max: int | None = None
    resets_at: Instant | None = None
    decision: GateDecision | None = None
    deleted: bool | None = None
    unknown: bool | None = None
    tenant: str | None = None


class GatewayRefusal(Value):
    """API Gateway's own reply to a missing, expired or foreign token."""

    message: str
