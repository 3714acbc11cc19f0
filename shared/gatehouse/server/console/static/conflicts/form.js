/** Controls that a conflict can read, and fill again with the merged values. */

import { checkbox, choice, instantIn, localTime } from "../ui/controls.js";
import { h } from "../ui/dom.js";

/** @template V @typedef {{get: () => V, set: (value: V) => void}} Bound */

/** @template V @template [Fields=Partial<V>] @typedef {{get: () => Fields, set: (values: V) => void}} Form */

/**
 * @template {object} V
 * @template {keyof V} Name
 * @param {V} values
 * @param {Record<Name, Bound<any>>} controls
 * @returns {Form<V, Pick<V, Name>>} It gives only the fields that have a control.
 */
export function formOf(values, controls) {
  const bound = /** @type {[Name, Bound<unknown>][]} */ (Object.entries(controls));
  const set = (/** @type {V} */ fresh) => {
    for (const [name, control] of bound) control.set(fresh[name]);
  };
  set(values);
  return { set, get: () => /** @type {V} */ (Object.fromEntries(bound.map(([name, { get }]) => [name, get()]))) };
}

/**
 * An input that nobody touched gives back the very value that it was given, though it may show it rounded.
 * @template V
 * @param {HTMLInputElement | HTMLTextAreaElement} control
 * @param {(value: V) => string} write
 * @param {() => V} read
 * @returns {Bound<V>}
 */
function typed(control, write, read) {
  /** @type {{value: V, shown: string} | undefined} */ let given;
  return {
    get: () => (given?.shown === control.value ? given.value : read()),
    set: (value) => {
      control.value = write(value);
      given = { value, shown: control.value };
    },
  };
}

/** @param {HTMLInputElement | HTMLTextAreaElement} control @returns {Bound<string | null>} */
export const text = (control) =>
  typed(
    control,
    (value) => value ?? "",
    () => control.value.trim() || null,
  );

/** @param {HTMLInputElement} control @returns {Bound<string[]>} */
export const words = (control) =>
  typed(
    control,
    (value = []) => value.join(" "),
    () => control.value.split(/[\s,]+/).filter(Boolean),
  );

/** @param {HTMLInputElement} control @returns {Bound<string | null>} */
export const instant = (control) => typed(control, localTime, () => instantIn(control));

/** @param {HTMLInputElement} control @returns {Bound<boolean>} */
export const flag = (control) => ({
  get: () => control.checked,
  set: (checked) => Object.assign(control, { checked }),
});

/**
 * A value that is not among the choices becomes one.
 * @param {HTMLSelectElement} control
 * @returns {Bound<string | null>}
 */
export const option = (control) => ({
  get: () => control.value || null,
  set: (value) => {
    if (value && ![...control.options].some((other) => other.value === value))
      control.append(h("option", { value }, value));
    control.value = value ?? "";
  },
});

/**
 * Puts a checkbox in `group` for each choice, and for any other value that it is given.
 * @param {HTMLElement} group
 * @param {Map<string, string>} labels
 * @returns {Bound<string[]>} Sorted.
 */
export function ticks(group, labels) {
  /** @type {Map<string, HTMLInputElement>} */ const boxes = new Map();
  return {
    get: () => [...boxes.keys()].filter((value) => boxes.get(value)?.checked).sort(),
    set: (values) => {
      for (const value of [...labels.keys(), ...values]) {
        const box = boxes.get(value) ?? checkbox(false);
        if (!boxes.has(value)) group.append(choice(box, labels.get(value) ?? value));
        boxes.set(value, box);
        box.checked = values.includes(value);
      }
    },
  };
}
