/** Writing to something only if it is still as the user saw it. Every form and confirmation goes through here. */

/** @import { Beside, Body, BodyThen, Exact, Method, MethodFor, Params, Path, PathFor, Reply } from "../contract.js" */
/** @import { Form } from "./form.js" */
/** @import { Line, Trail } from "./report.js" */
import { ApiError, get, orNull, readAt, send } from "../api.js";
import { say } from "../language.js";
import { changedFields, merge, same } from "./merge.js";
import { changed, gone, lastChange, taken } from "./report.js";

/**
 * One stored thing. `V` is what is compared and merged, and `T` how it is read.
 * @template {Path} P
 * @template V
 * @template [T=Reply<"GET", P>]
 * @typedef {object} Thing
 * @property {P} path
 * @property {P extends PathFor<"GET"> ? Params<"GET", P> : Params<"PUT", P>} params
 * @property {Trail} trail
 * @property {(stored: T) => V} values
 * @property {(values: V) => Line[]} describe
 * @property {() => Promise<T | null>} [read] If that is more than a GET of `path`.
 * @property {(seen: T | null) => boolean} [outgrowsEtag] It can change under the same ETag, so it is read before a write.
 * @property {string} [whenGone] If "deleted" does not say it.
 */

/**
 * The contract is checked where a form calls this module. Within it, the path could be any.
 * @type {(method: Method, path: Path, params: unknown, body?: unknown, headers?: object) => Promise<any>}
 */
const sendAnywhere = /** @type {never} */ (send);

const NOT_NARROWING = say(
  "Not saved: this does more than take access away.",
  "No se guardó: esto hace algo más que retirar acceso.",
);

/** @template {Path} P @template {object} V @template {{etag?: string}} T */
export class Watched {
  #thing;
  /** The last write got no answer. Sent again, it would get its first reply, even if someone has undone it since. */
  #inDoubt = false;

  /** @param {Thing<P, V, T>} thing @param {T} seen With no ETag, a write expects nothing to be stored. */
  constructor(thing, seen) {
    this.#thing = thing;
    this.seen = seen;
  }

  get values() {
    return this.#thing.values(this.seen);
  }

  /**
   * Sends the fields of the form that the user changed.
   * @template {Partial<V> & Body<"PATCH", P>} Fields
   * @param {Form<V, Exact<Fields, Body<"PATCH", P>>>} form
   */
  async patch(form) {
    const fields = changedFields(this.values, form.get());
    if (Object.keys(fields).length) await this.#write("PATCH", this.#thing.path, fields, form);
  }

  /**
   * If someone else got there first this throws what they did, and the user has then seen that: the form holds their
   * edits on top of it, and the next write is conditional on it. Nothing is ever sent again unasked.
   * @template {MethodFor<Target>} M
   * @template {Body<M, Target>} B
   * @template {Beside<P>} [Target=P & Beside<P>] Another path under the same ETag.
   * @template {Form<V> | undefined} [F=undefined]
   * @param {M} method
   * @param {BodyThen<B, Body<M, Target>, [options?: {form?: F, path?: Target, query?: Partial<Params<M, Target>>}]>} rest
   * @returns {Promise<Reply<M, Target> | (F extends undefined ? never : null)>} Null if what the form holds turns out
   *   to be stored already.
   */
  write(method, ...[body, options]) {
    return this.#write(method, options?.path ?? this.#thing.path, body, options?.form, options?.query);
  }

  /** @param {Method} method @param {Path} path @param {unknown} body @param {Form<V>} [form] @param {object} [query] */
  async #write(method, path, body, form, query) {
    const [thing, before, since] = [this.#thing, this.values, readAt(this.seen)];
    let now = this.#inDoubt || thing.outgrowsEtag?.(this.seen) ? await read(thing) : this.seen;
    if (now && now.etag === this.seen.etag && same(thing.values(now), before)) {
      const sent = await sendIf(this.seen.etag, method, path, { ...thing.params, ...query }, body).catch((error) => {
        this.#inDoubt ||= error instanceof ApiError && error.inDoubt;
        throw error;
      });
      if (sent) return sent.reply;
      now = await read(thing);
    }
    const last = await lastChange(thing.trail, since);
    if (!now) throw gone(last, thing.whenGone);
    const [theirs, mine] = [thing.values(now), form?.get()];
    const merged = mine && merge(before, { ...before, ...mine }, theirs);
    this.seen = now;
    form?.set(merged);
    // As when the reply to an earlier press of Save was lost.
    if (mine && same({ ...theirs, ...mine }, theirs) && !same({ ...before, ...mine }, before)) return null;
    throw changed(
      last,
      thing.describe(before),
      thing.describe(theirs),
      form && thing.describe({ ...theirs, ...form.get() }),
    );
  }
}

/**
 * Never writes over what has the same id, however often it is asked.
 * @template {Path} P @template V, T
 * @template {Body<"PUT", P>} B
 * @param {Thing<P, V, T>} thing
 * @param {Exact<B, Body<"PUT", P>>} body
 * @param {string} whenTaken
 */
export async function create(thing, body, whenTaken) {
  const known = thing.outgrowsEtag?.(null) ? await read(thing) : null;
  if (!known && (await sendIf(undefined, "PUT", thing.path, thing.params, body))) return;
  const other = known ?? (await read(thing));
  throw taken(whenTaken, await lastChange(thing.trail), other ? thing.describe(thing.values(other)) : []);
}

/**
 * Null if the condition failed.
 * @param {string | undefined} etag
 * @param {Method} method
 * @param {Path} path
 * @param {unknown} params
 * @param {unknown} body
 */
async function sendIf(etag, method, path, params, body) {
  const condition = etag ? { "If-Match": etag } : { "If-None-Match": "*" };
  try {
    return { reply: await sendAnywhere(method, path, params, body, condition) };
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    const { code = "" } = error.problem;
    if (["precondition_failed", "version_conflict", "already_applied"].includes(code) || (etag && error.status === 404))
      return null;
    if (["tenant_read_only", "tenant_suspended"].includes(code)) error.message = `${NOT_NARROWING} ${error.message}`;
    throw error;
  }
}

/**
 * Null if it is gone.
 * @template {Path} P @template V, T
 * @param {Thing<P, V, T>} thing
 * @returns {Promise<T | null>}
 */
async function read({ path, params, trail: { tenant }, read = () => sendAnywhere("GET", path, params) }) {
  const found = await orNull(read());
  // Someone who has just been removed gets a 404 for everything in the tenant, and must be told that instead.
  if (!found && tenant && path !== "/v1/tenants/{tenant}")
    // A scope's admin may not read the tenant.
    await get("/v1/tenants/{tenant}", { tenant }).catch((error) => error.status === 403 || Promise.reject(error));
  return found;
}
