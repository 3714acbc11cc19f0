/** How runs and the gate's findings are worded. Blocked and failed never share a word or a colour. */

/** @import { Check, Denial, Failure, Outcome, RunReply } from "api" */
/** @import { Tone } from "../ui/layout.js" */
/** @import { NameOf } from "./member-names.js" */
import { TENANT, TENANT_TITLE } from "../embedding.js";
import { number, say } from "../language.js";
import { h } from "../ui/dom.js";
import { badge, progress } from "../ui/layout.js";
import { asPreview } from "../wording.js";
import { isReconciled } from "./sync-result.js";

/** @type {Record<Outcome, [string, Tone]>} */
export const OUTCOMES = {
  pending: [say("Pending", "Pendiente"), "neutral"],
  succeeded: [say("Succeeded", "Correcta"), "good"],
  partially_succeeded: [say("Partly succeeded", "Parcial"), "info"],
  blocked: [say("Blocked", "Bloqueada"), "warning"],
  failed: [say("Failed", "Fallida"), "bad"],
};

/** In the gate's order. @type {[Check, string][]} */
export const CHECKS = [
  ["workspace_scope", say("Workspace", "Espacio de trabajo")],
  ["tenant_scope", say("Initiator's membership", "Membresía de quien la inició")],
  ["capability", say("Plan and permission", "Plan y permiso")],
  ["tenant_operability", say(`${TENANT_TITLE}'s status`, "Estado de la organización")],
  ["execution_prerequisites", say("Prerequisites", "Requisitos previos")],
];

/** @type {Record<Denial, string>} */
export const DENIALS = {
  tenant_missing: say(`The ${TENANT} is gone`, "La organización ya no existe"),
  workspace_mismatch: say(`The ${TENANT} changed workspace`, "La organización cambió de espacio de trabajo"),
  initiator_missing: say("The initiator was removed", "Quien la inició ya no es miembro"),
  initiator_inactive: say("The initiator is deactivated", "Quien la inició está desactivado"),
  not_in_plan: say("Not included in the plan", "No está incluida en el plan"),
  missing_capability: say("The initiator lacks the permission", "Quien la inició no tiene el permiso"),
  system_not_allowed: say("The system may not start this type", "El sistema no puede iniciar este tipo"),
  tenant_not_operable: say(
    `The ${TENANT} was suspended or read-only`,
    "La organización estaba suspendida o en solo lectura",
  ),
  provider_connection_invalid: say("The provider connection was invalid", "La conexión con el proveedor no era válida"),
  write_gate_blocked: say("Writes were switched off", "Las escrituras estaban desactivadas"),
  lock_lost: say("Its lease had ended", "Su bloqueo ya no estaba vigente"),
  limit_reached: say("A limit of the plan was reached", "Se alcanzó un límite del plan"),
  cancelled: say("It was cancelled", "Fue cancelada"),
};

/** A failure's detail is stored in English, so Gatehouse's own codes are worded here. */
const FAILURES_IN_SPANISH = new Map([
  ["invalid_request", "Los datos de la ejecución no son válidos."],
  ["last_admin", "La organización se quedaría sin un administrador activo."],
  ["too_many_deactivated", "La lista desactivaría a más miembros de los permitidos."],
  ["foreign_backup", "Esa copia de seguridad no es de esta organización."],
  ["backup_not_found", "Esa copia de seguridad no existe."],
  ["backup_of_other_mode", "La copia se hizo con otro valor de use_plan_templates. Cámbialo primero."],
  ["asked_too_long_ago", "Se pidió hace demasiado tiempo para reintentarla. Inicia una nueva."],
  ["worker_died", "El proceso se detuvo antes de terminar. Puede que una parte esté hecha."],
  ["worker_silent", "El proceso dejó de informar. Puede que una parte esté hecha."],
  ["never_started", "Ningún proceso la empezó en un día."],
  ["limit_reached", "Se alcanzó un límite del plan."],
  ["executor_error", "El trabajo produjo un error."],
  ["executor_timeout", "La función no respondió a tiempo. Puede que el trabajo esté hecho."],
  ["executor_unreachable", "No se pudo llamar a la función."],
  ["executor_changed", "El tipo pasó a una cola después del envío. Reinténtala."],
]);

/** @param {Failure} failure */
export const failureText = ({ code, detail }) => say(detail, FAILURES_IN_SPANISH.get(code) ?? detail);

/** @param {RunReply} run */
export function outcomeBadge({ status, outcome, stopped }) {
  if (stopped) return badge(say("Stopped", "Detenida"), "warning");
  if (status === "completed") return badge(...OUTCOMES[outcome]);
  return status === "queued" ? badge(say("Queued", "En cola")) : badge(say("Running", "En curso"), "info");
}

/**
 * One line on why a run ended as it did, or how far it is.
 * @param {RunReply} run
 */
export function remark({ decision, failure, item_count, summary_counts }) {
  if (decision?.reason) return DENIALS[decision.reason];
  if (item_count)
    return say(
      `${summary_counts.succeeded} of ${item_count} items succeeded`,
      `${summary_counts.succeeded} de ${item_count} elementos correctos`,
    );
  return failure && failureText(failure);
}

/**
 * How far its worker has said that it is.
 * @param {RunReply} run
 */
export function reported({ progress: report }) {
  const { done, total, message } = report ?? {};
  const count = done != null && (total ? `${number(done)} ${say("of", "de")} ${number(total)}` : number(done));
  const text = [count, message].filter(Boolean).join(" · ");
  return text ? h("div", {}, total ? progress(done ?? 0, total, say("Progress", "Avance")) : null, text) : null;
}

/** @param {RunReply} run */
export const advance = (run) => (run.status === "running" ? reported(run) : null);

/** @param {RunReply} run @param {NameOf} nameOf */
export const starter = ({ initiator }, nameOf) => (initiator ? nameOf(initiator) : say("The system", "El sistema"));

/** @param {RunReply} run */
export const runName = ({ type, result }) =>
  result && isReconciled(result) && result.dry_run ? asPreview(type) : type;
