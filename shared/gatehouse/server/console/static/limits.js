/** Limits, as several screens show and edit them. */

/** @import { LimitTerms, Period, Usage } from "api" */
import { all } from "./api.js";
import { number, say, when } from "./language.js";
import { field, idInput, input, suggestions } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { byName, editableRows } from "./ui/editable-rows.js";
import { badge, notice, progress } from "./ui/layout.js";

const NEARLY_FULL = 0.8;

export const [LIMIT, ADD_LIMIT] = [say("Limit", "Límite"), say("Add limit", "Añadir límite")];
const UNLIMITED = say("No limit", "Sin límite");

/** @type {Record<Period, string>} */
export const PERIODS = { day: say("a day", "al día"), month: say("a month", "al mes") };
export const BILLING_MONTH = say("a month, from the billing day", "al mes, desde el día de facturación");

/** @param {string} name */
export const limitName = (name) => (name === "seats" ? say("Seats", "Plazas") : name);

/** @param {LimitTerms | undefined} terms */
export const allowance = (terms) =>
  terms?.max == null
    ? UNLIMITED
    : [number(terms.max), terms.anchored ? BILLING_MONTH : terms.per && PERIODS[terms.per]].filter(Boolean).join(" ");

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

/** The limits that operation types count against. */
export async function consumedLimits() {
  const types = await all("/v1/operation-types");
  return types.flatMap(({ consumes }) => Object.keys(consumes ?? {}));
}

/**
 * A limit's name. Any may be typed, so one that only looks like a known one would be saved and cap nothing.
 * @param {string | undefined} name @param {string[]} known
 */
export function limitField(name, known) {
  const control = Object.assign(idInput(), { value: name ?? "" });
  const offered = [...new Set(["seats", ...known])];
  const get = () => {
    const typed = control.value;
    const meant = offered.find((id) => [id, limitName(id)].some((form) => form.toLowerCase() === typed.toLowerCase()));
    if (!meant || meant === typed || (meant !== "seats" && known.includes(typed))) return typed;
    throw new Error(
      say(
        `“${typed}” would be a new limit beside “${meant}”. Write “${meant}”.`,
        `«${typed}» sería un límite nuevo junto a «${meant}». Escribe «${meant}».`,
      ),
    );
  };
  const list = suggestions(
    control,
    offered.map((id) => [id]),
  );
  return { fields: [field(LIMIT, control), list], control, get };
}

/**
 * An amount for each of some limits.
 * @param {string} label @param {string[]} known
 * @param {(name: string) => string | false} [doubt] A warning about a name, which does not stop the save.
 */
export function amountRows(label, known, doubt) {
  const rows = editableRows(ADD_LIMIT, (/** @type {[string, number] | undefined} */ entry) => {
    const [name, amount] = [limitField(entry?.[0], known), amountInput(entry?.[1], { required: true })];
    const warning = h("div", { class: "whole-line" });
    const warn = () => {
      const text = name.control.value && doubt?.(name.control.value);
      fill(warning, text ? notice("warning", text) : null);
    };
    name.control.addEventListener("input", warn);
    warn();
    const get = () => /** @type {[string, number]} */ ([name.get(), amount.valueAsNumber]);
    return { fields: [name.fields, field(label, amount), warning], get, about: entry?.[0] };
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
