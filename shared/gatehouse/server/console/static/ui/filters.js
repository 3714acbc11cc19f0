/** A list's search and filters. They live in the address, so that Back and a shared link bring them along. */

/** @import { FromAddress } from "../contract.js" */
import { amend } from "../address.js";
import { say } from "../language.js";
import { button, field, input, select } from "./controls.js";
import { empty } from "./layout.js";
import { afterTyping } from "./search.js";

export const ANY = say("Any", "Cualquiera");

/** @template {string} [Name=never] The filters, so that a call with their values is checked against the contract. */
export class Filters {
  values = /** @type {Record<Name, FromAddress>} */ ({});
  #query;
  #changed;

  /** @param {URLSearchParams} query @param {() => void} changed */
  constructor(query, changed) {
    this.#query = query;
    this.#changed = changed;
  }

  get any() {
    return Object.values(this.values).some(Boolean);
  }

  /**
   * Takes a filter over from the address, and gives its value.
   * @param {Name} name
   */
  adopt(name) {
    return this.#keep(name, this.#query.get(name) ?? "");
  }

  /** @param {Name} name @param {string} value */
  #keep(name, value) {
    this.values[name] = /** @type {FromAddress} */ (value);
    return value;
  }

  /** @param {Partial<Record<Name, string>>} changes @param {boolean} refining It replaces the last step of the history. */
  set(changes, refining = false) {
    if (Object.entries(changes).every(([name, value]) => this.values[/** @type {Name} */ (name)] === value)) return;
    Object.assign(this.values, changes);
    amend(changes, refining);
    this.#changed();
  }

  /** @param {Name} name @param {string} value */
  setOne(name, value, refining = false) {
    this.set(/** @type {Record<Name, string>} */ ({ [name]: value }), refining);
  }

  /** @param {string} placeholder @param {Name} name */
  search(placeholder, name, label = say("Search", "Buscar")) {
    const control = input(this.adopt(name), { type: "search", maxlength: 255, placeholder });
    afterTyping(control, () => this.setOne(name, control.value.trim(), Boolean(this.values[name])));
    const labelled = field(label, control);
    labelled.classList.toggle("grow", name === "q");
    return labelled;
  }

  /**
   * A value that is not among the choices counts as the first.
   * @param {string} label @param {Name} name @param {[string, string][]} choices
   */
  pick(label, name, choices) {
    const control = select(choices, this.adopt(name), (value) => this.setOne(name, value));
    this.#keep(name, control.value);
    return field(label, control);
  }

  /** @param {string} label @param {Name} name @param {[string, string][]} choices */
  narrow(label, name, choices) {
    return this.pick(label, name, [["", ANY], ...choices]);
  }

  /** @param {string} title @param {() => void} refresh */
  noMatch(title, refresh) {
    const clear = () => {
      amend(Object.fromEntries(Object.keys(this.values).map((name) => [name, ""])));
      refresh();
    };
    const hint = say("Try another search or other filters.", "Prueba con otra búsqueda u otros filtros.");
    return empty("search", title, hint, button(say("Clear filters", "Quitar filtros"), clear, { reads: true }));
  }
}
