/** The plans: their list, and adding or copying one. */

/** @import { DraftInput, PlanDetail } from "api" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Visit } from "../screen-context.js" */
import { address } from "../address.js";
import { all, get, orNull } from "../api.js";
import { create } from "../conflicts/conditional-write.js";
import { number, say } from "../language.js";
import { button, field, ID_HINT, idInput, input, select } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { badge, card, cluster, empty, heading, named, tabs } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { NAME } from "../wording.js";
import { readVersion, versionChoices } from "./compare.js";
import { resourcesOf, WorkingDraft } from "./draft.js";
import { draftOf } from "./draft-record.js";
import { sideBySide } from "./plans-side-by-side.js";

// Each takes a request of its own, which counts its tenants.
const PLANS_AT_A_TIME = 20;
const [PLANS, ADD_PLAN] = [say("Plans", "Planes"), say("Add plan", "Añadir plan")];

const TABS = [
  { id: "", label: say("All plans", "Todos los planes"), draw: planList },
  { id: "compare", label: say("Side by side", "Comparar planes"), draw: sideBySide },
];

/** @param {Visit} visit */
export async function render(visit) {
  const { current, element } = tabs(PLANS, TABS, visit.query, (tab) => address(null, "plans", "", { tab }));
  const lead = say(
    "What each plan includes, and what its roles may do by default. Publishing changes no tenant.",
    "Qué incluye cada plan y qué pueden hacer sus roles por defecto. Publicar no cambia ninguna organización.",
  );
  const add = button(ADD_PLAN, async () => (await createPlan()) && visit.refresh(), { kind: "primary", icon: "plus" });
  return [heading(PLANS, lead, add), element, await current.draw(visit)];
}

/** @param {Visit} visit */
function planList({ refresh }) {
  const controls = (/** @type {PlanDetail} */ plan) =>
    cluster(
      h(
        "a",
        { class: "button quiet", href: address(null, "plans", plan.id, { tab: "impact" }) },
        say("Impact", "Impacto"),
      ),
      Boolean(plan.latest_version || plan.has_draft) &&
        button(say("Copy", "Copiar"), async () => (await copyPlan(plan)) && refresh(), {
          kind: "quiet",
          about: plan.label,
        }),
    );
  /** @type {PagedTable<PlanDetail>} */
  const list = new PagedTable({
    page: async (cursor) => {
      const page = await get("/v1/plans", { cursor, limit: PLANS_AT_A_TIME });
      const counted = await Promise.all(page.items.map(({ id }) => orNull(get("/v1/plans/{plan}", { plan: id }))));
      return { ...page, items: counted.filter((plan) => plan !== null) };
    },
    columns: [
      ["Plan", ({ id, label }) => named(h("a", { href: address(null, "plans", id) }, label), id)],
      [say("Tenants", "En este plan"), tenants],
      [say("Latest version", "Última versión"), (plan) => plan.latest_version ?? "—"],
      [say("Notes", "Notas"), marks],
      [ACTIONS, controls, "controls"],
    ],
    empty: () =>
      empty(
        "layers",
        say("No plans yet", "Aún no hay planes"),
        say("A plan picks resources from the catalog.", "Un plan elige recursos del catálogo."),
      ),
  });
  return card(list.element);
}

/** @param {PlanDetail} plan */
function tenants({ id, total_tenants: total, tenants_with_overrides: custom }) {
  if (!total) return "0";
  return named(
    h("a", { href: address(null, "tenants", "", { plan: id }) }, number(total)),
    custom > 0 && say(`${number(custom)} with overrides`, `${number(custom)} con excepciones`),
  );
}

/** @param {PlanDetail} plan */
const marks = ({ has_draft: drafted, listed }) =>
  cluster(
    drafted && badge(say("Unpublished draft", "Borrador sin publicar"), "warning"),
    !listed && badge(say("Not offered to others", "No se ofrece a otras")),
  );

export const createPlan = () => askForPlan(ADD_PLAN, null, async () => ({ entitlements: [], defaults: { admin: {} } }));

/** @param {PlanDetail} plan */
async function copyPlan(plan) {
  const version = select(await versionChoices(plan), String(plan.latest_version));
  const effect = say(
    "The copy starts as a draft, with the same resources, defaults and limits, and no tenants.",
    "La copia empieza como borrador, con los mismos recursos, permisos y límites, y sin organizaciones.",
  );
  const source = field(say("Copy from", "Copiar de"), version, effect);
  return askForPlan(say(`Copy ${plan.label}`, `Copiar ${plan.label}`), source, async () => {
    const [terms, catalog] = await Promise.all([readVersion(plan.id, version.value), all("/v1/catalog")]);
    const copy = new WorkingDraft(terms);
    copy.prune(resourcesOf(catalog));
    return copy.request();
  });
}

/** @param {string} title @param {Child} more @param {() => Promise<DraftInput>} firstDraft */
function askForPlan(title, more, firstDraft) {
  const [id, label] = [idInput(), input("", { required: true, maxlength: 200 })];
  return attempt({
    title,
    body: [field("Id", id, ID_HINT), field(NAME, label), more],
    submit: async () => {
      const first = { ...(await firstDraft()), label: label.value.trim() };
      await create(draftOf(id.value), first, say("A plan has that id already", "Ya hay un plan con ese id"));
      location.assign(address(null, "plans", id.value));
    },
  });
}
