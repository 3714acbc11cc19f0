/** A list in a form whose rows are added and removed, such as a plan's limits. */

/** @import { Child } from "./dom.js" */
import { say } from "../language.js";
import { button } from "./controls.js";
import { fill, h } from "./dom.js";

/**
 * Adding or removing a row counts as input to the form around it.
 * @template V, R
 * @param {string} addLabel
 * @param {(value?: V) => {fields: Child, get: () => R, about?: string}} build With no value, an empty row.
 */
export function editableRows(addLabel, build) {
  /** @type {Set<() => R>} */ const readers = new Set();
  const list = h("div", { class: "stack tight" });
  const touched = () => list.dispatchEvent(new Event("input", { bubbles: true }));
  const append = (/** @type {V | undefined} */ value) => {
    const { fields, get, about } = build(value);
    const drop = () => {
      readers.delete(get);
      row.remove();
      more.focus();
      touched();
    };
    const row = h("div", { class: "toolbar" }, fields, button(say("Remove", "Quitar"), drop, { kind: "quiet", about }));
    readers.add(get);
    return list.appendChild(row);
  };
  const add = () => {
    append(undefined).querySelector("input")?.focus();
    touched();
  };
  const more = button(addLabel, add, { icon: "plus" });
  return {
    element: h("div", { class: "stack tight" }, list, h("div", {}, more)),
    get: () => [...readers].map((read) => read()),
    set: (/** @type {V[]} */ values) => {
      readers.clear();
      fill(list);
      for (const value of values) append(value);
    },
  };
}

/**
 * Refuses two rows of one name, of which an object would keep only the last.
 * @template V
 * @param {[string, V][]} entries
 */
export function byName(entries) {
  const twice = entries.find(([name], index) => entries.findIndex(([other]) => other === name) < index);
  if (twice) throw new Error(say(`“${twice[0]}” is listed twice.`, `«${twice[0]}» aparece dos veces.`));
  return Object.fromEntries(entries);
}
