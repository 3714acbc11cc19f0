"""What each of the gate's reasons means: its class, whether waiting can help, and what to do."""

from dataclasses import dataclass

from gatehouse.api.errors import Denied, Text
from gatehouse.api.runs import Denial, DenialClass, GateDecision


@dataclass(frozen=True, slots=True)
class Meaning:
    denial_class: DenialClass
    retryable: bool
    en: str
    es: str


MEANINGS = {
    Denial.TENANT_MISSING: Meaning(
        DenialClass.SCOPE_DENIED,
        False,
        "The tenant was deleted after the run was queued.",
        "La organización se eliminó después de encolar la ejecución.",
    ),
    Denial.WORKSPACE_MISMATCH: Meaning(
        DenialClass.SCOPE_DENIED,
        False,
        "The tenant has moved to another workspace. Start a new run.",
        "La organización cambió de espacio de trabajo. Inicia otra ejecución.",
    ),
    Denial.INITIATOR_MISSING: Meaning(
        DenialClass.INITIATOR_INVALID,
        False,
        "The initiator is no longer a member.",
        "Quien la inició ya no es miembro.",
    ),
    Denial.INITIATOR_INACTIVE: Meaning(
        DenialClass.INITIATOR_INVALID,
        False,
        "The initiator is deactivated. An admin can reactivate them.",
        "Quien la inició está desactivado. Un administrador puede reactivarlo.",
    ),
    Denial.NOT_IN_PLAN: Meaning(
        DenialClass.SCOPE_DENIED,
        False,
        "The tenant's plan does not include this operation. Move to a plan that does.",
        "El plan de la organización no incluye esta operación. Cambia a un plan que la incluya.",
    ),
    Denial.MISSING_CAPABILITY: Meaning(
        DenialClass.CAPABILITY_DENIED,
        False,
        "The initiator lacks the permission, or the admin role, that this operation needs. Ask an admin.",
        "Quien la inicia no tiene el permiso, o el rol de administrador, necesario. Consulta a un administrador.",
    ),
    Denial.SYSTEM_NOT_ALLOWED: Meaning(
        DenialClass.CAPABILITY_DENIED,
        False,
        "The system may start only types with `system_allowed`, and never a restore or a sync. "
        "For a member's run, a backend acts for that user.",
        "El sistema solo puede iniciar tipos con `system_allowed`, y nunca una restauración o una sincronización. "
        "Para la ejecución de un miembro, un backend actúa en su nombre.",
    ),
    Denial.TENANT_NOT_OPERABLE: Meaning(
        DenialClass.TENANT_NOT_OPERABLE,
        True,
        "The tenant is suspended or read-only. Retry once it is active again.",
        "La organización está suspendida o en solo lectura. Reintenta cuando vuelva a estar activa.",
    ),
    Denial.CONNECTION_INVALID: Meaning(
        DenialClass.PREREQUISITE_INVALID,
        True,
        "The connection that this operation needs is missing or invalid. Reconnect and retry.",
        "La conexión que necesita esta operación falta o no es válida. Vuelve a conectar y reintenta.",
    ),
    Denial.WRITE_GATE_BLOCKED: Meaning(
        DenialClass.PREREQUISITE_INVALID,
        True,
        "Writes are switched off for this tenant. An operator can set `writes_enabled`.",
        "Las escrituras están desactivadas en esta organización. Un operador puede activar `writes_enabled`.",
    ),
    Denial.LOCK_LOST: Meaning(
        DenialClass.PREREQUISITE_INVALID,
        False,
        "The lease is no longer current. Claim the record and start a new run.",
        "El bloqueo ya no está vigente. Reclama el registro e inicia otra ejecución.",
    ),
    Denial.LIMIT_REACHED: Meaning(
        DenialClass.PREREQUISITE_INVALID,
        True,
        "A limit of the plan is used up. Retry once it has reset or been raised.",
        "Se ha agotado un límite del plan. Reintenta cuando se renueve o se amplíe.",
    ),
    Denial.CANCELLED: Meaning(DenialClass.CANCELLED, True, "The run was cancelled.", "La ejecución fue cancelada."),
}


def explanation(reason: Denial) -> Text:
    return Text(MEANINGS[reason].en, MEANINGS[reason].es)


def enforce(decision: GateDecision) -> None:
    if decision.reason:
        raise Denied(decision.reason, explanation(decision.reason), decision=decision)
