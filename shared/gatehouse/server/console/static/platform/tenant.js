/** One tenant, as the platform sees it: its plan, subscription, hold, usage, add-ons and history. */

/** @import { AddOnReply } from "api" */
/** @import { Visit } from "../screen-context.js" */
import { address } from "../address.js";
import { all, get } from "../api.js";
import { recentHistory } from "../audit/entries.js";
import { say, when } from "../language.js";
import { ADD_ONS, addOnTable, usagePanel } from "../tenant/usage.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { back, badge, cluster, facts, heading, notice, section } from "../ui/layout.js";
import { HELD, STATUSES, yesOrNo } from "../wording.js";
import { deleteAddOn, editAddOn } from "./addons.js";
import { LIFT_HOLD, liftHold, PLACE_HOLD, placeHold } from "./holds.js";
import { sameAsLatest } from "./same-as-latest.js";
import { DELETE_FOR_GOOD, DELETED, deleteTenant, keptUntil, UNDELETE, undeleteTenant } from "./tenant-deletion.js";
import { editSubscription, editTenant, inviteAdmin, publishedPlans } from "./tenant-forms.js";
import { NAMES } from "./tenant-record.js";

/** @param {Visit} visit */
export async function render({ item: id, refresh }) {
  const [tenant, usage, addons, plans] = await Promise.all([
    get("/v1/tenants/{tenant}", { tenant: id }),
    all("/v1/tenants/{tenant}/usage", { tenant: id }),
    all("/v1/tenants/{tenant}/addons", { tenant: id }),
    publishedPlans(),
  ]);
  const { hold, subscription, kept_until: kept } = tenant;
  /** @param {string} label @param {() => Promise<boolean>} form @param {Parameters<typeof button>[2]} options */
  const opens = (label, form, options = { kind: "quiet" }) =>
    button(label, async () => (await form()) && refresh(), options);
  const [edit, billing] = [say("Edit", "Editar"), say("Subscription", "Suscripción")];
  const plan = facts([
    ["Plan", h("a", { href: address(null, "plans", tenant.plan) }, new Map(plans).get(tenant.plan) ?? tenant.plan)],
    [say("Version", "Versión"), [tenant.version, sameAsLatest()(tenant.plan, tenant.version)]],
    [say("Overrides", "Excepciones"), yesOrNo(tenant.has_overrides)],
    [
      say("Templates", "Plantillas"),
      tenant.use_plan_templates
        ? say("On: roles start from the plan's defaults", "Sí: los roles parten de los permisos del plan")
        : say("Off: roles have only their local permissions", "No: los roles solo tienen sus permisos locales"),
    ],
    [
      say("Writing runs", "Escrituras"),
      tenant.writes_enabled
        ? say(
            "On: restores and other runs that write may start",
            "Sí: se permiten las restauraciones y otras ejecuciones que escriben",
          )
        : say(
            "Off: restores and other runs that write are blocked",
            "No: se bloquean las restauraciones y otras ejecuciones que escriben",
          ),
    ],
    [say("Workspace", "Espacio de trabajo"), tenant.workspace],
  ]);
  const terms = facts([
    [say("Status", "Estado"), badge(...STATUSES[subscription.status])],
    [NAMES.paid, subscription.paid_until ? when(subscription.paid_until) : say("No end", "Sin fin")],
    [NAMES.grace, subscription.grace_until && when(subscription.grace_until)],
    [say("Reason", "Motivo"), subscription.reason],
    [say("Customer since", "Cliente desde"), when(tenant.created_at)],
  ]);
  const addOnControls = (/** @type {AddOnReply} */ addon) =>
    cluster(
      opens(edit, () => editAddOn(id, addon), { kind: "quiet", about: addon.name }),
      opens(say("Delete", "Eliminar"), () => deleteAddOn(id, addon), { kind: "quiet", about: addon.name }),
    );
  const inset = (/** @type {Node} */ content) => h("div", { class: "inset" }, content);
  const asOperator = h("span", { class: "for-changes" }, say(" as operator", " como operador"));
  const invite = button(say("Invite its admin", "Invitar a su administrador"), () => inviteAdmin(id));
  const remove = button(kept ? DELETE_FOR_GOOD : say("Delete", "Eliminar"), async () => {
    const { submitted, gone } = await deleteTenant(tenant);
    if (gone) location.assign(address(null, "tenants"));
    else if (submitted) refresh();
  });
  return [
    back(address(null, "tenants"), say("Tenants", "Organizaciones")),
    heading(
      tenant.name,
      cluster(badge(...(kept ? DELETED : hold ? HELD : STATUSES[tenant.status])), h("code", {}, id)),
      !kept && remove,
      opens(hold ? LIFT_HOLD : PLACE_HOLD, () => (hold ? liftHold(tenant) : placeHold(tenant)), {}),
      h(
        "a",
        { class: "button primary", href: address(id, "members") },
        h("span", {}, say("Open", "Abrir"), asOperator),
      ),
    ),
    kept &&
      notice(
        "bad",
        `${DELETED[0]} · ${when(tenant.deleted_at)}`,
        keptUntil(kept),
        h(
          "p",
          { class: "follow" },
          cluster(
            opens(UNDELETE, () => undeleteTenant(tenant), { kind: "primary" }),
            remove,
          ),
        ),
      ),
    hold && notice("bad", `${HELD[0]} · ${when(hold.since)}`, hold.reason),
    !kept &&
      usage[0]?.used === 0 &&
      notice("info", say("Nobody has joined yet", "Aún no se ha unido nadie"), h("p", { class: "follow" }, invite)),
    h(
      "div",
      { class: "columns" },
      section(
        "Plan",
        inset(plan),
        opens(edit, () => editTenant(tenant, plans), { kind: "quiet", about: "Plan" }),
      ),
      section(
        billing,
        inset(terms),
        opens(edit, () => editSubscription(tenant), { kind: "quiet", about: billing }),
      ),
    ),
    usagePanel(usage),
    section(
      ADD_ONS,
      addOnTable(addons, addOnControls),
      opens(say("Add an add-on", "Añadir un complemento"), () => editAddOn(id)),
    ),
    recentHistory({ id }, {}),
  ];
}
