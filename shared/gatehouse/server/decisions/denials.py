"""Refusing a caller."""

from gatehouse.api.denials import CAUSES, EXPLANATIONS, denial
from gatehouse.api.errors import Code, Denied, Invalid, Missing, Refused, Text
from gatehouse.server.decisions.resolver import Ruling

_ON_HOLD = Text(
    "The platform has put this tenant on hold. Contact its support.",
    "La plataforma ha retenido esta organización. Contacta con su soporte.",
)


def explanation(decision: Ruling) -> Text:
    if decision.cause:
        return CAUSES[decision.cause]
    return _ON_HOLD if decision.on_hold else EXPLANATIONS[decision.reason]


def enforce(decision: Ruling | None) -> None:
    if decision and not decision.allowed:
        raise denial(decision.reason, decision.source, explanation(decision), decision.cause)


def deleted_tenant() -> Missing:
    """A webhook may drop its event then, but not when the 404 is for the wrong credentials."""
    gone = Missing("The tenant has been deleted.", "La organización ha sido eliminada.")
    gone.extra["deleted"] = True
    return gone


def unknown_tenant() -> Missing:
    """Like `deleted_tenant`, only for a caller who may create tenants."""
    unknown = Missing("There is no such tenant. Check the id.", "La organización no existe. Revisa el id.")
    unknown.extra["unknown"] = True
    return unknown


def undelete_first() -> Refused:
    text = Text(
        "The tenant is deleted. Until it is undeleted, only billing and taking access away can change it.",
        "La organización está eliminada. Hasta que se recupere, solo admite facturación y retiradas de acceso.",
    )
    return Refused(Code.TENANT_DELETED, text)


def admin_required() -> Denied:
    text = Text("Only an admin of this tenant may do this.", "Solo un administrador de la organización puede hacerlo.")
    return Denied(Code.ADMIN_REQUIRED, text)


def scope_admin_required() -> Denied:
    text = Text(
        "Only an admin of this tenant, or of the scope, may do this.",
        "Solo un administrador de la organización o del ámbito puede hacerlo.",
    )
    return Denied(Code.ADMIN_REQUIRED, text)


def backend_required() -> Denied:
    text = Text(
        "Only a subject in the stack's BackendSubjects may act for a user, name scopes or change a plan.",
        "Solo un sujeto de BackendSubjects del stack puede actuar por un usuario, indicar ámbitos o cambiar un plan.",
    )
    return Denied(Code.BACKEND_REQUIRED, text)


def member_required() -> Denied:
    text = Text("Only a member of this tenant may do this.", "Solo un miembro de la organización puede hacerlo.")
    return Denied(Code.MEMBER_REQUIRED, text)


def operator_required(or_backend: bool = False) -> Denied:
    en, es = (", or a backend,", ", o un backend,") if or_backend else ("", "")
    text = Text(
        f"Only an operator of the platform{en} may do this.", f"Solo un operador de la plataforma{es} puede hacerlo."
    )
    return Denied(Code.OPERATOR_REQUIRED, text)


def not_for_keys() -> Denied:
    text = Text("A key can only start and follow runs.", "Una clave solo puede iniciar y seguir ejecuciones.")
    return Denied(Code.MEMBER_REQUIRED, text)


def no_such_scope(field: str, name: str) -> Invalid:
    return Invalid(
        field,
        f"there is no scope `{name}`, or you have no role in it.",
        f"el ámbito `{name}` no existe o no tienes ningún rol en él.",
    )


def service_required() -> Denied:
    text = Text(
        "Only a subject in the stack's ServiceSubjects or BackendSubjects may do this.",
        "Solo un sujeto de ServiceSubjects o BackendSubjects del stack puede hacerlo.",
    )
    return Denied(Code.SERVICE_REQUIRED, text)
