/** One plan, in three tabs. */

/** @import { PlanDetail } from "api" */
/** @import { Visit } from "../visit.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { counted, say } from "../language.js";
import { h } from "../ui/dom.js";
import { back, badge, cluster, heading } from "../ui/parts.js";
import { editor } from "./editor.js";
import { history } from "./history.js";
import { impact } from "./impact.js";

const TABS = [
  { id: "", label: say("Entitlements and defaults", "Recursos y permisos"), draw: editor },
  { id: "impact", label: say("Impact and apply", "Impacto y aplicación"), draw: impact },
  { id: "history", label: say("History", "Historial"), draw: history },
];

/** @param {Visit} visit */
export async function render(visit) {
  /** @type {PlanDetail} */ const plan = await get(`plans/${visit.item}`);
  const current = TABS.find(({ id }) => id === visit.query.get("tab")) ?? TABS[0];
  const tabs = TABS.map(({ id, label }) =>
    h("a", { href: address(null, "plans", plan.id, { tab: id }), "aria-current": id === current.id && "page" }, label),
  );
  const state = cluster(
    plan.latest_version && badge(`${say("Version", "Versión")} ${plan.latest_version}`, "good"),
    plan.has_draft && badge(say("Unpublished draft", "Borrador sin publicar"), "warning"),
    counted(plan.total_tenants, say("tenant", "organización"), say("tenants", "organizaciones")),
  );
  return [
    back(address(null, "plans"), say("Plans", "Planes")),
    heading(plan.label, state),
    h("nav", { class: "tabs", "aria-label": "Plan" }, tabs),
    await current.draw(plan, visit),
  ];
}
