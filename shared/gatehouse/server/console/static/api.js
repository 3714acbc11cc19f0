/** Calling Gatehouse. Callers give each reply its type, from the OpenAPI document. */

import { language, say } from "./language.js";
import { bearer, token } from "./session.js";

/** @typedef {Record<string, string | number | null | undefined>} Query */

export const API_URL = new URL(".", location.href).href;
const TIMEOUT_MS = 35_000;
const LARGEST_PAGE = 1000;

/** @type {WeakMap<object, string>} */ const answeredAt = new WeakMap();

export class ApiError extends Error {
  /** @param {number} status 0 if no answer came. @param {Partial<import("api").ProblemDocument>} problem */
  constructor(status, problem) {
    const fallback =
      status === 401
        ? say("Your session has ended. Sign in again.", "Tu sesión ha terminado. Vuelve a iniciarla.")
        : say(
            "Gatehouse did not answer. Check your connection and try again.",
            "Gatehouse no respondió. Revisa tu conexión e inténtalo de nuevo.",
          );
    super(problem.detail ?? fallback);
    this.status = status;
    this.problem = problem;
  }
}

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
 * @param {string} method @param {string} path Under /v1/.
 * @param {unknown} [body] @param {Record<string, string>} [headers] @returns {Promise<any>}
 */
export async function send(method, path, body, headers) {
  const reply = await authorized((accessToken) =>
    fetch(`${API_URL}v1/${path}`, {
      method,
      headers: {
        authorization: `Bearer ${accessToken}`,
        "accept-language": language,
        "content-type": "application/json",
        ...headers,
      },
      body: body === undefined ? undefined : JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }),
  ).catch(() => null);
  if (reply?.status === 204) return null;
  const answer = await reply?.json().catch(() => null);
  if (reply?.ok && answer) return dated(answer, new Date(reply.headers.get("date") ?? "").toJSON());
  throw new ApiError(reply?.status ?? 0, answer ?? {});
}

/**
 * A request that got a 401 was not carried out, so even a write is safe to send again.
 * @param {(accessToken: string) => Promise<Response>} request
 */
async function authorized(request) {
  const refused = token();
  const reply = await request(refused);
  if (reply.status !== 401) return reply;
  const renewed = await bearer({ refused });
  return renewed === refused ? reply : request(renewed);
}

/** @param {{items?: object[]}} answer @param {string | null} instant */
function dated(answer, instant) {
  if (instant) for (const thing of [answer, ...(answer.items ?? [])]) answeredAt.set(thing, instant);
  return answer;
}

/**
 * When a reply, or an item of a list, was read: by the server's clock, to the second.
 * @param {object} thing
 */
export const readAt = (thing) => answeredAt.get(thing);

/**
 * A 404 becomes null. Any other failure stays one, since it does not say that the thing is missing.
 * @template T
 * @param {Promise<T>} reading
 */
export const orNull = (reading) =>
  reading.catch((error) => (error instanceof ApiError && error.status === 404 ? null : Promise.reject(error)));

/** @param {string} path @param {Query} query */
export const get = (path, query = {}) => send("GET", path + queryString(query));

/**
 * The pages of a list, in turn.
 * @param {string} path
 * @param {Query} query
 * @returns {AsyncGenerator<any>}
 */
export async function* pages(path, query = {}) {
  let cursor = null;
  do {
    const page = await get(path, { limit: LARGEST_PAGE, ...query, cursor });
    yield page;
    cursor = page.next_cursor;
  } while (cursor);
}

/**
 * Every item of a list: one that has a limit of its own, such as roles, or one that is being exported.
 * @param {string} path
 * @param {Query} query
 * @returns {Promise<any[]>}
 */
export async function all(path, query = {}) {
  const items = [];
  for await (const page of pages(path, query)) items.push(...page.items);
  return items;
}
