/** Ticking rows of a list. What is ticked stays so while the list is searched, and is kept as it was last read. */

import { say } from "../language.js";
import { checkbox } from "./controls.js";

/** @template {{id: string}} T */
export class Selection {
  /** @type {Map<string, T>} */ #chosen = new Map();
  /** @type {Map<string, {row: T, box: HTMLInputElement}>} */ #drawn = new Map();
  #drawing = false;
  #changed;
  /** Ticks all the rows on show. */
  header = checkbox(false, (on) => this.set(this.#shown(), on), {
    class: "for-changes",
    "aria-label": say("Select all that are shown", "Seleccionar todos los que se muestran"),
  });

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
  }

  get rows() {
    return [...this.#chosen.values()];
  }

  /** @param {T} row @param {string} name */
  box(row, name) {
    const box = checkbox(this.#chosen.has(row.id), (on) => this.set([row], on), {
      class: "for-changes",
      "aria-label": `${say("Select", "Seleccionar")}: ${name}`,
      "data-key": `select ${row.id}`,
    });
    this.#drawn.set(row.id, { row, box });
    if (box.checked) this.#chosen.set(row.id, row);
    // Once, when the whole table has been drawn.
    if (!this.#drawing) queueMicrotask(() => this.#sync());
    this.#drawing = true;
    return box;
  }

  /** @param {T[]} rows @param {boolean} on */
  set(rows, on) {
    for (const row of rows) on ? this.#chosen.set(row.id, row) : this.#chosen.delete(row.id);
    this.#sync();
    this.#changed();
  }

  #shown() {
    return [...this.#drawn.values()].filter(({ box }) => box.isConnected).map(({ row }) => row);
  }

  #sync() {
    this.#drawing = false;
    for (const [id, { box }] of this.#drawn) box.checked = this.#chosen.has(id);
    const ticked = this.#shown().map(({ id }) => this.#chosen.has(id));
    this.header.checked = ticked.length > 0 && ticked.every(Boolean);
    this.header.indeterminate = !this.header.checked && ticked.some(Boolean);
  }
}
