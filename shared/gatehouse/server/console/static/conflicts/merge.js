/** Putting one person's edits on top of another's. */

import { actionOf, grantOf, OWN } from "../grants.js";

/** @param {unknown} value @returns {value is object} */
const isCompound = (value) => typeof value === "object" && value !== null;

/**
 * An object's fields by name, or a list's items by their id or, if they have none, by themselves. `edit` and
 * `edit:own` are two values of one item.
 * @param {unknown} value
 * @returns {Map<string, any>}
 */
function partsOf(value) {
  if (!Array.isArray(value)) return new Map(Object.entries(value ?? {}));
  return new Map(
    value.map((item) =>
      typeof item === "string" ? [actionOf(item), grantOf(value, actionOf(item))] : [item.id, item],
    ),
  );
}

/**
 * The order of an object's fields plays no part.
 * @param {any} one
 * @param {any} other
 * @returns {boolean}
 */
export function same(one, other) {
  if (!(isCompound(one) && isCompound(other))) return one === other;
  const [ones, others] = [Object.entries(one), new Map(Object.entries(other))];
  return ones.length === others.size && ones.every(([name, value]) => same(value, others.get(name)));
}

/**
 * The fields of `after` that differ from those of `before`.
 * @template {object} V
 * @param {V} before
 * @param {Partial<V>} after
 * @returns {Partial<V>}
 */
export function changedFields(before, after) {
  const was = partsOf(before);
  const changed = Object.entries(after).filter(([name, value]) => !same(value, was.get(name)));
  return /** @type {Partial<V>} */ (Object.fromEntries(changed));
}

/**
 * `theirs`, with only what `mine` changed in `base`: objects field by field, and lists item by item. So of something
 * that they removed, nothing returns but what I put into it.
 * @param {any} base
 * @param {any} mine
 * @param {any} theirs
 * @returns {any} Undefined stands for what is absent.
 */
export function merge(base, mine, theirs) {
  if (same(base, mine)) return theirs;
  // Narrowing a grant does not bring it back.
  if (theirs === undefined && typeof base === "string" && mine === base + OWN) return undefined;
  const list = Array.isArray(mine ?? base);
  if (same(base, theirs) || !(list || isCompound(mine))) return mine;
  const [was, ours, others] = [base, mine, theirs].map(partsOf);
  const parts = [...new Set([...others.keys(), ...ours.keys()])]
    .map((name) => [name, merge(was.get(name), ours.get(name), others.get(name))])
    .filter(([, value]) => value !== undefined);
  if (!parts.length && (mine === undefined || theirs === undefined)) return undefined;
  return list ? parts.map(([id, item]) => (isCompound(item) ? { ...item, id } : item)) : Object.fromEntries(parts);
}
