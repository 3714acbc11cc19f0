/** Resources down, actions across. It draws a page of rows at a time, so 2,000 resources cost no more than 50. */

/** @import { Resource } from "api" */
/** @import { Child } from "./dom.js" */
/** @import { Column } from "./table.js" */
import { amend } from "../address.js";
import { actionOf, grantOf, moduleOf, OWN } from "../grants.js";
import { number, say } from "../language.js";
import { actionName, DEFAULT_ACTIONS } from "../wording.js";
import { button, checkbox, choice, field, input, select } from "./controls.js";
import { h, redraw } from "./dom.js";
import { icon } from "./icons.js";
import { Grid } from "./keyboard-grid.js";
import { badge, card, cluster, empty, toolbar } from "./layout.js";
import { byModule, RESOURCE, resourceName } from "./resources.js";
import { table } from "./table.js";

const PAGE = 50;
const WITHHELD = say("Withheld by the plan", "Excluida del plan");
const [OWN_MARK, OWN_ONLY] = [say("Own", "Propios"), say("Own records only", "Solo registros propios")];
const [ALL_ACTIONS, WHOLE_MODULE] = [say("All actions", "Todas las acciones"), say("Whole module", "Todo el módulo")];

/**
 * @typedef {object} MatrixOptions
 * @property {() => Resource[]} resources
 * @property {(resource: Resource) => string[]} granted
 * @property {(resource: Resource, actions: string[]) => void} grant
 * @property {(resource: Resource, grant: string) => boolean} editable
 * @property {(resource: Resource) => string[]} withheld What the plan lets no role have.
 * @property {(resource: Resource) => boolean} changed
 * @property {[id: string, label: string, keep: (resource: Resource) => boolean][]} filters
 * @property {() => string} [role] The one on show, if that can change.
 * @property {URLSearchParams} [query] With it, the search and the filter are kept in the address.
 * @property {Child} controls Placed before the search box.
 * @property {(matches: Resource[]) => Column<Resource>[]} [before] Columns before the actions.
 * @property {Column<Resource>[]} [after]
 */

export class Matrix {
  #rows = h("div", { class: "matrix sticky" });
  #grid = new Grid(this.#rows);
  #search = input("", { type: "search", oninput: () => this.#narrow() });
  #limiting = checkbox(false, () => this.draw());
  /**
   * What each box last granted, so that unticking an `:own` grant and ticking it again does not widen it.
   * @type {Map<string, string>}
   */ #unticked = new Map();
  #first = 0;
  #filter;
  #options;
  // Filtered when the filter changes, so that a row does not vanish under the hand that edits it.
  /** @type {Resource[]} */ #matches = [];

  /** @param {MatrixOptions} options */
  constructor(options) {
    this.#options = options;
    /** @type {[string, string][]} */ const filters = options.filters.map(([id, label]) => [id, label]);
    this.#filter = select(
      [["", say("All resources", "Todos los recursos")], ...filters],
      options.query?.get("show"),
      () => this.#narrow(),
    );
    this.#search.value = options.query?.get("q") ?? "";
    const limiting = choice(this.#limiting, say("Limit to own records", "Limitar a registros propios"));
    limiting.classList.add("for-changes");
    const bar = toolbar(
      options.controls,
      field(say("Search", "Buscar"), this.#search),
      field(say("Show", "Mostrar"), this.#filter),
      limiting,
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
    this.#grid.rove();
  }

  /** Looks at the resources again, as after a save. */
  refilter() {
    this.#turnTo(this.#first);
  }

  #narrow() {
    if (this.#options.query) amend({ q: this.#search.value, show: this.#filter.value }, true);
    this.#turnTo(0);
  }

  /** @param {number} first */
  #turnTo(first) {
    const keep = this.#options.filters.find(([id]) => id === this.#filter.value)?.[2] ?? (() => true);
    this.#matches = byModule(this.#options.resources(), this.#search.value).filter(keep);
    this.#first = first < this.#matches.length ? first : 0;
    this.draw();
  }

  /** @param {Resource[]} rows @returns {Column<Resource>[]} */
  #columns(rows) {
    const { before, after = [] } = this.#options;
    const others = (/** @type {Resource} */ row) => row.actions.filter((action) => !DEFAULT_ACTIONS.includes(action));
    /** @type {Column<Resource>[]} */
    const actions = DEFAULT_ACTIONS.filter((action) => rows.some((row) => row.actions.includes(action))).map(
      (action) => [
        actionName(action),
        (row) => row.actions.includes(action) && [this.#tick(row, action), this.#own(row, action)],
        "tick",
        this.#tickMany(`${say("Whole column", "Toda la columna")}, ${actionName(action)}`, this.#matches, action),
      ],
    );
    if (rows.some((row) => others(row).length)) {
      actions.push([
        say("Other actions", "Otras acciones"),
        (row) =>
          cluster(others(row).map((action) => [choice(this.#tick(row, action), action), this.#own(row, action)])),
      ]);
    }
    const modules = Map.groupBy(this.#matches, ({ id }) => moduleOf(id));
    const wholeRow = (/** @type {Resource} */ row) => this.#tickMany(`${ALL_ACTIONS}, ${row.label} (${row.id})`, [row]);
    const wholeModule = (/** @type {Resource} */ { id, label }) => {
      const members = modules.get(id) ?? [];
      return members.length > 1 && this.#tickMany(`${WHOLE_MODULE}, ${label} (${id})`, members);
    };
    const everything = this.#tickMany(
      say("All actions of every resource", "Todas las acciones de cada recurso"),
      this.#matches,
    );
    return [
      [RESOURCE, resourceName],
      ...(before?.(this.#matches) ?? []),
      [say("Module", "Módulo"), wholeModule, "tick for-changes"],
      [say("All", "Todo"), wholeRow, "tick for-changes", everything],
      ...actions,
      ...after,
    ];
  }

  /**
   * One box for many, on every page of what the search found. It leaves alone those that cannot be edited.
   * @param {string} name @param {Resource[]} rows @param {string} [only] One action, instead of all.
   */
  #tickMany(name, rows, only) {
    const { granted, editable, withheld } = this.#options;
    const reached = (/** @type {Resource} */ row) =>
      row.actions.filter(
        (action) =>
          (only ?? action) === action && editable(row, this.#grantOf(row, action)) && !withheld(row).includes(action),
      );
    const states = rows.flatMap((row) => reached(row).map((action) => Boolean(grantOf(granted(row), action))));
    return tickAll(name, states, (on) => {
      for (const row of rows) this.#set(row, reached(row), on);
      this.draw();
    });
  }

  /** @param {Resource} row @param {string} action */
  #boxOf(row, action) {
    return [this.#options.role?.(), row.id, action].join(" ");
  }

  /**
   * What a box grants, or would if it were ticked.
   * @param {Resource} row @param {string} action
   */
  #grantOf(row, action) {
    return grantOf(this.#options.granted(row), action) ?? this.#unticked.get(this.#boxOf(row, action)) ?? action;
  }

  /** @param {Resource} row @param {string[]} actions @param {boolean} on */
  #set(row, actions, on) {
    const [held, grants] = [this.#options.granted(row), actions.map((action) => this.#grantOf(row, action))];
    if (!on) for (const grant of grants) this.#unticked.set(this.#boxOf(row, actionOf(grant)), grant);
    const wanted = on ? [...new Set([...held, ...grants])] : held.filter((grant) => !actions.includes(actionOf(grant)));
    if (wanted.length !== held.length) this.#options.grant(row, wanted);
  }

  /** @param {Resource} row @param {string} action */
  #tick(row, action) {
    const { granted, editable, withheld } = this.#options;
    if (withheld(row).includes(action))
      return h("span", { class: "muted", title: WITHHELD }, icon("lock"), h("span", { class: "unseen" }, WITHHELD));
    const toggle = (/** @type {boolean} */ on) => {
      this.#set(row, [action], on);
      this.draw();
    };
    const names = {
      "aria-label": `${actionName(action)}: ${row.label} (${row.id})`,
      "data-key": `${row.id} ${action}`,
    };
    const disabled = !editable(row, this.#grantOf(row, action));
    return checkbox(Boolean(grantOf(granted(row), action)), toggle, { ...names, disabled });
  }

  /**
   * Beside a ticked box: a mark if it is for own records only or, while the user asks for that, a box to say so.
   * @param {Resource} row @param {string} action
   */
  #own(row, action) {
    const { granted, grant, editable, withheld } = this.#options;
    const held = grantOf(granted(row), action);
    if (!held || withheld(row).includes(action)) return null;
    const limited = held !== action;
    if (!this.#limiting.checked)
      return limited && h("span", { class: "own", title: OWN_ONLY }, badge(OWN_MARK, "info"));
    const other = limited ? action : action + OWN;
    const swap = () => {
      grant(row, [...granted(row).filter((kept) => actionOf(kept) !== action), other]);
      this.draw();
    };
    const box = checkbox(limited, swap, {
      "aria-label": `${OWN_ONLY}, ${actionName(action)}: ${row.label} (${row.id})`,
      "data-key": `${row.id} ${action}${OWN}`,
      disabled: !editable(row, other),
    });
    return h("label", { class: "own" }, box, OWN_MARK);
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
      button(say("Previous", "Anterior"), turn(-PAGE), { disabled: from === 0, key: "previous", reads: true }),
      h("span", { class: "muted" }, `${number(from + 1)}–${number(from + shown)} ${say("of", "de")} ${number(total)}`),
      button(say("Next", "Siguiente"), turn(PAGE), { disabled: from + shown === total, key: "next", reads: true }),
    );
  }
}

/** @param {string} name @param {boolean[]} states Of the boxes that it stands for. @param {(on: boolean) => void} set */
export function tickAll(name, states, set) {
  const all = states.length > 0 && states.every(Boolean);
  const attributes = {
    "aria-label": name,
    title: name,
    "data-key": name,
    class: "many for-changes",
    disabled: !states.length,
  };
  return Object.assign(checkbox(all, set, attributes), { indeterminate: !all && states.includes(true) });
}
