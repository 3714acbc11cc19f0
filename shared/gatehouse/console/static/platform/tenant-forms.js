/** The operator's forms for one tenant. */

/** @import { BillingResult, Tenant } from "api" */
import { send } from "../api.js";
import { say } from "../language.js";
import { STATUSES } from "../terms.js";
import { checkbox, choice, field, ID_HINT, idInput, input, instantIn, instantInput, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { toast } from "../ui/feedback.js";

/** @type {[string, string][]} */
export const STATUS_CHOICES = Object.entries(STATUSES).map(([value, [label]]) => [value, label]);

/** @param {[string, string][]} plans */
export function createTenant(plans) {
  const [id, plan] = [idInput(), select(plans)];
  const [name, admin] = [200, 255].map((maxlength) => input("", { required: true, maxlength }));
  return ask({
    title: say("Add tenant", "Añadir organización"),
    body: [
      field("Id", id, ID_HINT),
      field(say("Name", "Nombre"), name),
      field("Plan", plan),
      field(
        say("First admin", "Primer administrador"),
        admin,
        say("The subject (sub) of their sign-in token.", "El subject (sub) de su token de acceso."),
      ),
    ],
    submit: async () => {
      await send("POST", "tenants", {
        id: id.value,
        name: name.value.trim(),
        plan: plan.value,
        admin: admin.value.trim(),
      });
      toast(say("Tenant added.", "Organización añadida."));
    },
  });
}

/** @param {Tenant} tenant @param {[string, string][]} plans */
export function editTenant(tenant, plans) {
  const [name, plan] = [input(tenant.name, { required: true, maxlength: 200 }), select(plans, tenant.plan)];
  const [templates, writes] = [checkbox(tenant.use_plan_templates), checkbox(tenant.writes_enabled)];
  return ask({
    title: say(`Edit ${tenant.name}`, `Editar ${tenant.name}`),
    body: [
      field(say("Name", "Nombre"), name),
      field(
        "Plan",
        plan,
        say(
          "Another plan applies its latest version at once, and keeps the overrides.",
          "Otro plan aplica su última versión de inmediato y conserva las excepciones.",
        ),
      ),
      choice(templates, say("Use the plan's templates", "Usar las plantillas del plan")),
      choice(writes, say("Allow runs that write", "Permitir ejecuciones que escriben")),
    ],
    submit: async () => {
      const form = {
        name: name.value.trim(),
        plan: plan.value,
        use_plan_templates: templates.checked,
        writes_enabled: writes.checked,
      };
      const changed = Object.entries(form).filter(
        ([key, value]) => value !== tenant[/** @type {keyof Tenant} */ (key)],
      );
      await send("PATCH", `tenants/${tenant.id}`, Object.fromEntries(changed));
      toast(say("Tenant saved.", "Organización guardada."));
    },
  });
}

/** @param {Tenant} tenant */
export function editSubscription({ id, name, status: current, subscription }) {
  const [paid, grace] = [instantInput(subscription.paid_until), instantInput(subscription.grace_until)];
  const reason = input(subscription.reason, { maxlength: 500 });
  // The old dates belong to the old status: kept, they would suspend a tenant that was just reactivated.
  const status = select(STATUS_CHOICES, current, () => {
    paid.value = grace.value = reason.value = "";
  });
  paid.addEventListener("input", () => {
    grace.value = "";
  });
  return ask({
    title: say(`Subscription of ${name}`, `Suscripción de ${name}`),
    body: [
      field(say("Status", "Estado"), status),
      field(
        say("Paid until", "Pagada hasta"),
        paid,
        say("Leave it empty for no end.", "Déjalo vacío si no tiene fin."),
      ),
      field(
        say("Grace until", "Gracia hasta"),
        grace,
        say("Leave it empty for the usual grace period.", "Déjalo vacío para el periodo de gracia habitual."),
      ),
      field(say("Reason (optional)", "Motivo (opcional)"), reason),
    ],
    submit: async () => {
      const event = {
        status: status.value,
        paid_until: instantIn(paid),
        grace_until: instantIn(grace),
        reason: reason.value.trim() || null,
      };
      /** @type {BillingResult} */ const result = await send("PUT", `tenants/${id}/subscription`, event);
      toast(`${say("Subscription saved", "Suscripción guardada")}: ${STATUSES[result.status][0]}.`);
    },
  });
}
