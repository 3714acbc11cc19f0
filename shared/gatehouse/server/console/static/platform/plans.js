/** The plans. */

/** @import { PlanSummary } from "api" */
/** @import { Visit } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { create } from "../conflicts/conditional-write.js";
import { say } from "../language.js";
import { button, field, ID_HINT, idInput, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { badge, card, empty, heading, named } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { draftOf } from "./draft-record.js";

/** @param {Visit} _visit */
export function render(_visit) {
  const impact = (/** @type {PlanSummary} */ { id }) =>
    h("a", { class: "button quiet", href: address(null, "plans", id, { tab: "impact" }) }, say("Impact", "Impacto"));
  /** @type {PagedTable<PlanSummary>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/plans", { cursor }),
    columns: [
      ["Plan", ({ id, label }) => named(h("a", { href: address(null, "plans", id) }, label), id)],
      [say("Latest version", "Última versión"), (plan) => plan.latest_version ?? "—"],
      [
        say("Draft", "Borrador"),
        (plan) => plan.has_draft && badge(say("Unpublished draft", "Borrador sin publicar"), "warning"),
      ],
      [ACTIONS, impact, "controls"],
    ],
    empty: () =>
      empty(
        "layers",
        say("No plans yet", "Aún no hay planes"),
        say("A plan picks resources from the catalog.", "Un plan elige recursos del catálogo."),
      ),
  });
  const lead = say(
    "What each plan includes, and what its roles may do by default. Publishing changes no tenant.",
    "Qué incluye cada plan y qué pueden hacer sus roles por defecto. Publicar no cambia ninguna organización.",
  );
  const add = button(say("Add plan", "Añadir plan"), async () => (await createPlan()) && list.reload(), {
    kind: "primary",
    icon: "plus",
  });
  return [heading(say("Plans", "Planes"), lead, add), card(list.element)];
}

export function createPlan() {
  const [id, label] = [idInput(), input("", { required: true, maxlength: 200 })];
  return attempt({
    title: say("Add plan", "Añadir plan"),
    body: [field("Id", id, ID_HINT), field(say("Name", "Nombre"), label)],
    submit: async () => {
      const first = { label: label.value.trim(), entitlements: [], defaults: { admin: {} } };
      await create(draftOf(id.value), first, say("A plan has that id already", "Ya hay un plan con ese id"));
      location.assign(address(null, "plans", id.value));
    },
  });
}
