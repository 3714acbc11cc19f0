/** What the audit trail's actions and actors are called. */

/** @import { AuditEntry } from "api" */
import { say } from "../language.js";

export const EVENTS = new Map(
  Object.entries({
    "permissions.saved": say("Permissions saved", "Permisos guardados"),
    "permissions.restored": say("Permissions restored", "Permisos restaurados"),
    "permissions.imported": say("Permissions imported", "Permisos importados"),
    "permissions.switched": say("Permissions moved to the plan", "Permisos pasados al plan"),
    "permissions.rolled_back": say("Permissions rolled back", "Permisos revertidos"),
    "permissions.localized": say("Permissions made local", "Permisos convertidos en locales"),
    "role.created": say("Role added", "Rol añadido"),
    "role.updated": say("Role changed", "Rol modificado"),
    "role.deleted": say("Role deleted", "Rol eliminado"),
    "member.created": say("Member added", "Miembro añadido"),
    "member.updated": say("Member changed", "Miembro modificado"),
    "member.deleted": say("Member removed", "Miembro quitado"),
    "tenant.created": say("Tenant added", "Organización añadida"),
    "tenant.updated": say("Tenant changed", "Organización modificada"),
    "tenant.deleted": say("Tenant deleted", "Organización eliminada"),
    "tenant.subscription_set": say("Subscription set", "Suscripción actualizada"),
    "tenant.grace_started": say("Grace period began", "Inicio del periodo de gracia"),
    "tenant.suspended": say("Subscription expired", "Suscripción vencida"),
    "tenant.hold_placed": say("Hold placed", "Retención aplicada"),
    "tenant.hold_lifted": say("Hold lifted", "Retención levantada"),
    "tenant.imported": say("Tenant imported", "Organización importada"),
    "tenant.switched": say("Plan templates turned on", "Plantillas del plan activadas"),
    "tenant.rolled_back": say("Migration rolled back", "Migración revertida"),
    "tenant.connection_created": say("Connection added", "Conexión añadida"),
    "tenant.connection_updated": say("Connection changed", "Conexión modificada"),
    "tenant.connection_deleted": say("Connection deleted", "Conexión eliminada"),
    "tenant.schedule_created": say("Schedule added", "Programación añadida"),
    "tenant.schedule_updated": say("Schedule changed", "Programación modificada"),
    "tenant.schedule_deleted": say("Schedule deleted", "Programación eliminada"),
    "plan.draft_saved": say("Draft saved", "Borrador guardado"),
    "plan.draft_discarded": say("Draft deleted", "Borrador eliminado"),
    "plan.published": say("Version published", "Versión publicada"),
    "plan.deleted": say("Plan deleted", "Plan eliminado"),
    "plan.rollout_started": say("Rollout started", "Despliegue iniciado"),
    "plan.applied": say("Version applied", "Versión aplicada"),
    "plan.skipped": say("Version left for a manual change", "Versión pendiente de un cambio manual"),
    "catalog.created": say("Module added", "Módulo añadido"),
    "catalog.updated": say("Module changed", "Módulo modificado"),
    "catalog.deleted": say("Module deleted", "Módulo eliminado"),
    "catalog.operation_type_created": say("Operation type added", "Tipo de operación añadido"),
    "catalog.operation_type_updated": say("Operation type changed", "Tipo de operación modificado"),
    "catalog.operation_type_deleted": say("Operation type deleted", "Tipo de operación eliminado"),
    "lock.force_released": say("Lock released by force", "Liberación forzada de un bloqueo"),
    "lock.force_claimed": say("Lock claimed by force", "Reclamo forzado de un bloqueo"),
    "lock.retired": say("Record retired", "Registro retirado"),
    "lock.restored": say("Record restored", "Registro restaurado"),
    "lock.expired": say("Lock expired", "Bloqueo vencido"),
    "run.queued": say("Run queued", "Ejecución en cola"),
    "run.succeeded": say("Run succeeded", "Ejecución correcta"),
    "run.partially_succeeded": say("Run partly succeeded", "Ejecución parcial"),
    "run.failed": say("Run failed", "Ejecución fallida"),
    "run.blocked": say("Run blocked", "Ejecución bloqueada"),
    "run.cancelled": say("Run cancelled", "Ejecución cancelada"),
    "run.cancel_requested": say("Cancellation requested", "Cancelación solicitada"),
  }),
);

/** @param {string} action */
export const eventName = (action) => EVENTS.get(action) ?? action;

/** @param {AuditEntry} entry */
export const actorName = ({ actor, actor_name: name, actor_role: role }) =>
  name ?? (role === "system" ? "Gatehouse" : actor);
