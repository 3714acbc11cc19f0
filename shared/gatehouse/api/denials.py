"""What a denial says to the person who meets it."""

from gatehouse.api.enums import Reason, ScopeCause
from gatehouse.api.errors import Code, Denied, Ended, Missing, Problem, Text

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
CAUSES = {
    ScopeCause.NOT_OWNER: Text(
        "The user's roles allow this only on their own records.",
        "Los roles del usuario solo lo permiten en sus propios registros.",
    ),
    ScopeCause.OUTSIDE_SCOPE: Text(
        "The user has no role in the record's scope. An admin of that scope can add them.",
        "El usuario no tiene ningún rol en el ámbito del registro. Un administrador de ese ámbito puede añadirlo.",
    ),
    ScopeCause.UNKNOWN_SCOPE: Text(
        "The record's scope is not registered, so it allows nothing. The application must register it.",
        "El ámbito del registro no está registrado y no permite nada. La aplicación debe registrarlo.",
    ),
    ScopeCause.SCOPE_REQUIRED: Text(
        "Every record of this resource is in a scope. The application must say which.",
        "Cada registro de este recurso está en un ámbito. La aplicación debe indicar cuál.",
    ),
    ScopeCause.OUTSIDE_KEY: Text(
        "The key is limited to other actions. Make a key that includes this one.",
        "La clave está limitada a otras acciones. Crea una que incluya esta.",
    ),
}


def denial(reason: Reason, source: str, text: Text, cause: str | None = None) -> Problem:
    if reason is Reason.NOT_A_MEMBER:
        return no_such_tenant()
    return Denied(reason, text, source=source, **({"cause": cause} if cause else {}))


def no_such_tenant() -> Missing:
    """Outsiders get the same reply whether or not the tenant exists."""
    return Missing(
        "There is no such tenant, or you are not a member of it. Check the id.",
        "La organización no existe o no eres miembro. Revisa el id.",
    )


def key_invalid() -> Ended:
    """The cause is not told, since whoever sends a secret may have only found it."""
    text = Text("The key is not valid. Ask for a new one.", "La clave no es válida. Pide una nueva.")
    return Ended(Code.KEY_INVALID, text)
