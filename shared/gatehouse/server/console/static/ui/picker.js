/** A combobox: type part of a name, and choose from what matches. What it gives is the choice's id. */

/** @import { Attributes } from "./dom.js" */
import { say } from "../language.js";
import { input } from "./controls.js";
import { fill, h } from "./dom.js";
import { messageOf } from "./feedback.js";
import { named } from "./layout.js";
import { afterTyping, folded, matcher } from "./search.js";

/** @typedef {{id: string, label: string, detail?: string}} Option */

export const OPTIONS_SHOWN = 20;
let pickers = 0;

export class Picker {
  #list = h("ul", { id: `picker-${++pickers}`, role: "listbox", hidden: true });
  #remark = h("small", { role: "status" });
  /** @type {Option[]} */ #options = [];
  /** @type {Option | undefined} */ #chosen;
  /** Typing opens the list a moment later, unless Enter has come first. */
  #typing = false;
  #active = -1;
  #turn = 0;
  #find;
  #changed;

  /**
   * @param {string} label
   * @param {(text: string) => Option[] | Promise<Option[]>} find
   * @param {{chosen?: Option, changed?: (id: string) => void, attributes?: Attributes}} options
   */
  constructor(label, find, { chosen, changed, attributes } = {}) {
    this.#find = find;
    this.#changed = changed;
    this.#chosen = chosen;
    const roles = { role: "combobox", "aria-autocomplete": "list", "aria-controls": this.#list.id };
    const control = input(chosen?.label, { ...roles, "aria-expanded": "false", maxlength: 255, ...attributes });
    this.control = control;
    control.addEventListener("input", () => {
      this.#chosen = undefined;
      this.#close();
      this.#typing = true;
      if (!control.value) changed?.("");
    });
    afterTyping(control, () => this.#typing && this.#open());
    control.addEventListener("click", () => this.#open());
    control.addEventListener("blur", () => this.#close());
    control.addEventListener("keydown", (event) => this.#press(event));
    this.#list.addEventListener("mousedown", (event) => event.preventDefault());
    const labelled = h("label", { class: "field" }, h("span", {}, label), control);
    this.element = h("div", { class: "field picker" }, labelled, this.#list, this.#remark);
  }

  get chosen() {
    return this.#chosen;
  }

  /** The choice; else the option that the text names; else the text, as an id. It refuses a text that names several. */
  async value() {
    const text = this.control.value.trim();
    if (this.#chosen || !text) return this.#chosen?.id ?? "";
    this.#close();
    const found = await this.#find(text);
    const named = found.filter(({ label }) => folded(label) === folded(text));
    const meant = found.find(({ id }) => id === text) ?? (named.length === 1 ? named[0] : undefined);
    if (meant || !found.length) return meant?.id ?? text;
    if (found.length === 1) return this.choose(found[0]).id;
    throw new Error(
      say(`Several match “${text}”. Choose one from the list.`, `Hay varios con «${text}». Elige uno de la lista.`),
    );
  }

  /** @param {Option} option */
  choose(option) {
    this.#chosen = option;
    this.control.value = option.label;
    this.#close();
    return option;
  }

  /** @param {Option} option */
  #take(option) {
    this.choose(option);
    this.#changed?.(option.id);
    this.control.dispatchEvent(new Event("change", { bubbles: true }));
  }

  async #open() {
    if (document.activeElement !== this.control) return;
    const turn = ++this.#turn;
    try {
      const found = await this.#find(this.#chosen ? "" : this.control.value.trim());
      if (turn === this.#turn) this.#show(found.slice(0, OPTIONS_SHOWN), say("Nothing matches", "Nada coincide"));
    } catch (error) {
      if (turn === this.#turn) this.#show([], messageOf(error));
    }
  }

  #close() {
    this.#typing = false;
    this.#turn += 1;
    this.#show([], "");
  }

  /** @param {Option[]} options @param {string} whenNone */
  #show(options, whenNone) {
    this.#options = options;
    const items = options.map((option, index) =>
      h(
        "li",
        { id: `${this.#list.id}-${index}`, role: "option", onclick: () => this.#take(option) },
        named(option.label, option.detail ?? (option.id !== option.label && option.id)),
      ),
    );
    fill(this.#list, items);
    fill(this.#remark, !options.length && whenNone);
    this.#list.hidden = !options.length;
    this.#list.ariaLabel = say("Matches", "Coincidencias");
    this.control.ariaExpanded = String(options.length > 0);
    this.#point(-1);
  }

  /** @param {number} index */
  #point(index) {
    this.#active = index;
    for (const [at, item] of [...this.#list.children].entries()) item.ariaSelected = String(at === index);
    const item = this.#list.children[index];
    item?.scrollIntoView({ block: "nearest" });
    if (item) this.control.setAttribute("aria-activedescendant", item.id);
    else this.control.removeAttribute("aria-activedescendant");
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const count = this.#options.length;
    if (event.key === "ArrowDown" && !count) this.#open();
    else if (event.key === "ArrowDown") this.#point((this.#active + 1) % count);
    else if (event.key === "ArrowUp" && count) this.#point((this.#active < 1 ? count : this.#active) - 1);
    else if (event.key === "Enter" && this.#active >= 0) this.#take(this.#options[this.#active]);
    else if (event.key === "Escape" && count) this.#close();
    else if (event.key === "Enter" && !this.control.form) this.#settle();
    else return;
    event.preventDefault();
  }

  /** With no form to submit, Enter takes what was typed. */
  #settle() {
    this.value().then(this.#changed, () => this.#open());
  }
}

/** @param {Option[]} options */
export const among = (options) => (/** @type {string} */ text) => {
  const matches = matcher(text);
  return options.filter(({ id, label }) => matches(label, id));
};
