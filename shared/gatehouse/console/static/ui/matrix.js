/** Resources down, actions across. It draws a page of rows at a time, so 2,000 resources cost no more than 50. */

/** @import { Resource } from "api" */
/** @import { Child } from "./dom.js" */
/** @import { Column } from "./table.js" */
import { number, say } from "../language.js";
import { actionName, DEFAULT_ACTIONS } from "../terms.js";
import { button, checkbox, choice, field, input, select } from "./controls.js";
import { h, redraw } from "./dom.js";
import { card, cluster, empty, named, toolbar } from "./parts.js";
import { table } from "./table.js";

const PAGE = 50;

/**
 * @typedef {object} MatrixOptions
 * @property {() => Resource[]} resources
 * @property {(resource: Resource) => string[]} granted
 * @property {(resource: Resource, actions: string[]) => void} grant
 * @property {(resource: Resource, action: string) => boolean} editable
 * @property {(resource: Resource) => boolean} changed
 * @property {[label: string, keep: (resource: Resource) => boolean][]} filters
 * @property {Child} controls Placed before the search box.
 * @property {Column<Resource>[]} [before] Columns before the actions.
 * @property {Column<Resource>[]} [after]
 */

export class Matrix {
  #rows = h("div", { class: "matrix" });
  #search = input("", { type: "search", oninput: () => this.#turnTo(0) });
  #first = 0;
  #filter;
  #options;
  // Filtered when the filter changes, so that a row does not vanish under the hand that edits it.
  /** @type {Resource[]} */ #matches = [];

  /** @param {MatrixOptions} options */
  constructor(options) {
    this.#options = options;
    /** @type {[string, string][]} */ const filters = options.filters.map(([label], index) => [String(index), label]);
    this.#filter = select([["", say("All resources", "Todos los recursos")], ...filters], "", () => this.#turnTo(0));
    const bar = toolbar(
      options.controls,
      field(say("Search", "Buscar"), this.#search),
      field(say("Show", "Mostrar"), this.#filter),
    );
    this.element = card(bar, this.#rows);
    this.#turnTo(0);
  }

  draw() {
    const rows = this.#matches.slice(this.#first, this.#first + PAGE);
    const none = () =>
      empty(
        "search",
        say("No resources to show", "No hay recursos que mostrar"),
        say("Try another search or filter.", "Prueba con otra búsqueda u otro filtro."),
      );
    const content = rows.length
      ? table(this.#columns(rows), rows, (row) => this.#options.changed(row) && "changed")
      : none();
    redraw(this.#rows, content, this.#matches.length > PAGE && this.#pager(rows.length));
  }

  /** Looks at the resources again, as after a save. */
  refilter() {
    this.#turnTo(this.#first);
  }

  /** @param {number} first */
  #turnTo(first) {
    const words = this.#search.value.trim().toLowerCase();
    const keep = this.#filter.value ? this.#options.filters[Number(this.#filter.value)][1] : () => true;
    this.#matches = byModule(this.#options.resources()).filter(
      (row) => `${row.id} ${row.label}`.toLowerCase().includes(words) && keep(row),
    );
    this.#first = first < this.#matches.length ? first : 0;
    this.draw();
  }

  /** @param {Resource[]} rows @returns {Column<Resource>[]} */
  #columns(rows) {
    const { before = [], after = [] } = this.#options;
    const own = (/** @type {Resource} */ row) => row.actions.filter((action) => !DEFAULT_ACTIONS.includes(action));
    /** @type {Column<Resource>[]} */
    const actions = DEFAULT_ACTIONS.filter((action) => rows.some((row) => row.actions.includes(action))).map(
      (action) => [actionName(action), (row) => row.actions.includes(action) && this.#tick(row, action), "tick"],
    );
    if (rows.some((row) => own(row).length)) {
      actions.push([
        say("Other actions", "Otras acciones"),
        (row) => cluster(own(row).map((action) => choice(this.#tick(row, action), action))),
      ]);
    }
    const name = (/** @type {Resource} */ row) =>
      h("span", { class: row.id.includes(".") && "submodule" }, named(row.label, row.id));
    return [[say("Resource", "Recurso"), name], ...before, ...actions, ...after];
  }

  /** @param {Resource} row @param {string} action */
  #tick(row, action) {
    const { granted, grant, editable } = this.#options;
    const toggle = (/** @type {boolean} */ on) => {
      grant(row, on ? [...granted(row), action] : granted(row).filter((other) => other !== action));
      this.draw();
    };
    const names = {
      "aria-label": `${actionName(action)}: ${row.label} (${row.id})`,
      "data-key": `${row.id} ${action}`,
    };
    return checkbox(granted(row).includes(action), toggle, { ...names, disabled: !editable(row, action) });
  }

  /** @param {number} shown */
  #pager(shown) {
    const [from, total] = [this.#first, this.#matches.length];
    const turn = (/** @type {number} */ by) => () => {
      this.#first += by;
      this.draw();
      this.element.scrollIntoView();
    };
    return h(
      "div",
      { class: "pager" },
      button(say("Previous", "Anterior"), turn(-PAGE), { disabled: from === 0, key: "previous" }),
      h("span", { class: "muted" }, `${number(from + 1)}–${number(from + shown)} ${say("of", "de")} ${number(total)}`),
      button(say("Next", "Siguiente"), turn(PAGE), { disabled: from + shown === total, key: "next" }),
    );
  }
}

/** @param {string} resource */
export const moduleOf = (resource) => resource.split(".")[0];

/**
 * A plan may list a submodule far from its module.
 * @param {Resource[]} resources
 */
function byModule(resources) {
  const groups = Map.groupBy(resources, ({ id }) => moduleOf(id));
  return [...groups.values()].flatMap((group) =>
    group.toSorted((a, b) => Number(a.id.includes(".")) - Number(b.id.includes("."))),
  );
}

/**
 * Whether two lists hold the same actions, or are both absent.
 * @param {string[] | undefined} one
 * @param {string[] | undefined} other
 */
export function sameActions(one, other) {
  return one?.toSorted().join() === other?.toSorted().join();
}
