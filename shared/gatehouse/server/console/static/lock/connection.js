/**
 * The widget's requests about one record, and the token that they carry.
 *
 * @typedef {import("api").LockReply} Lock
 * @typedef {Partial<import("api").ProblemDocument>} Problem
 * @typedef {(again?: {refused: string}) => string | Promise<string>} TokenSource
 * @typedef {{api?: string, tenant: string, resource: string, record: string, token: TokenSource,
 *   language?: string}} Options
 */

import { encodedPairs, urlOf } from "../url.js";
/** @import { Beside, Body, Exact, Params, Reply } from "../contract.js" */
import { claimsOf } from "./jwt.js";
import { stopwatch } from "./stopwatch.js";

/**
 * A request names a route of the contract by its last part, and `Fields` is its body but for the record.
 * @typedef {"claim" | "force-claim" | "force-release" | "heartbeat" | "release" | "verify"} Verb
 */
/** @template {Verb} V @typedef {`/v1/tenants/{tenant}/locks/${V}`} LockPath */
/** @template {Verb} V @typedef {Omit<Body<"POST", LockPath<V>>, "resource" | "record">} Fields */
/** @template T @typedef {Promise<{answer: T, sent: () => number}>} Timed */

const TIMEOUT_MS = 20_000;

/** The server's "no". Every other failure says nothing about who holds the lock. */
export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

export class Connection {
  /** The token was not accepted, and no better one has come yet. */ unauthenticated = false;

  #options;
  #base;
  #bearer = "";
  #serverTime = () => Date.now();

  /** @param {Options} options */
  constructor(options) {
    this.#options = options;
    this.#base = (options.api ?? new URL("..", import.meta.url).href).replace(/\/$/, "");
  }

  /** @returns {Timed<Reply<"GET", "/v1/tenants/{tenant}/me">>} */
  readCaller() {
    return this.#request(this.#url("/v1/tenants/{tenant}/me"));
  }

  /** @returns {Timed<Lock>} */
  readLock() {
    const { resource, record } = this.#options;
    /** @satisfies {Partial<Params<"GET", "/v1/tenants/{tenant}/locks">>} */ const query = { resource, record };
    // An empty value is sent too: without both, the route would answer with a list.
    return this.#request(`${this.#url("/v1/tenants/{tenant}/locks")}?${encodedPairs(Object.entries(query))}`);
  }

  /**
   * @template {Verb} V @template {Fields<V>} F
   * @param {V} verb @param {Exact<F, Fields<V>>} fields
   * @returns {Timed<Reply<"POST", LockPath<V>>>}
   */
  post(verb, fields) {
    return this.#request(this.#url(`/v1/tenants/{tenant}/locks/${verb}`), fields);
  }

  /**
   * Resolves to the answer and the time since it was asked for, which leaves out any wait for a token.
   * @param {string} url @param {object} [fields]
   */
  async #request(url, fields) {
    await this.#askForToken();
    let sent = stopwatch();
    let reply = await this.#attempt(url, fields);
    if (!reply) {
      const refused = this.#bearer;
      await this.#askForToken({ refused });
      sent = stopwatch();
      if (this.#bearer !== refused) reply = await this.#attempt(url, fields);
    }
    if (!reply) throw new Error("Gatehouse did not accept the token");
    if ([400, 403, 404, 409, 410].includes(reply.status)) throw new Refusal(await reply.json());
    if (!reply.ok) throw new Error(`Gatehouse answered ${reply.status}`);
    const answer = await reply.json();
    if (answer.now) this.#serverTime = () => Date.parse(answer.now) + sent();
    return { answer, sent };
  }

  /**
   * A closing page cannot wait for a token, so this goes with the last one. It never rejects.
   * @param {Fields<"release">} fields
   */
  async release(fields) {
    await this.#send(this.#url("/v1/tenants/{tenant}/locks/release"), fields, true).catch(() => {});
  }

  /** @param {[{refused: string}] | []} again */
  async #askForToken(...again) {
    try {
      this.#bearer = (await this.#options.token(...again)) ?? "";
    } catch (error) {
      // Asking without one shows whether it was the session that failed, or the network.
      console.warn("The lock widget's token function failed.", error);
      this.#bearer = "";
    }
  }

  /**
   * Resolves to null if the token is not accepted.
   * @param {string} url @param {object} [fields]
   */
  async #attempt(url, fields) {
    const reply = await this.#send(url, fields).catch(async (error) => {
      // A gateway's 401 may lack CORS headers, and another origin then sees it as a network error.
      const foreign = new URL(this.#base, location.href).origin !== location.origin;
      if (foreign && this.#lapsed() && (await this.#reachable())) return null;
      this.unauthenticated = false;
      throw error;
    });
    this.unauthenticated = !reply || reply.status === 401;
    return this.unauthenticated ? null : reply;
  }

  /** Whether the token is past its own expiry, or is no JWT at all. */
  #lapsed() {
    return (claimsOf(this.#bearer)?.exp ?? 0) * 1000 <= this.#serverTime();
  }

  /** @param {Beside<"/v1/tenants/{tenant}">} path */
  #url(path) {
    return this.#base + urlOf(path, { tenant: this.#options.tenant });
  }

  #reachable() {
    return fetch(`${this.#base}/console/lock.js`, { cache: "no-cache", signal: AbortSignal.timeout(TIMEOUT_MS) }).then(
      (reply) => reply.ok,
      () => false,
    );
  }

  /** @param {string} url @param {object} [fields] */
  async #send(url, fields, keepalive = false) {
    const { resource, record, language = "en" } = this.#options;
    return fetch(url, {
      method: fields ? "POST" : "GET",
      headers: {
        authorization: `Bearer ${this.#bearer}`,
        "content-type": "application/json",
        "accept-language": language,
      },
      body: fields && JSON.stringify({ resource, record, ...fields }),
      keepalive,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
  }
}
