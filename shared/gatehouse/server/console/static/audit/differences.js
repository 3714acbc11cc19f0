/** What differs between an audit entry's before and after. */

/** @typedef {{path: string, before: unknown, after: unknown}} Difference */

/** @param {unknown} value @returns {value is object} */
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/**
 * Objects are compared field by field, and anything else as a whole.
 * @param {unknown} before
 * @param {unknown} after
 * @param {string[]} path
 * @returns {Difference[]}
 */
export function differences(before, after, path = []) {
  if (JSON.stringify(before ?? null) === JSON.stringify(after ?? null)) return [];
  const [was, is] = [before ?? {}, after ?? {}];
  if (!(isObject(was) && isObject(is))) return [{ path: path.join(" › "), before, after }];
  const [old, fresh] = [new Map(Object.entries(was)), new Map(Object.entries(is))];
  return [...new Set([...old.keys(), ...fresh.keys()])].flatMap((name) =>
    differences(old.get(name), fresh.get(name), [...path, name]),
  );
}
