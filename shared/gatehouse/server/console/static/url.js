/** Putting values into a path and a query. The console and the lock widget escape them here, and nowhere else. */

/** @typedef {Record<string, string | number | boolean | null | undefined>} Query */

/**
 * Leaves out what is empty.
 * @param {Query} query
 */
export function queryString(query) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  const pairs = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  // Not every gateway reads a + as a space, and a user id may hold either.
  return pairs && `?${pairs.replaceAll("+", "%20")}`;
}

/**
 * Each `{name}` in the path takes its value from `params`. The other values become the query.
 * @param {string} path
 * @param {Query} params
 */
export function urlOf(path, params) {
  const filled = path.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(params[name] ?? ""));
  const others = Object.entries(params).filter(([name]) => !path.includes(`{${name}}`));
  return filled + queryString(Object.fromEntries(others));
}
