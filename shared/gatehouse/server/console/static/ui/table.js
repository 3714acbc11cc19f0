/** Tables, which turn into stacked cards at phone width, and tables over the API's paged lists. */

/** @import { Child } from "./dom.js" */
import { say } from "../language.js";
import { button } from "./controls.js";
import { fill, h, redraw } from "./dom.js";
import { failure, skeleton } from "./feedback.js";

/** @template T @typedef {[title: string, cell: (row: T) => Child, look?: "controls" | "tick" | "tick for-changes" | "nowrap" | "story" | "selects", control?: Child]} Column */

export const ACTIONS = say("Actions", "Acciones");

/** @template T @param {Column<T>[]} columns @param {T[]} rows @param {(row: T) => string | false} [classOf] */
export function table(columns, rows, classOf) {
  const titles = columns.map(([title, , look, control]) =>
    h("th", { scope: "col", class: look }, h("span", { class: look === "controls" && "unseen" }, title), control),
  );
  const cells = (/** @type {T} */ row) =>
    columns.map(([title, cell, look]) => h("td", { class: look, "data-title": title }, cell(row)));
  const body = h(
    "tbody",
    {},
    rows.map((row) => h("tr", { class: classOf?.(row) }, cells(row))),
  );
  return h("div", { class: "table" }, h("table", {}, h("thead", {}, h("tr", {}, titles)), body));
}

/** @template T */
export class PagedTable {
  element = h("div");
  /** @type {T[]} */ rows = [];
  /** Resolves once the rows are those of the present filters. */
  settled = Promise.resolve();
  /** @type {string | null} */ #cursor = null;
  #pages = 1;
  #turn = 0;
  #loading = false;
  #shown = "";
  #options;

  /**
   * @param {{page: (cursor: string | null) => Promise<{items: T[], next_cursor: string | null}>, columns: Column<T>[],
   *   empty: () => Child, join?: (rows: T[]) => T[]}} options `join` merges a row that continues on the next page.
   */
  constructor(options) {
    this.#options = options;
    this.restart();
  }

  /** From the first page, as after a change of filter. */
  restart() {
    this.#pages = 1;
    this.#shown = "";
    fill(this.element, skeleton());
    this.settled = this.reload();
  }

  /** Reads the pages on show again, as after a change. */
  async reload() {
    try {
      await this.#load([], null, this.#pages);
    } catch (error) {
      this.#shown = "";
      fill(
        this.element,
        failure(error, () => this.restart()),
      );
    }
  }

  /** For polling: it gives way to whatever the user is loading, and a failure leaves the rows as they are. */
  async refresh() {
    if (!this.#loading) await this.#load([], null, this.#pages);
  }

  /** @param {T[]} known @param {string | null} from @param {number} pages */
  async #load(known, from, pages) {
    const turn = ++this.#turn;
    let [rows, cursor, read] = [known, from, 0];
    this.#loading = true;
    try {
      do {
        const page = await this.#options.page(cursor);
        if (turn !== this.#turn) return;
        [rows, cursor] = [rows.concat(page.items), page.next_cursor];
        // A filter can empty a page that is not the last.
        if (page.items.length) read += 1;
      } while (cursor && read < pages);
    } catch (error) {
      if (turn === this.#turn) throw error;
      return;
    } finally {
      if (turn === this.#turn) this.#loading = false;
    }
    this.#pages = known.length ? this.#pages + 1 : pages;
    [this.rows, this.#cursor] = [this.#options.join?.(rows) ?? rows, cursor];
    const shown = JSON.stringify([this.rows, cursor]);
    if (shown !== this.#shown) this.draw();
    this.#shown = shown;
  }

  draw() {
    const more = button(say("Load more", "Cargar más"), () => this.#load(this.rows, this.#cursor, 1), {
      key: "more",
      reads: true,
    });
    const content = this.rows.length ? table(this.#options.columns, this.rows) : this.#options.empty();
    redraw(this.element, content, this.#cursor && h("div", { class: "pager" }, more));
  }
}

/**
 * Pages through rows that are all at hand, but may be too many to draw at once.
 * @template T
 * @param {T[]} rows
 */
export function pagesOf(rows, size = 100) {
  return async (/** @type {string | null} */ cursor) => {
    const end = Number(cursor) + size;
    return { items: rows.slice(end - size, end), next_cursor: end < rows.length ? String(end) : null };
  };
}
