/** Limits, as several screens show and edit them. */

/** @import { LimitTerms, Period, Usage } from "api" */
import { number, say, when } from "./language.js";
import { field, idInput, input } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { badge, progress } from "./ui/parts.js";
import { byName, editableRows } from "./ui/rows.js";

const NEARLY_FULL = 0.8;

export const [LIMIT, ADD_LIMIT] = [say("Limit", "Límite"), say("Add limit", "Añadir límite")];
const UNLIMITED = say("No limit", "Sin límite");

/** @type {Record<Period, string>} */
export const PERIODS = { day: say("a day", "al día"), month: say("a month", "al mes") };

/** @param {string} name */
export const limitName = (name) => (name === "seats" ? say("Seats", "Plazas") : name);

/** @param {LimitTerms | undefined} terms */
export const allowance = (terms) =>
  terms?.max == null ? UNLIMITED : [number(terms.max), terms.per && PERIODS[terms.per]].filter(Boolean).join(" ");

/** @param {Usage} usage */
export function usageBar({ limit, used, max, resets_at: resets }) {
  const tone = max === null ? "" : used >= max ? "bad" : used >= max * NEARLY_FULL ? "warning" : "";
  const count = max === null ? `${number(used)} · ${UNLIMITED}` : `${number(used)} ${say("of", "de")} ${number(max)}`;
  const state = used > (max ?? 0) ? say("Over the limit", "Límite superado") : say("Full", "Completo");
  return h(
    "div",
    { class: `usage ${tone}` },
    h("p", {}, h("strong", {}, limitName(limit)), tone === "bad" && badge(state, "bad"), h("span", {}, count)),
    max !== null && progress(max ? Math.min(used, max) : 1, max, limitName(limit)),
    resets && h("small", {}, say(`Starts again on ${when(resets)}`, `Se reinicia el ${when(resets)}`)),
  );
}

/** @param {number | null | undefined} value @param {import("./ui/dom.js").Attributes} attributes */
export const amountInput = (value, attributes) =>
  input(value?.toString(), { type: "number", min: 0, max: 10 ** 15, ...attributes });

/** @param {string | undefined} name */
export const limitInput = (name) => Object.assign(idInput(), { value: name ?? "" });

/**
 * An amount for each of some limits.
 * @param {string} label
 */
export function amountRows(label) {
  const rows = editableRows(ADD_LIMIT, (/** @type {[string, number] | undefined} */ entry) => {
    const [name, amount] = [limitInput(entry?.[0]), amountInput(entry?.[1], { required: true })];
    const get = () => /** @type {[string, number]} */ ([name.value, amount.valueAsNumber]);
    return { fields: [field(LIMIT, name), field(label, amount)], get, about: entry?.[0] };
  });
  return {
    element: rows.element,
    get: () => byName(rows.get()),
    set: (/** @type {Record<string, number>} */ amounts) => rows.set(Object.entries(amounts)),
  };
}

/** @param {Record<string, number>} amounts */
export const amountsText = (amounts, sign = "") =>
  Object.entries(amounts)
    .map(([name, amount]) => `${limitName(name)} ${sign}${number(amount)}`)
    .join(", ");
