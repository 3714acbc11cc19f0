/** Putting values into a path and a query. The console and the lock widget escape them here, and nowhere else. */

/** @typedef {Record<string, string | string[] | number | boolean | null | undefined>} Query */

/**
 * Not every gateway reads a + as a space, and an id may hold either.
 * @param {string[][]} pairs
 */
export const encodedPairs = (pairs) => String(new URLSearchParams(pairs)).replaceAll("+", "%20");

/**
 * Leaves out what is empty, and repeats a name for each item of a list.
 * @param {Query} query
 */
export function queryString(query) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  const pairs = encodedPairs(given.flatMap(([name, value]) => [value].flat().map((one) => [name, String(one)])));
  return pairs && `?${pairs}`;
}

/**
 * Each `{name}` in the path takes its value from `params`. The other values become the query.
 * @param {string} path
 * @param {Query} params
 */
export function urlOf(path, params) {
  const filled = path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(String(params[name] ?? "")));
  const others = Object.entries(params).filter(([name]) => !path.includes(`{${name}}`));
  return filled + queryString(Object.fromEntries(others));
}
