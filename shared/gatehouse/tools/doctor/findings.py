"""The parts of a stack, and what can be said of each."""

from dataclasses import dataclass
from enum import StrEnum


class Part(StrEnum):
    """A function has its name in the template."""

    ME = "MeFunction"
    AUTHORIZER = "authorizer"
    CORS = "cors"
    CONSOLE = "ConsoleFunction"
    CATALOG = "CatalogFunction"
    PLANS = "PlansFunction"
    PUBLISH = "TemplatePublishFunction"
    TENANTS = "TenantsFunction"
    CLAIM = "ClaimFunction"
    RUN_SETUP = "RunSetupFunction"
    ADD_ONS = "AddOnsFunction"
    RUN_START = "RunStartFunction"
    RUNS = "RunsFunction"
    AUDIT = "AuditFunction"
    CHECK = "CheckFunction"
    WHY = "WhyDeniedFunction"
    ROLES = "RolesFunction"
    PERMISSION_SAVE = "PermissionSaveFunction"
    MEMBERS = "MembersFunction"
    INVITATIONS = "InvitationsFunction"
    GROUPS = "GroupsFunction"
    SCOPES = "ScopesFunction"
    KEYS = "KeysFunction"
    SCIM = "ScimFunction"
    HEARTBEAT = "HeartbeatFunction"
    FORCE_CLAIM = "ForceClaimFunction"
    FORCE_RELEASE = "ForceReleaseFunction"
    RELEASE = "ReleaseFunction"
    LOCKS = "LocksFunction"
    IMPORTS = "ImportsFunction"
    DUMP = "DumpFunction"
    LOAD = "LoadFunction"
    ERASURE = "ErasureFunction"
    BACKEND = "backend"
    USAGE = "UsageFunction"
    RUN_EXTERNAL = "RunExternalFunction"
    APPLY = "TemplateApplyFunction"
    BURST = "burst"
    RUN_WORKER = "RunWorkerFunction"
    ROLLOUT_WORKER = "RolloutWorkerFunction"
    EXECUTOR = "executor"
    FORWARDER = "EventForwarderFunction"
    GRACE = "GraceTransitionsFunction"
    RUN_SWEEP = "RunSweepFunction"
    LOCK_EXPIRY = "LockExpiryFunction"
    CLEANUP = "cleanup"


class Health(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_TRIED = "not_tried"


class LikelyCause(StrEnum):
    ADDRESS = "address"
    TOKEN = "token"
    EXPIRED = "expired"
    ISSUER = "issuer"
    AUDIENCE = "audience"
    SUBJECT = "subject"
    AUTHORIZER = "authorizer"
    CORS = "cors"
    IAM = "iam"
    STORAGE = "storage"
    CONCURRENCY = "concurrency"
    INVOCATION = "invocation"
    QUEUE = "queue"
    SCHEDULE = "schedule"
    FORWARDER = "forwarder"
    EXECUTOR = "executor"
    AWS_ACCESS = "aws_access"
    UNEXPECTED = "unexpected"


@dataclass(frozen=True, slots=True)
class PartFinding:
    part: Part
    result: Health
    detail: str
    cause: LikelyCause | None = None


class Fault(Exception):
    """Its text says what was seen, and where to look."""

    def __init__(self, cause: LikelyCause, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause


class NotTried(Exception):
    """Its text says how to try it."""


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise Fault(LikelyCause.UNEXPECTED, otherwise)
