/**
 * The widget's requests about one record, and the token that they carry.
 *
 * @typedef {{state: string, fence: number, holder: {id: string, name: string} | null, locked_at: string | null,
 *   expires_at: string | null, now: string, released?: boolean}} Lock
 * @typedef {{id: string, name: string | null, reason: string | null}} Overrider
 * @typedef {{code?: string, detail?: string, cause?: string, lock?: Lock, overrider?: Overrider}} Problem
 * @typedef {(again?: {refused: string}) => string | Promise<string>} TokenSource
 * @typedef {{api?: string, tenant: string, resource: string, record: string, token: TokenSource,
 *   language?: string}} Options
 */

import { claimsOf } from "./claims.js";
import { stopwatch } from "./stopwatch.js";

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

  /**
   * Resolves to the answer and the time since it was asked for, which leaves out any wait for a token.
   * @param {string} path @param {object} [fields]
   * @returns {Promise<{answer: any, sent: () => number}>}
   */
  async request(path, fields) {
    await this.#askForToken();
    let sent = stopwatch();
    let reply = await this.#attempt(path, fields);
    if (!reply) {
      const refused = this.#bearer;
      await this.#askForToken({ refused });
      sent = stopwatch();
      if (this.#bearer !== refused) reply = await this.#attempt(path, fields);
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
   * @param {string} path @param {object} fields
   */
  async sendParting(path, fields) {
    await this.#send(path, fields, true).catch(() => {});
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
   * @param {string} path @param {object} [fields]
   */
  async #attempt(path, fields) {
    const reply = await this.#send(path, fields).catch(async (error) => {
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

  #reachable() {
    return fetch(`${this.#base}/console/lock.js`, { cache: "no-cache", signal: AbortSignal.timeout(TIMEOUT_MS) }).then(
      (reply) => reply.ok,
      () => false,
    );
  }

  /** @param {string} path @param {object} [fields] */
  async #send(path, fields, keepalive = false) {
    const { tenant, resource, record, language = "en" } = this.#options;
    return fetch(`${this.#base}/v1/tenants/${encodeURIComponent(tenant)}/${path}`, {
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
