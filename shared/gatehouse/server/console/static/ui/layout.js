/** The pieces that screens are laid out from. */

/** @import { Child } from "./dom.js" */
/** @import { IconName } from "./icons.js" */
import { say } from "../language.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @typedef {"neutral" | "info" | "good" | "warning" | "bad"} Tone */

/** @param {string} title @param {Child} lead @param {Child[]} actions */
export function heading(title, lead, ...actions) {
  const text = h("div", {}, h("h1", {}, title), h("p", { class: "muted" }, lead));
  return h("div", { class: "heading" }, text, h("div", { class: "actions" }, actions));
}

/** @param {string} href @param {string} label */
export const back = (href, label) => h("a", { class: "back", href }, icon("back"), label);

/** @param {Child[]} content */
export const card = (...content) => h("div", { class: "card" }, content);

/** @param {string} title @param {Child[]} content */
export const panel = (title, ...content) => h("section", { class: "card padded stack" }, h("h2", {}, title), content);

/**
 * A titled card whose content, such as a table, reaches its edges.
 * @param {string} title @param {Child} content @param {Child} [action]
 */
export const section = (title, content, action) =>
  h("section", { class: "card" }, h("div", { class: "title" }, h("h2", {}, title), action), content);

/**
 * The first tab is the one shown when the address names none.
 * @template {{id: string, label: string}} T
 * @param {string} label @param {T[]} choices @param {URLSearchParams} query @param {(id: string) => string} href
 */
export function tabs(label, choices, query, href) {
  const current = choices.find(({ id }) => id === query.get("tab")) ?? choices[0];
  const links = choices.map((tab) =>
    h("a", { href: href(tab.id), "aria-current": tab === current && "page" }, tab.label),
  );
  return { current, element: h("nav", { class: "tabs", "aria-label": label }, links) };
}

/** @param {Child[]} controls */
export const toolbar = (...controls) => h("div", { class: "toolbar" }, controls);

/** @param {Child} text @param {Tone} tone */
export const badge = (text, tone = "neutral") => h("span", { class: `badge ${tone}` }, text);

/** @param {Child[]} content */
export const cluster = (...content) => h("span", { class: "cluster" }, content);

/**
 * A name, with its id or a remark beneath.
 * @param {Child} name
 * @param {Child} detail
 */
export const named = (name, detail) =>
  h("span", { class: "named" }, h("strong", {}, name), " ", h("small", {}, detail));

/** @param {Tone} tone @param {string} title @param {Child[]} content */
export function notice(tone, title, ...content) {
  const text = h("div", {}, h("strong", {}, title), h("div", {}, content));
  return h(
    "div",
    { class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" },
    icon(tone === "good" ? "check" : tone === "info" ? "info" : "alert"),
    text,
  );
}

/**
 * @param {IconName} picture
 * @param {string} title
 * @param {Child} text
 * @param {Child} [action]
 * @param {"h1" | "h2"} level
 */
export function empty(picture, title, text, action, level = "h2") {
  return h("div", { class: "empty" }, icon(picture), h(level, {}, title), h("p", { class: "muted" }, text), action);
}

/** In place of a section's empty list. */
export const none = (text = say("None", "Ninguno")) => h("p", { class: "inset muted" }, text);

/**
 * Entries with no value are left out.
 * @param {[string, Child][]} entries
 * @param {"facts" | "figures"} look
 */
export function facts(entries, look = "facts") {
  const given = entries.filter(([, value]) => value != null && value !== false);
  return h(
    "dl",
    { class: look },
    given.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );
}

/** @param {number} done @param {number} total @param {string} label */
export const progress = (done, total, label) =>
  h("progress", { value: done, max: Math.max(total, 1), "aria-label": label });

/**
 * Checks in the order that they are made.
 * @param {{name: string, passed: boolean | null, note: Child}[]} checks
 */
export function chain(checks) {
  const links = checks.map(({ name, passed, note }) => {
    const [tone, mark] = /** @type {[Tone, IconName]} */ (
      passed === null ? ["neutral", "dash"] : passed ? ["good", "check"] : ["bad", "cross"]
    );
    return h("li", {}, h("span", { class: `mark ${tone}` }, icon(mark)), named(name, note));
  });
  return h("ol", { class: "chain" }, links);
}
