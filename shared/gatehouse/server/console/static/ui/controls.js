/** Buttons and form controls. */

/** @import { Attributes, Child } from "./dom.js" */
/** @import { IconName } from "./icons.js" */
import { say } from "../language.js";
import { h } from "./dom.js";
import { messageOf, toast } from "./feedback.js";
import { complaint, FORMATS } from "./formats.js";
import { icon } from "./icons.js";

/**
 * While its action runs it takes no second press, yet keeps the focus. A failure shows as a toast.
 * @param {string} label @param {() => unknown} action
 * @param {{kind?: "primary" | "quiet" | "danger" | "link", icon?: IconName, disabled?: boolean, about?: string,
 *   key?: string, reads?: boolean}} options `about` tells a screen reader which row the button belongs to. `reads` says
 *   that it changes nothing, so that a read-only screen keeps it.
 */
export function button(label, action, { kind, icon: picture, disabled, about, key, reads } = {}) {
  const name = about && `${label}: ${about}`;
  const attributes = {
    type: "button",
    class: `button ${kind ?? ""}`,
    disabled,
    "aria-label": name,
    "data-key": key ?? name,
    "data-reads": reads,
  };
  const element = h("button", attributes, picture && icon(picture), label);
  element.addEventListener("click", async () => {
    if (element.ariaDisabled) return;
    element.ariaDisabled = "true";
    try {
      await action();
    } catch (error) {
      toast(messageOf(error), "bad");
    } finally {
      element.ariaDisabled = null;
    }
  });
  return element;
}

/** @param {string} label @param {HTMLElement} control @param {string} [hint] */
export const field = (label, control, hint) =>
  hinted(h("label", { class: "field" }, h("span", {}, label), control), control, hint);

/** @param {HTMLElement} labelled @param {HTMLElement} control @param {string} [hint] */
function hinted(labelled, control, hint) {
  if (!hint) return labelled;
  control.setAttribute("aria-description", hint);
  return h("div", { class: "field" }, labelled, h("small", {}, hint));
}

/** @param {string | null} [value] @param {Attributes} attributes */
export const input = (value, attributes = {}) => h("input", { value, autocomplete: "off", ...attributes });

export const ID_HINT = say(
  "Letters, digits, - and _. It cannot be changed later.",
  "Letras, dígitos, - y _. No se puede cambiar después.",
);

/**
 * An id that exists already is shown but cannot be changed.
 * @param {string} [value] @param {import("./formats.js").Format} format
 */
export function idInput(value, format = FORMATS.id) {
  const control = input(value, { required: true, readonly: Boolean(value) });
  // With `pattern`, the browser would only say to "match the requested format".
  control.addEventListener("input", () => control.setCustomValidity(complaint(format, control.value)));
  return control;
}

/**
 * @param {[value: string, label: string][]} choices
 * @param {string | null} [chosen]
 * @param {(value: string) => void} [change]
 */
export function select(choices, chosen, change) {
  const element = h(
    "select",
    {},
    choices.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
  element.addEventListener("change", () => change?.(element.value));
  return element;
}

/**
 * A list whose choice opens another screen. The keyboard passes through the choices on its way, so with it nothing opens
 * until Enter. The list shows the new choice only once that has opened: unsaved edits may hold the user back.
 * @param {string} label @param {[string, string][]} choices @param {string} current @param {(value: string) => string} href
 */
export function opener(label, choices, current, href) {
  let byKey = false;
  const open = () => {
    const wanted = control.value;
    [control.value, go.hidden] = [current, true];
    location.assign(href(wanted));
  };
  const go = Object.assign(button(say("Open", "Abrir"), open, { reads: true }), { hidden: true });
  const control = select(choices, current, (value) => {
    if (byKey) go.hidden = value === current;
    else open();
  });
  control.ariaLabel = label;
  control.addEventListener("keydown", (event) => {
    byKey = event.key !== "Enter";
    setTimeout(() => {
      byKey = false;
    });
    if (byKey || go.hidden) return;
    event.preventDefault();
    open();
  });
  return h("div", { class: "opener" }, control, go);
}

/** @param {boolean} checked @param {(checked: boolean) => void} [change] @param {Attributes} attributes */
export function checkbox(checked, change, attributes = {}) {
  const element = h("input", { type: "checkbox", checked, ...attributes });
  element.addEventListener("change", () => change?.(element.checked));
  return element;
}

/** @param {HTMLElement} control @param {Child} label @param {string} [hint] */
export const choice = (control, label, hint) => hinted(h("label", { class: "choice" }, control, label), control, hint);

let lists = 0;

/**
 * Offers values to an input that also takes others. Place the result beside it.
 * @param {HTMLInputElement} control
 * @param {[string, string?][]} values
 */
export function suggestions(control, values) {
  lists += 1;
  control.setAttribute("list", `suggestions-${lists}`);
  return h(
    "datalist",
    { id: `suggestions-${lists}` },
    values.map(([value, label]) => h("option", { value, label })),
  );
}

/**
 * The RFC 3339 time in a datetime-local input.
 * @param {HTMLInputElement} control
 */
export const instantIn = (control) => (control.value ? new Date(control.value).toISOString() : null);

/**
 * An RFC 3339 time as a datetime-local input shows it.
 * @param {string | null} instant
 */
export function localTime(instant) {
  if (!instant) return "";
  const date = new Date(instant);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export const instantInput = () => input("", { type: "datetime-local", max: "9999-12-31T23:59" });
