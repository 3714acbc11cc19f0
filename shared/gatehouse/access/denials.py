"""What a denial says to the person who meets it."""

from gatehouse.access.resolver import HELD, Decision, Reason
from gatehouse.errors import Code, Forbidden, NotFound, Text

EXPLANATIONS = {
    Reason.GRANTED: Text("Access is granted.", "El acceso está concedido."),
    Reason.NOT_A_MEMBER: Text(
        "The user is not a member of this tenant.", "El usuario no es miembro de esta organización."
    ),
    Reason.MEMBER_INACTIVE: Text(
        "The membership is deactivated. An admin can reactivate it.",
        "La membresía está desactivada. Un administrador puede reactivarla.",
    ),
    Reason.TENANT_SUSPENDED: Text(
        "The subscription has expired. Renew it to restore access.",
        "La suscripción ha vencido. Renuévala para recuperar el acceso.",
    ),
    Reason.TENANT_READ_ONLY: Text(
        "The subscription is in its grace period, which is read-only. Renew it to make changes.",
        "La suscripción está en periodo de gracia, que es de solo lectura. Renuévala para hacer cambios.",
    ),
    Reason.NOT_IN_PLAN: Text(
        "The tenant's plan does not include this. Move to a plan that does.",
        "El plan de la organización no incluye esto. Cambia a un plan que lo incluya.",
    ),
    Reason.ROLE_LACKS_PERMISSION: Text(
        "No role held allows this action. An admin can grant it.",
        "Ningún rol asignado permite esta acción. Un administrador puede concederla.",
    ),
}
_ON_HOLD = Text(
    "The platform has put this tenant on hold. Contact its support.",
    "La plataforma ha retenido esta organización. Contacta con su soporte.",
)


def explanation(decision: Decision) -> Text:
    return _ON_HOLD if decision is HELD else EXPLANATIONS[decision.reason]


def enforce(decision: Decision | None) -> None:
    if decision is None or decision.allowed:
        return
    if decision.reason is Reason.NOT_A_MEMBER:
        raise no_such_tenant()
    raise Forbidden(decision.reason, explanation(decision), source=decision.source)


def no_such_tenant() -> NotFound:
    """Outsiders get the same reply whether or not the tenant exists."""
    return NotFound(
        "There is no such tenant, or you are not a member of it. Check the id, or ask its admin to add you.",
        "La organización no existe o no eres miembro. Revisa el id o pide a su administrador que te añada.",
    )


def admin_required() -> Forbidden:
    text = Text("Only an admin of this tenant may do this.", "Solo un administrador de la organización puede hacerlo.")
    return Forbidden(Code.ADMIN_REQUIRED, text)


def backend_required() -> Forbidden:
    text = Text(
        "Only a subject in the stack's BackendSubjects may act for a user or change a plan.",
        "Solo un sujeto de BackendSubjects del stack puede actuar por un usuario o cambiar un plan.",
    )
    return Forbidden(Code.BACKEND_REQUIRED, text)


def member_required() -> Forbidden:
    text = Text("Only a member of this tenant may do this.", "Solo un miembro de la organización puede hacerlo.")
    return Forbidden(Code.MEMBER_REQUIRED, text)


def operator_required() -> Forbidden:
    text = Text("Only an operator of the platform may do this.", "Solo un operador de la plataforma puede hacerlo.")
    return Forbidden(Code.OPERATOR_REQUIRED, text)
