/** The menu exactly as the host application gets it for the signed-in member. */

/** @import { MenuEntry, MenuModule } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
import { counted, say } from "../language.js";
import { h } from "../ui/dom.js";
import { badge, card, cluster, empty, heading, named } from "../ui/layout.js";
import { actionName } from "../wording.js";
import { explainButton } from "./explain.js";
import { leaveButton } from "./leave.js";

/** @param {TenantVisit} visit */
export function render({ tenant }) {
  const { menu = [], roles = [], scopes = {} } = tenant.me ?? {};
  const below = Object.keys(scopes).length;
  const inScopes = say(
    `those given in ${counted(below, "scope", "scopes")}`,
    `los asignados en ${counted(below, "ámbito", "ámbitos")}`,
  );
  const held = [...roles, ...(below ? [inScopes] : [])].join(", ") || "—";
  const lead = say(
    `What you can open in ${tenant.name}. Your roles: ${held}.`,
    `Lo que puedes abrir en ${tenant.name}. Tus roles: ${held}.`,
  );
  const hint = say(
    "None of your roles may view anything yet. Ask an admin.",
    "Ninguno de tus roles puede ver nada todavía. Consulta a un administrador.",
  );
  return [
    heading(say("My menu", "Mi menú"), lead, leaveButton(tenant), explainButton(tenant)),
    menu.length
      ? h("div", { class: "modules" }, menu.map(module))
      : card(empty("grid", say("Your menu is empty", "Tu menú está vacío"), hint)),
  ];
}

/** @param {MenuModule} entry */
function module(entry) {
  const title = h(
    "div",
    { class: "entry" },
    h("div", {}, h("h2", {}, entry.label), h("small", {}, entry.route)),
    actions(entry),
  );
  const submodules = entry.submodules.map((sub) =>
    h("li", { class: "entry" }, named(sub.label, sub.route), actions(sub)),
  );
  return h("section", { class: "card" }, title, submodules.length > 0 && h("ul", {}, submodules));
}

/** @param {MenuEntry} entry */
function actions(entry) {
  return cluster(entry.actions.map((action) => badge(actionName(action))));
}
