/** One plan, in tabs. */

/** @import { Visit } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { say } from "../language.js";
import { back, badge, cluster, heading, tabs } from "../ui/layout.js";
import { compare } from "./compare.js";
import { editor } from "./draft-editor.js";
import { impact } from "./impact.js";
import { tenantCount } from "./impact-summary.js";
import { history } from "./plan-history.js";

const TABS = [
  { id: "", label: say("Entitlements and defaults", "Recursos y permisos"), draw: editor },
  { id: "impact", label: say("Impact and apply", "Impacto y aplicación"), draw: impact },
  { id: "compare", label: say("Compare", "Comparar"), draw: compare },
  { id: "history", label: say("History", "Historial"), draw: history },
];

/** @param {Visit} visit */
export async function render(visit) {
  const plan = await get("/v1/plans/{plan}", { plan: visit.item });
  const { current, element } = tabs("Plan", TABS, visit.query, (tab) => address(null, "plans", plan.id, { tab }));
  const state = cluster(
    plan.latest_version && badge(`${say("Version", "Versión")} ${plan.latest_version}`, "good"),
    plan.has_draft && badge(say("Unpublished draft", "Borrador sin publicar"), "warning"),
    tenantCount(plan.total_tenants),
  );
  return [
    back(address(null, "plans"), say("Plans", "Planes")),
    heading(plan.label, state),
    element,
    await current.draw(plan, visit),
  ];
}
