/** The operator's forms for one tenant. */

/** @import { Tenant } from "api" */
import { address } from "../address.js";
import { all, get, send } from "../api.js";
import { flag, formOf, instant, option, text } from "../conflicts/form.js";
import { changedFields } from "../conflicts/merge.js";
import { say } from "../language.js";
import { showLink } from "../tenant/invitations.js";
import { button, checkbox, choice, field, ID_HINT, idInput, input, instantInput, select } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { failure, messageOf, skeleton, toast } from "../ui/feedback.js";
import { notice } from "../ui/layout.js";
import { HELD, NO_END_HINT, STATUSES, USER_HINT } from "../wording.js";
import { placeHold } from "./holds.js";
import { catalogLabels, summary } from "./impact-summary.js";
import { Tally } from "./impact-totals.js";
import { NAMES, watchTenant } from "./tenant-record.js";

/** @type {[string, string][]} */
export const STATUS_CHOICES = Object.entries(STATUSES).map(([value, [label]]) => [value, label]);

/** @returns {Promise<[id: string, label: string][]>} */
export async function publishedPlans() {
  const plans = await all("/v1/plans");
  return plans.filter((plan) => plan.latest_version).map(({ id, label }) => [id, label]);
}

/** @param {string} tenant */
export async function inviteAdmin(tenant) {
  showLink(await send("POST", "/v1/tenants/{tenant}/invitations", { tenant }, { roles: ["admin"] }));
}

/** @param {[string, string][]} plans */
export async function createTenant(plans) {
  const [id, plan] = [idInput(), select(plans)];
  const [name, admin] = [200, 255].map((maxlength) => input("", { required: true, maxlength }));
  const byId = h("div");
  const who = select(
    [
      ["link", say("Whoever I send a link to", "A quien le envíe un enlace")],
      ["me", say("Me", "Yo")],
      ["id", say("Someone whose user id I have", "Alguien cuyo id de usuario tengo")],
    ],
    "link",
    (chosen) => fill(byId, chosen === "id" && field(say("User id", "Id de usuario"), admin, USER_HINT)),
  );
  let made = false;
  const submitted = await attempt({
    title: say("Add tenant", "Añadir organización"),
    body: [
      field("Id", id, ID_HINT),
      field(NAMES.name, name),
      field("Plan", plan),
      field(say("First admin", "Primer administrador"), who),
      byId,
    ],
    submit: async () => {
      const first = who.value === "me" ? (await get("/v1/me")).user : who.value === "id" ? admin.value.trim() : null;
      await send("POST", "/v1/tenants", {}, { id: id.value, name: name.value.trim(), plan: plan.value, admin: first });
      made = true;
      toast(say("Tenant added.", "Organización añadida."));
    },
  });
  if (made && who.value === "me") {
    // The page learns which tenants its user is in as it loads.
    history.pushState(null, "", address(id.value));
    location.reload();
  }
  // If this fails, the tenant's page offers it again.
  if (made && who.value === "link") await inviteAdmin(id.value).catch((error) => toast(messageOf(error), "bad"));
  return submitted;
}

/**
 * What another plan would do to the tenant.
 * @param {string} tenant
 * @param {string} plan
 */
async function movePreview(tenant, plan) {
  const [rows, labels] = await Promise.all([
    all("/v1/tenants/{tenant}/impact", { tenant, plan, consequences: true }),
    catalogLabels(),
  ]);
  return summary(new Tally().add(rows), labels);
}

/** @param {Tenant} tenant @param {[string, string][]} plans */
export function editTenant(tenant, plans) {
  const watched = watchTenant(tenant);
  const [name, preview] = [input("", { required: true, maxlength: 200 }), h("div", { class: "stack" })];
  let previewed = tenant.plan;
  const showPreview = async () => {
    const asked = plan.value;
    fill(preview, asked !== watched.values.plan && skeleton());
    if (asked === watched.values.plan) return;
    const shown = await movePreview(tenant.id, asked).catch((error) => failure(error, showPreview));
    if (asked !== plan.value) return;
    fill(preview, shown);
    previewed = asked;
  };
  const plan = select(plans, null, showPreview);
  const [templates, writes] = [checkbox(false), checkbox(false)];
  const form = formOf(watched.values, {
    name: text(name),
    plan: option(plan),
    use_plan_templates: flag(templates),
    writes_enabled: flag(writes),
  });
  return attempt({
    title: say(`Edit ${tenant.name}`, `Editar ${tenant.name}`),
    body: [
      field(NAMES.name, name),
      field(
        "Plan",
        plan,
        say(
          "Another plan applies its latest version at once, and keeps the overrides.",
          "Otro plan aplica su última versión de inmediato y conserva las excepciones.",
        ),
      ),
      preview,
      choice(templates, NAMES.templates),
      choice(writes, NAMES.writes),
    ],
    submit: async () => {
      if (![previewed, watched.values.plan].includes(plan.value))
        throw new Error(say("Read the preview first, then save.", "Lee primero la vista previa y guarda después."));
      await watched.patch(form);
      toast(say("Tenant saved.", "Organización guardada."));
    },
  });
}

/** @param {Tenant} tenant */
export async function editSubscription(tenant) {
  const watched = watchTenant(tenant);
  const [paid, grace, reason, advice] = [instantInput(), instantInput(), input("", { maxlength: 500 }), h("div")];
  // The old dates belong to the old status: kept, they would suspend a tenant that was just reactivated.
  const status = select(STATUS_CHOICES, null, () => {
    paid.value = grace.value = reason.value = "";
    advise();
  });
  paid.addEventListener("input", () => {
    grace.value = "";
  });
  const form = formOf(watched.values, {
    status: option(status),
    paid_until: instant(paid),
    grace_until: instant(grace),
    reason: text(reason),
  });
  let holdInstead = false;
  const advise = () =>
    fill(
      advice,
      watched.seen.hold
        ? heldAnyway()
        : status.value === "SUSPENDED" &&
            undoneByPayment(() => {
              holdInstead = true;
              advice.closest("dialog")?.close();
            }),
    );
  advise();
  const submitted = await attempt({
    title: say(`Subscription of ${tenant.name}`, `Suscripción de ${tenant.name}`),
    body: [
      field(say("Status", "Estado"), status),
      advice,
      field(NAMES.paid, paid, NO_END_HINT),
      field(
        NAMES.grace,
        grace,
        say(
          "Leave it empty for the usual grace period. To put a suspended tenant back in grace, give a date.",
          "Déjalo vacío para el periodo de gracia habitual. Para devolver a la gracia una organización suspendida, indica una fecha.",
        ),
      ),
      field(say("Reason (optional)", "Motivo (opcional)"), reason),
    ],
    submit: async () => {
      // An event counts as of now, so even one that changes nothing would outrank billing's that are on their way.
      if (!Object.keys(changedFields(watched.values, form.get())).length) return;
      const result = await watched
        .write("PUT", form.get(), { form, path: "/v1/tenants/{tenant}/subscription" })
        .finally(advise);
      const [saved] = STATUSES[(result ?? watched.values).status];
      const held = watched.seen.hold ? ` ${say("The hold stays.", "La retención sigue.")}` : "";
      toast(`${say("Subscription saved", "Suscripción guardada")}: ${saved}.${held}`);
    },
  });
  return (holdInstead && (await placeHold(watched.seen, reason.value))) || submitted;
}

function heldAnyway() {
  const text = say(
    "The tenant stays suspended until the hold is lifted, whatever you save here.",
    "La organización sigue suspendida hasta que se levante la retención, guardes lo que guardes aquí.",
  );
  return notice("info", HELD[0], text);
}

/** @param {() => void} holdInstead */
function undoneByPayment(holdInstead) {
  const text = say(
    "For abuse, or any other reason of your own, place a hold: it outlasts billing.",
    "Por un abuso, o por cualquier otro motivo tuyo, retén la organización: la facturación no lo deshace.",
  );
  return notice(
    "warning",
    say("The next payment undoes this suspension", "El próximo pago deshace esta suspensión"),
    h(
      "div",
      { class: "stack tight" },
      h("p", {}, text),
      h("p", {}, button(say("Place a hold instead", "Mejor retenerla"), holdInstead)),
    ),
  );
}
