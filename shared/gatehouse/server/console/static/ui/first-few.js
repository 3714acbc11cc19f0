/** A list that shows more when asked. */

/** @import { Child } from "./dom.js" */
import { number, say } from "../language.js";
import { button } from "./controls.js";
import { h } from "./dom.js";

const LINES_SHOWN = 5;
export const MORE_AT_A_TIME = 100;

/**
 * @template T
 * @param {T[]} items @param {(item: T) => Child} draw
 */
export function firstFew(items, draw, shown = LINES_SHOWN, look = "lines") {
  const list = h("ul", { class: look, tabindex: -1 });
  const extend = (/** @type {number} */ from, /** @type {number} */ to) => {
    list.append(...items.slice(from, to).map((item) => h("li", {}, draw(item))));
    if (to >= items.length) return;
    const more = () => {
      last.remove();
      extend(to, to + MORE_AT_A_TIME);
      list.focus({ preventScroll: true });
    };
    const rest = number(items.length - to);
    const last = list.appendChild(
      h("li", {}, h("span", {}, button(say(`${rest} more`, `${rest} más`), more, { kind: "link", reads: true }))),
    );
  };
  extend(0, shown);
  return list;
}
