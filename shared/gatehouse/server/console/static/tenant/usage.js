/** What a tenant's plan gives it: usage against each limit, and add-ons. */

import { all, get } from "../api.js";
import { billingLink } from "../billing-link.js";
/** @import { AddOnReply, Usage } from "api" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { TenantVisit } from "../screen-context.js" */
import { TENANT } from "../embedding.js";
import { say, when } from "../language.js";
import { amountsText, usageBar } from "../limits.js";
import { h } from "../ui/dom.js";
import { badge, cluster, empty, facts, heading, panel, section } from "../ui/layout.js";
import { ACTIONS, table } from "../ui/table.js";
import { actionNames } from "../wording.js";

export const ADD_ONS = say("Add-ons", "Complementos");

/** @param {TenantVisit} visit */
export async function render({ tenant }) {
  const [plan, usage, addons] = await Promise.all([
    get("/v1/tenants/{tenant}/plan", { tenant: tenant.id }),
    all("/v1/tenants/{tenant}/usage", { tenant: tenant.id }),
    all("/v1/tenants/{tenant}/addons", { tenant: tenant.id }),
  ]);
  const labels = new Map(plan.resources.map(({ id, label }) => [id, label]));
  const withheld = Object.entries(plan.withheld);
  return [
    heading(
      say("Plan and usage", "Plan y uso"),
      `${plan.label}, ${say("version", "versión")} ${plan.version}`,
      billingLink(tenant, undefined, { class: "button primary" }),
    ),
    usagePanel(usage),
    withheld.length > 0 &&
      panel(
        say("Not in this plan", "Fuera de este plan"),
        facts(withheld.map(([resource, actions]) => [labels.get(resource) ?? resource, actionNames(actions)])),
      ),
    section(ADD_ONS, addOnTable(addons)),
  ];
}

/** @param {Usage[]} usage */
export const usagePanel = (usage) => panel(say("Usage", "Uso"), h("div", { class: "columns" }, usage.map(usageBar)));

/** @param {AddOnReply[]} addons @param {(addon: AddOnReply) => Child} [controls] */
export function addOnTable(addons, controls) {
  const hint = say(
    `An add-on gives one ${TENANT} more resources or higher limits.`,
    "Un complemento da a una organización más recursos o límites más altos.",
  );
  if (!addons.length) return empty("layers", say("No add-ons", "No hay complementos"), hint);
  /** @type {Column<AddOnReply>[]} */
  const columns = [
    [say("Add-on", "Complemento"), ({ name }) => h("strong", {}, name)],
    [
      say("Gives", "Añade"),
      ({ entitlements, limits }) => [entitlements.join(", "), amountsText(limits, "+")].filter(Boolean).join(" · "),
    ],
    [
      say("Until", "Hasta"),
      ({ until, active }) =>
        cluster(
          until ? when(until) : say("No end", "Sin fin"),
          !active && badge(say("Expired", "Caducado"), "warning"),
        ),
    ],
  ];
  return table(controls ? [...columns, [ACTIONS, controls, "controls"]] : columns, addons);
}
