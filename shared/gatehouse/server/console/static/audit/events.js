/** What the audit trail's actions and actors are called. */

import { SYSTEM } from "../branding.js";
/** @import { AuditEntry } from "api" */
import { embedding, TENANT, TENANT_TITLE } from "../embedding.js";
import { say } from "../language.js";

/**
 * The three events of a thing that is added, changed and deleted.
 * @param {string} prefix @param {string} name @param {string} inSentence @param {"o" | "a"} ending Of its Spanish gender.
 * @returns {Record<string, [string, string]>}
 */
const lifeOf = (prefix, name, inSentence, ending) => ({
  [`${prefix}created`]: [
    say(`${name} added`, `${name} añadid${ending}`),
    say(`{who} added ${inSentence} {it}`, `{who} añadió ${inSentence} {it}`),
  ],
  [`${prefix}updated`]: [
    say(`${name} changed`, `${name} modificad${ending}`),
    say(`{who} changed ${inSentence} {it}`, `{who} modificó ${inSentence} {it}`),
  ],
  [`${prefix}deleted`]: [
    say(`${name} deleted`, `${name} eliminad${ending}`),
    say(`{who} deleted ${inSentence} {it}`, `{who} eliminó ${inSentence} {it}`),
  ],
});

/** Each action's name, and its sentence. */
export const EVENTS = new Map(
  Object.entries({
    ...lifeOf("role.", say("Role", "Rol"), say("the role", "el rol"), "o"),
    ...lifeOf("role.group_", say("Group", "Grupo"), say("the group", "el grupo"), "o"),
    ...lifeOf("permissions.scope_", say("Scope", "Ámbito"), say("the scope", "el ámbito"), "o"),
    ...lifeOf("tenant.", say(TENANT_TITLE, "Organización"), say(`the ${TENANT}`, "la organización"), "a"),
    ...lifeOf("tenant.connection_", say("Connection", "Conexión"), say("the connection", "la conexión"), "a"),
    ...lifeOf("tenant.schedule_", say("Schedule", "Programación"), say("the schedule", "la programación"), "a"),
    ...lifeOf("tenant.addon_", say("Add-on", "Complemento"), say("the add-on", "el complemento"), "o"),
    ...lifeOf("catalog.", say("Module", "Módulo"), say("the module", "el módulo"), "o"),
    ...lifeOf(
      "catalog.operation_type_",
      say("Operation type", "Tipo de operación"),
      say("the operation type", "el tipo de operación"),
      "o",
    ),
    "permissions.saved": [
      say("Permissions saved", "Permisos guardados"),
      say("{who} changed the permissions of {it}", "{who} cambió los permisos de {it}"),
    ],
    "permissions.restored": [
      say("Permissions restored", "Permisos restaurados"),
      say("{who} restored the permissions from a backup", "{who} restauró los permisos desde una copia"),
    ],
    "permissions.imported": [
      say("Permissions imported", "Permisos importados"),
      say("{who} imported permissions", "{who} importó permisos"),
    ],
    "permissions.switched": [
      say("Permissions moved to the plan", "Permisos pasados al plan"),
      say("{who} moved the permissions to the plan", "{who} pasó los permisos al plan"),
    ],
    "permissions.rolled_back": [
      say("Permissions rolled back", "Permisos revertidos"),
      say("{who} rolled the permissions back", "{who} revirtió los permisos"),
    ],
    "permissions.localized": [
      say("Permissions made local", "Permisos convertidos en locales"),
      say("{who} made the permissions local", "{who} convirtió los permisos en locales"),
    ],
    "permissions.key_created": [
      say("Key made", "Clave creada"),
      say("{who} made the key {it}", "{who} creó la clave {it}"),
    ],
    "permissions.key_revoked": [
      say("Key revoked", "Clave revocada"),
      say("{who} revoked the key {it}", "{who} revocó la clave {it}"),
    ],
    "member.created": [say("Member added", "Miembro añadido"), say("{who} added {it}", "{who} añadió a {it}")],
    "member.updated": [say("Member changed", "Miembro modificado"), say("{who} changed {it}", "{who} modificó a {it}")],
    "member.deleted": [say("Member removed", "Miembro quitado"), say("{who} removed {it}", "{who} quitó a {it}")],
    "member.role_expired": [
      say("Role expired", "Rol caducado"),
      say("A role of {it} expired", "Caducó un rol de {it}"),
    ],
    "role.group_role_expired": [
      say("Group's role expired", "Rol de grupo caducado"),
      say("A role of the group {it} expired", "Caducó un rol del grupo {it}"),
    ],
    "tenant.subscription_set": [
      say("Subscription set", "Suscripción actualizada"),
      say("{who} set the subscription", "{who} actualizó la suscripción"),
    ],
    "tenant.grace_started": [
      say("Grace period began", "Inicio del periodo de gracia"),
      say("The grace period began", "Empezó el periodo de gracia"),
    ],
    "tenant.suspended": [
      say("Subscription expired", "Suscripción vencida"),
      say("The subscription expired", "Venció la suscripción"),
    ],
    "tenant.hold_placed": [
      say("Hold placed", "Retención aplicada"),
      say(`{who} put the ${TENANT} on hold`, "{who} retuvo la organización"),
    ],
    "tenant.hold_lifted": [
      say("Hold lifted", "Retención levantada"),
      say("{who} lifted the hold", "{who} levantó la retención"),
    ],
    "tenant.fences_advanced": [
      say("Lock fences advanced", "Contadores de bloqueo adelantados"),
      say("{who} advanced the fences of the locks", "{who} adelantó los contadores de los bloqueos"),
    ],
    "tenant.dumped": [
      say("Data dumped", "Datos volcados"),
      say("{who} exported the data as a dump", "{who} hizo un volcado de los datos"),
    ],
    "tenant.loaded": [
      say(`${TENANT_TITLE} loaded`, "Organización cargada"),
      say("{who} loaded {it} from a dump", "{who} cargó {it} desde un volcado"),
    ],
    "tenant.load_started": [
      say("Load started", "Carga iniciada"),
      say("{who} began to load {it} from a dump", "{who} empezó a cargar {it} desde un volcado"),
    ],
    "tenant.load_discarded": [
      say("Load discarded", "Carga descartada"),
      say("{who} discarded the unfinished load of {it}", "{who} descartó la carga sin terminar de {it}"),
    ],
    "plan.loaded": [
      say("Plan loaded", "Plan cargado"),
      say("{who} loaded a part of the plan {it} from a dump", "{who} cargó parte del plan {it} desde un volcado"),
    ],
    "tenant.deletion_scheduled": [
      say(`${TENANT_TITLE} deleted, and kept`, "Organización eliminada y conservada"),
      say(
        `{who} deleted the ${TENANT} {it}, with a waiting period`,
        "{who} eliminó la organización {it}, con un plazo de espera",
      ),
    ],
    "tenant.undeleted": [
      say(`${TENANT_TITLE} undeleted`, "Organización recuperada"),
      say(`{who} undeleted the ${TENANT} {it}`, "{who} recuperó la organización {it}"),
    ],
    "tenant.person_erasure_started": [
      say("Erasure started", "Borrado iniciado"),
      say("{who} began to erase {it}", "{who} empezó a borrar los datos de {it}"),
    ],
    "tenant.person_erased": [
      say("Person erased", "Datos personales borrados"),
      say("{who} erased {it}", "{who} borró los datos de {it}"),
    ],
    "tenant.imported": [
      say(`${TENANT_TITLE} imported`, "Organización importada"),
      say("{who} imported {it}", "{who} importó {it}"),
    ],
    "tenant.switched": [
      say("Plan templates turned on", "Plantillas del plan activadas"),
      say("{who} turned the plan templates on", "{who} activó las plantillas del plan"),
    ],
    "tenant.rolled_back": [
      say("Migration rolled back", "Migración revertida"),
      say("{who} rolled the migration back", "{who} revirtió la migración"),
    ],
    "tenant.addon_expired": [
      say("Add-on expired", "Complemento caducado"),
      say("The add-on {it} expired", "Caducó el complemento {it}"),
    ],
    "tenant.invitation_created": [
      say("Invitation made", "Invitación creada"),
      say("{who} invited {it}", "{who} invitó a {it}"),
    ],
    "tenant.invitation_withdrawn": [
      say("Invitation withdrawn", "Invitación retirada"),
      say("{who} withdrew the invitation of {it}", "{who} retiró la invitación de {it}"),
    ],
    "tenant.invitation_accepted": [
      say("Invitation accepted", "Invitación aceptada"),
      say("{who} accepted an invitation", "{who} aceptó una invitación"),
    ],
    "plan.draft_saved": [
      say("Draft saved", "Borrador guardado"),
      say("{who} saved a draft of {it}", "{who} guardó un borrador de {it}"),
    ],
    "plan.draft_discarded": [
      say("Draft deleted", "Borrador eliminado"),
      say("{who} deleted the draft of {it}", "{who} eliminó el borrador de {it}"),
    ],
    "plan.published": [
      say("Version published", "Versión publicada"),
      say("{who} published {it}", "{who} publicó {it}"),
    ],
    "plan.deleted": [
      say("Plan deleted", "Plan eliminado"),
      say("{who} deleted the plan {it}", "{who} eliminó el plan {it}"),
    ],
    "plan.rollout_started": [
      say("Rollout started", "Despliegue iniciado"),
      say("{who} started a rollout of {it}", "{who} inició un despliegue de {it}"),
    ],
    "plan.applied": [
      say("Version applied", "Versión aplicada"),
      say("{who} applied the plan {it}", "{who} aplicó el plan {it}"),
    ],
    "plan.skipped": [
      say("Version left for a manual change", "Versión pendiente de un cambio manual"),
      say("{who} left the plan {it} for a manual change", "{who} dejó el plan {it} para un cambio manual"),
    ],
    "lock.force_released": [
      say("Lock released by force", "Liberación forzada de un bloqueo"),
      say("{who} released the lock on {it} by force", "{who} forzó la liberación de {it}"),
    ],
    "lock.force_claimed": [
      say("Lock claimed by force", "Reclamo forzado de un bloqueo"),
      say("{who} claimed {it} by force", "{who} forzó el reclamo de {it}"),
    ],
    "lock.retired": [
      say("Record retired", "Registro retirado"),
      say("{who} retired the record {it}", "{who} retiró el registro {it}"),
    ],
    "lock.restored": [
      say("Record restored", "Registro restaurado"),
      say("{who} restored the record {it}", "{who} restauró el registro {it}"),
    ],
    "lock.expired": [
      say("Lock expired", "Bloqueo vencido"),
      say("The lock on {it} expired", "Venció el bloqueo de {it}"),
    ],
    "run.queued": [say("Run queued", "Ejecución en cola"), say("{who} queued {it}", "{who} puso en cola {it}")],
    "run.refused": [
      say("Run refused", "Ejecución rechazada"),
      say("{who} was refused a run of {it}", "A {who} se le rechazó una ejecución de {it}"),
    ],
    "run.succeeded": [
      say("Run succeeded", "Ejecución correcta"),
      say("The run of {it} succeeded", "La ejecución de {it} terminó bien"),
    ],
    "run.partially_succeeded": [
      say("Run partly succeeded", "Ejecución parcial"),
      say("The run of {it} partly succeeded", "La ejecución de {it} terminó bien en parte"),
    ],
    "run.failed": [say("Run failed", "Ejecución fallida"), say("The run of {it} failed", "La ejecución de {it} falló")],
    "run.blocked": [
      say("Run blocked", "Ejecución bloqueada"),
      say("The run of {it} was blocked", "La ejecución de {it} se bloqueó"),
    ],
    "run.cancelled": [say("Run cancelled", "Ejecución cancelada"), say("{who} cancelled {it}", "{who} canceló {it}")],
    "run.cancel_requested": [
      say("Cancellation requested", "Cancelación solicitada"),
      say("{who} asked to cancel {it}", "{who} pidió cancelar {it}"),
    ],
  }),
);

/** A scope's and a key's entries are filed under `permissions`, and a group's under `role` with the id `group:ID`. */
export const isOfScope = (/** @type {string} */ action) => action.startsWith("permissions.scope_");
export const isOfKey = (/** @type {string} */ action) => action.startsWith("permissions.key_");
export const isOfGroup = (/** @type {string} */ action) => action.startsWith("role.group_");

/** No tenant's trail has these. Of a plan's entries, it has only what became of a version there. */
export const isOfPlatform = (/** @type {string} */ action) => /^(catalog\.|plan\.(?!applied|skipped))/.test(action);

/** @param {string} action */
export const eventName = (action) => EVENTS.get(action)?.[0] ?? action;

/** @param {AuditEntry} entry */
export const actorName = ({ actor, actor_name: name, actor_role: role }) =>
  name ?? (role === "system" || (embedding && (role === "service" || role === "backend")) ? SYSTEM : actor);
