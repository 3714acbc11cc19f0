/** Calling Gatehouse. A call names a path of the OpenAPI document, which gives the types of all that it sends and gets. */

/** @import { All, Get, Pages, Send } from "./contract.js" */
/** @import { Query } from "./url.js" */
import { inHostsWords } from "./embedding.js";
import { forgetUnanswered, keyFor } from "./idempotency.js";
import { language, say } from "./language.js";
import { authorized } from "./session.js";
import { urlOf } from "./url.js";

/** @typedef {{items: unknown[], next_cursor: string | null}} Page */

export const API_URL = new URL(".", location.href).href;
const TIMEOUT_MS = 35_000;
export const LARGEST_PAGE = 1000;

/** @type {WeakMap<object, string>} */ const answeredAt = new WeakMap();

export class ApiError extends Error {
  /** @param {number} status 0 if no answer came. @param {Partial<import("api").ProblemDocument>} problem */
  constructor(status, problem) {
    const fallback =
      status === 401
        ? say("Your session has ended. Sign in again.", "Tu sesión ha terminado. Vuelve a iniciarla.")
        : say(
            "The server did not answer. Check your connection and try again.",
            "El servidor no respondió. Revisa tu conexión e inténtalo de nuevo.",
          );
    super(inHostsWords(problem.detail ?? fallback));
    this.status = status;
    this.problem = problem;
  }

  /** Whether a write may have been carried out all the same. */
  get inDoubt() {
    return this.status < 400 || this.status >= 500;
  }
}

/** `send(method, path, params, body, headers)`, where `params` holds the values of the path and of the query. */
export const send = /** @type {Send} */ (write);

export const get = /** @type {Get} */ (read);

/** The pages of a list, in turn. */
export const pages = /** @type {Pages} */ (readPages);

/** Every item of a list: one that has a limit of its own, such as roles, or one that is being exported. */
export const all = /** @type {All} */ (readAll);

/**
 * The few routes that take no Idempotency-Key ignore it.
 * @param {string} method @param {string} path @param {Query} params @param {unknown} [body] @param {object} [headers]
 */
async function write(method, path, params, body, headers) {
  const key = keyFor(JSON.stringify([method, path, params, body, headers]));
  try {
    const reply = await request(method, path, params, body, { "Idempotency-Key": key, ...headers });
    forgetUnanswered();
    return reply;
  } catch (error) {
    if (!(error instanceof ApiError && error.inDoubt)) forgetUnanswered();
    throw error;
  }
}

/**
 * @param {string} method @param {string} path @param {Query} params
 * @param {unknown} [body] @param {object} [headers] @returns {Promise<unknown>}
 */
async function request(method, path, params, body, headers) {
  const reply = await authorized((credentials) =>
    fetch(API_URL + urlOf(path, params).slice(1), {
      method,
      headers: {
        ...credentials,
        "accept-language": language,
        "content-type": "application/json",
        ...headers,
      },
      body: body === undefined ? undefined : JSON.stringify(body),
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }),
  ).catch(() => null);
  if (reply?.status === 204) return null;
  const answer = await reply?.json().catch(() => null);
  if (reply?.ok && answer) return dated(answer, new Date(reply.headers.get("date") ?? "").toJSON());
  throw new ApiError(reply?.status ?? 0, answer ?? {});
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

/** @param {string} path @param {Query} params */
function read(path, params = {}) {
  return request("GET", path, params);
}

/** @param {string} path @param {Query} params */
async function* readPages(path, params = {}) {
  /** @type {string | null} */ let cursor = null;
  do {
    const page = /** @type {Page} */ (await read(path, { limit: LARGEST_PAGE, ...params, cursor }));
    yield page;
    cursor = page.next_cursor;
  } while (cursor);
}

/** @param {string} path @param {Query} params */
async function readAll(path, params = {}) {
  const items = [];
  for await (const page of readPages(path, params)) items.push(...page.items);
  return items;
}
