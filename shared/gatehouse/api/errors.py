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
    """Stable problem codes, each with its status and meaning for `make docs`. A 403 may instead carry a reason."""

    INVALID_REQUEST = "invalid_request"
    """400: A value is missing, malformed or past a limit. `field` names it."""
    UNAUTHENTICATED = "unauthenticated"
    """401: The token has no `sub` claim, or a SCIM key's secret is not valid."""
    NOT_FOUND = "not_found"
    """404: The thing does not exist, or the caller is not a member of its tenant. The reply does not say which."""
    TOO_LARGE = "payload_too_large"
    """413: The body, or a run's payload, is too large. Send less at a time."""
    UNAVAILABLE = "unavailable"
    """503: Storage did not answer. Try again. A write happened either completely or not at all."""
    INTERNAL_ERROR = "internal_error"
    """500: Gatehouse has a fault. Search its logs for the `request_id`."""
    ADMIN_REQUIRED = "admin_required"
    """403: Only an admin of the tenant, or of the scope, may do this."""
    OPERATOR_REQUIRED = "operator_required"
    """403: Only an operator may do this. On some routes a backend may too, and `detail` then says so."""
    BACKEND_REQUIRED = "backend_required"
    """403: Only a backend may act for a user, name a record's scopes or change a tenant's plan."""
    MEMBER_REQUIRED = "member_required"
    """403: Only a member of the tenant may do this. A backend must act for a user."""
    PRECONDITION_FAILED = "precondition_failed"
    """412: `If-Match` or `If-None-Match` does not hold, because someone changed the thing. Read it again."""
    VERSION_CONFLICT = "version_conflict"
    """409: Someone else saved or published first. Read the new version, and make your change again."""
    LAST_ADMIN = "last_admin"
    """409: The change would leave the tenant without an active admin. Make someone else an admin first."""
    ROLE_IN_USE = "role_in_use"
    """409: A member, a group or an API key still holds the role that you want to delete."""
    SCOPE_IN_USE = "scope_in_use"
    """409: The scope that you want to delete has scopes below it. Move or delete those first."""
    SCOPE_TAKEN = "scope_taken"
    """409: A member has already made a scope with this id. Send its ETag in `If-Match` to use it, or delete it."""
    SCOPE_PRIVATE = "scope_private"
    """409: Registering these scopes would open a private one. Send `open_private` if you mean to."""
    PLAN_IN_USE = "plan_in_use"
    """409: The plan that you want to delete still has tenants. Move them to another plan first."""
    TENANT_EXISTS = "tenant_exists"
    """409: A tenant has this id, or had it before it was deleted. Choose another id."""
    TENANT_DELETED = "tenant_deleted"
    """409: The tenant is deleted, and waits. An operator must undelete it before making this change."""
    PLAN_DELETED = "plan_deleted"
    """409: The plan of the tenant that you want to undelete was deleted. Move the tenant to another plan first."""
    STILL_A_MEMBER = "still_a_member"
    """409: The person whom you want to erase is a member of `tenant`, which may be deleted. Remove them there."""
    NO_DRAFT = "no_draft"
    """409: The plan has no draft. Save one first."""
    DRAFT_OUTDATED = "draft_outdated"
    """409: The catalog has changed, and the draft no longer fits it. Correct the draft and save it again."""
    ALREADY_SWITCHED = "already_switched"
    """409: The imported tenant already follows its plan's templates, so an import can no longer change it."""
    IMPORT_UNFINISHED = "import_unfinished"
    """409: The tenant's import was interrupted. Import it again before you switch it."""
    PLAN_NARROWER = "plan_narrower"
    """409: Switching the imported tenant would take access away, because a narrower plan version was applied."""
    LOAD_CLASH = "load_clash"
    """409: The stack has a module, a plan or a plan version that differs from the dump's. Load into a new stack."""
    LOAD_UNFINISHED = "load_unfinished"
    """409: A load of this tenant from another dump was interrupted. Finish that load, or discard it."""
    LOCK_HELD = "lock_held"
    """409: Someone else is editing the record. `lock` says who."""
    LOCK_LOST = "lock_lost"
    """409: Your lease has ended, so do not save. `cause` says why."""
    RECORD_RETIRED = "record_retired"
    """410: Your application marked the record as deleted, so nobody can lock it."""
    INVITATION_INVALID = "invitation_invalid"
    """410: The invitation was used or withdrawn, has expired, or is out of date. Ask for a new one."""
    KEY_INVALID = "key_invalid"
    """410: The secret does not belong to an API key that works now. The reply does not say why."""
    ALREADY_LINKED = "already_linked"
    """409: The directory's id or name is already linked to another member or group, or only an admin may link it."""
    DEPROVISIONED = "deprovisioned"
    """409: The customer's directory deactivated this member. Activate them there, or unlink them first."""
    LIMIT_REACHED = "limit_reached"
    """409: A seat or a quota has run out. The reply has `limit`, `used`, `max` and `resets_at`."""
    IDEMPOTENCY_CONFLICT = "idempotency_conflict"
    """409: This `Idempotency-Key` was used for a different request. Use a new key."""
    ALREADY_APPLIED = "already_applied"
    """409: A request with this `Idempotency-Key` succeeded, but its reply was not kept. Read the result."""
    INVITATION_FOR_ANOTHER = "invitation_for_another"
    """403: The invitation is for another user or another email address. It stays open."""
    ALREADY_RETRIED = "already_retried"
    """409: The run has been retried already. `retried_by` names the newer run."""
    RUN_BLOCKED = "run_blocked"
    """409: The run is no longer authorized, so your worker must not start it. `decision` says why."""
    RUN_TAKEN = "run_taken"
    """409: Another worker has the run, or the run has ended."""
    RUN_NOT_READY = "run_not_ready"
    """409: The run is not for your own worker, its delay has not passed, or it has not been started."""
    SERVICE_REQUIRED = "service_required"
    """403: Only a service or a backend may do this."""
    RUN_NOT_RETRYABLE = "run_not_retryable"
    """409: Only a whole run that ended without full success, and whose items are still kept, can be retried."""
    RUN_NOT_CANCELLABLE = "run_not_cancellable"
    """409: Only a queued run, a bulk run under way, or a run that reports its progress can be cancelled."""
    CROSS_SITE = "cross_site"
    """403: From the embedded screens' relay. Another site made the browser send the request."""
    MAIL_FAILED = "mail_failed"
    """502: From the embedded screens' relay. The host's `send_invitation` failed, and the invitation is still open."""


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


class NotMailed(Problem):
    status = 502

    def __init__(self) -> None:
        super().__init__(Code.MAIL_FAILED, Text("The mail could not be sent.", "No se pudo enviar el correo."))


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
