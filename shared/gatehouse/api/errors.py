"""What can go wrong, as typed errors that say what to do in both languages."""

from enum import StrEnum
from typing import ClassVar, NamedTuple


class Language(StrEnum):
    ENGLISH = "en"
    SPANISH = "es"


class Text(NamedTuple):
    en: str
    es: str

    def say(self, language: Language) -> str:
        return self.es if language is Language.SPANISH else self.en


class Code(StrEnum):
    """Stable problem codes. A 403 may also carry a reason of the resolver or of the run gate."""

    INVALID_REQUEST = "invalid_request"
    UNAUTHENTICATED = "unauthenticated"
    NOT_FOUND = "not_found"
    TOO_LARGE = "payload_too_large"
    UNAVAILABLE = "unavailable"
    INTERNAL_ERROR = "internal_error"
    ADMIN_REQUIRED = "admin_required"
    OPERATOR_REQUIRED = "operator_required"
    BACKEND_REQUIRED = "backend_required"
    MEMBER_REQUIRED = "member_required"
    PRECONDITION_FAILED = "precondition_failed"
    VERSION_CONFLICT = "version_conflict"
    LAST_ADMIN = "last_admin"
    ROLE_IN_USE = "role_in_use"
    SCOPE_IN_USE = "scope_in_use"
    SCOPE_TAKEN = "scope_taken"
    SCOPE_PRIVATE = "scope_private"
    PLAN_IN_USE = "plan_in_use"
    TENANT_EXISTS = "tenant_exists"
    NO_DRAFT = "no_draft"
    DRAFT_OUTDATED = "draft_outdated"
    ALREADY_SWITCHED = "already_switched"
    IMPORT_UNFINISHED = "import_unfinished"
    PLAN_NARROWER = "plan_narrower"
    LOCK_HELD = "lock_held"
    LOCK_LOST = "lock_lost"
    RECORD_RETIRED = "record_retired"
    INVITATION_INVALID = "invitation_invalid"
    KEY_INVALID = "key_invalid"
    ALREADY_LINKED = "already_linked"
    DEPROVISIONED = "deprovisioned"
    LIMIT_REACHED = "limit_reached"
    IDEMPOTENCY_CONFLICT = "idempotency_conflict"
    ALREADY_APPLIED = "already_applied"
    INVITATION_FOR_ANOTHER = "invitation_for_another"
    ALREADY_RETRIED = "already_retried"
    RUN_BLOCKED = "run_blocked"
    RUN_TAKEN = "run_taken"
    RUN_NOT_READY = "run_not_ready"
    SERVICE_REQUIRED = "service_required"
    RUN_NOT_RETRYABLE = "run_not_retryable"
    RUN_NOT_CANCELLABLE = "run_not_cancellable"


class Problem(Exception):
    """An answer that is not success. `extra` becomes further members of the problem document."""

    status: ClassVar[int] = 500

    def __init__(self, code: StrEnum, text: Text, **extra: object) -> None:
        super().__init__(text.en)
        self.code = code
        self.text = text
        self.extra = extra


class Invalid(Problem):
    status = 400

    def __init__(self, field: str, en: str, es: str) -> None:
        super().__init__(Code.INVALID_REQUEST, Text(f"{field}: {en}", f"{field}: {es}"), field=field)


class Anonymous(Problem):
    status = 401

    def __init__(self) -> None:
        text = Text("Send a token that has a `sub` claim.", "Envía un token que tenga el claim `sub`.")
        super().__init__(Code.UNAUTHENTICATED, text)


class Denied(Problem):
    status = 403


class Missing(Problem):
    status = 404

    def __init__(self, en: str, es: str) -> None:
        super().__init__(Code.NOT_FOUND, Text(en, es))


class Refused(Problem):
    status = 409


class KeyReused(Refused):
    def __init__(self) -> None:
        text = Text(
            "This Idempotency-Key was used for a different request. Use a new key.",
            "Esta Idempotency-Key ya se usó con otra petición. Usa una clave nueva.",
        )
        super().__init__(Code.IDEMPOTENCY_CONFLICT, text)


class AlreadyApplied(Refused):
    def __init__(self) -> None:
        text = Text(
            "A request with this Idempotency-Key was carried out, and is not carried out again. Read the result.",
            "Ya se realizó una petición con esta Idempotency-Key, y no se repite. Consulta el resultado.",
        )
        super().__init__(Code.ALREADY_APPLIED, text)


class Ended(Problem):
    status = 410


class Stale(Problem):
    status = 412

    def __init__(self, en: str, es: str) -> None:
        super().__init__(Code.PRECONDITION_FAILED, Text(en, es))


class TooLarge(Problem):
    status = 413

    def __init__(self, field: str, limit: int) -> None:
        text = Text(
            f"{field}: larger than the limit of {limit:,} bytes. Send less at a time.",
            f"{field}: supera el límite de {limit} bytes. Envía menos datos cada vez.",
        )
        super().__init__(Code.TOO_LARGE, text, field=field)


class Unavailable(Problem):
    """AWS did not give an answer. Never an allow, a deny or a lost lock."""

    status = 503

    def __init__(self, cause: str) -> None:
        text = Text(
            "Storage is not answering right now. Try again in a moment.",
            "El almacenamiento no responde en este momento. Inténtalo de nuevo en unos instantes.",
        )
        super().__init__(Code.UNAVAILABLE, text)
        self.cause = cause
