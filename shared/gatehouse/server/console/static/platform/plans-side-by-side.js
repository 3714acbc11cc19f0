/** Plans next to each other, as on a price list. */

/** @import { DraftInput, PlanSummary } from "api" */
/** @import { Visit } from "../screen-context.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Row } from "./plan-terms.js" */
import { all } from "../api.js";
import { say } from "../language.js";
import { field, select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { Filters } from "../ui/filters.js";
import { card, empty, toolbar } from "../ui/layout.js";
import { resourceName } from "../ui/resources.js";
import { PagedTable, pagesOf } from "../ui/table.js";
import { readVersion } from "./compare.js";
import { resourcesOf } from "./draft.js";
import { ABSENT, differs, priceList } from "./plan-terms.js";

const PLACES = /** @type {const} */ (["first", "second", "third", "fourth"]);
const [NO_PLAN, NONE] = ["-", say("None", "Ninguno")];

/** @param {Visit} visit */
export async function sideBySide({ query }) {
  const [plans, catalog] = await Promise.all([all("/v1/plans"), all("/v1/catalog").then(resourcesOf)]);
  const comparable = plans.filter((plan) => plan.latest_version || plan.has_draft);
  if (comparable.length < 2)
    return card(empty("layers", say("It takes two plans to compare", "Hacen falta dos planes para comparar"), ""));
  /** @type {Filters<(typeof PLACES)[number] | "role" | "only">} */
  const filters = new Filters(query, () => draw());
  /** @type {[string, string][]} */
  const choices = comparable.map(({ id, label }) => [id, label]);
  const pickers = PLACES.slice(0, comparable.length).map((place, index) => {
    if (!query.has(place)) query.set(place, comparable[index].id);
    return filters.pick(`Plan ${index + 1}`, place, [[NO_PLAN, NONE], ...choices]);
  });
  const only = filters.pick(say("Show", "Mostrar"), "only", [
    ["", say("Everything", "Todo")],
    ["different", say("Where they differ", "Donde difieren")],
  ]);
  const chosen = () => PLACES.flatMap((place) => comparable.find(({ id }) => id === filters.values[place]) ?? []);
  /** @type {Map<string, DraftInput>} */ const known = new Map();
  const termsOf = async (/** @type {PlanSummary} */ { id, latest_version: latest }) => {
    const terms = known.get(id) ?? (await readVersion(id, latest ?? "draft"));
    known.set(id, terms);
    return terms;
  };
  const role = select([], null, (id) => filters.set({ role: id }));
  filters.adopt("role");
  /** The roles on offer are those of the plans on show. @param {DraftInput[]} terms */
  const offerRoles = (terms) => {
    const ids = new Set(["", filters.values.role, ...terms.flatMap(({ defaults }) => Object.keys(defaults))]);
    fill(
      role,
      [...ids].sort().map((id) => h("option", { value: id }, id || NONE)),
    );
    role.value = filters.values.role;
  };
  const rows = h("div", { class: "sticky" });

  function draw() {
    const shown = chosen();
    /** @type {PagedTable<Row>} */
    const list = new PagedTable({
      page: async (cursor) => {
        const terms = await Promise.all(shown.map(termsOf));
        offerRoles(terms);
        const found = priceList(terms, catalog, filters.values.role);
        return pagesOf(filters.values.only ? found.filter(differs) : found)(cursor);
      },
      columns: [[say("What", "Qué"), title], ...shown.map(column)],
      empty: () => empty("check", say("They give the same", "Dan lo mismo"), ""),
    });
    fill(rows, list.element);
  }
  draw();
  return card(toolbar(pickers, field(say("Defaults of the role", "Permisos del rol"), role), only), rows);
}

/** @param {Row} row */
const title = ({ id, label }) => (id ? resourceName({ id, label, actions: [] }) : h("strong", {}, label));

/** @param {PlanSummary} plan @param {number} index @returns {Column<Row>} */
const column = ({ label, latest_version: latest }, index) => [
  `${label} · ${latest ? `${say("version", "versión")} ${latest}` : say("draft", "borrador")}`,
  (row) => h(differs(row) && row.cells[index] !== ABSENT ? "strong" : "span", {}, row.cells[index]),
];
