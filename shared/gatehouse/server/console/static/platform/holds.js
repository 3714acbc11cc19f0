/** Placing and lifting a hold, which suspends a tenant whatever billing says. */

/** @import { Tenant } from "api" */
import { formOf, text } from "../conflicts/form.js";
import { say } from "../language.js";
import { field, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { STATUSES } from "../wording.js";
import { watchTenant } from "./tenant-record.js";

export const PLACE_HOLD = say("Place hold", "Retener");
export const LIFT_HOLD = say("Lift hold", "Levantar retención");

/** @param {Tenant} tenant @param {string} [draft] A reason that was typed elsewhere. */
export function placeHold(tenant, draft = "") {
  const [watched, reason] = [watchTenant(tenant), input("", { required: true, maxlength: 500 })];
  const form = formOf(watched.values, { hold: text(reason) });
  reason.value = draft;
  const effect = say(
    "Its members lose all access at once. No payment ends a hold: it lasts until an operator lifts it.",
    "Sus miembros pierden todo el acceso de inmediato. Ningún pago termina una retención: dura hasta que un operador la levante.",
  );
  const hint = say("The tenant's admins can read it.", "Los administradores de la organización pueden leerlo.");
  return attempt({
    title: say(`Put ${tenant.name} on hold?`, `¿Retener ${tenant.name}?`),
    body: [h("p", {}, effect), field(say("Reason", "Motivo"), reason, hint)],
    confirm: PLACE_HOLD,
    danger: true,
    submit: async () => {
      await watched.write("PUT", { reason: reason.value.trim() }, { form, path: "/v1/tenants/{tenant}/hold" });
      toast(say("The tenant is on hold.", "La organización está retenida."));
    },
  });
}

/** @param {Tenant} tenant */
export function liftHold(tenant) {
  const [watched, effect] = [watchTenant(tenant), h("p")];
  const draw = () => {
    const [status] = STATUSES[watched.values.status];
    const reason = watched.values.hold ?? "—";
    fill(
      effect,
      say(
        `It was held for this reason: ${reason}. It gets the status of its subscription again: ${status}.`,
        `Se retuvo por este motivo: ${reason}. Vuelve al estado de su suscripción: ${status}.`,
      ),
    );
  };
  draw();
  return attempt({
    title: say(`Lift the hold on ${tenant.name}?`, `¿Levantar la retención de ${tenant.name}?`),
    body: effect,
    confirm: LIFT_HOLD,
    submit: async () => {
      await watched.write("DELETE", undefined, { path: "/v1/tenants/{tenant}/hold" }).finally(draw);
      toast(say("Hold lifted.", "Retención levantada."));
    },
  });
}
