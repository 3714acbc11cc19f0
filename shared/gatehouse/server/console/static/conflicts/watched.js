/** Writing to something only if it is still as the user saw it. Every form and confirmation goes through here. */

/** @import { Bound } from "./form.js" */
/** @import { Line, Trail } from "./report.js" */
import { ApiError, get, orNull, readAt, send } from "../api.js";
import { say } from "../language.js";
import { changedFields, merge, same } from "./merge.js";
import { changed, gone, lastChange, taken } from "./report.js";

/**
 * One stored thing. `T` is how it is read, and `V` what is compared and merged.
 * @template T, V
 * @typedef {object} Thing
 * @property {string} path
 * @property {Trail} trail
 * @property {(stored: T) => V} values
 * @property {(values: V) => Line[]} describe
 * @property {() => Promise<T | null>} [read] If that is more than a GET of `path`.
 * @property {(seen: T | null) => boolean} [outgrowsEtag] It can change under the same ETag, so it is read before a write.
 * @property {string} [whenGone] If "deleted" does not say it.
 */

const NOT_NARROWING = say(
  "Not saved: this does more than take access away.",
  "No se guardó: esto hace algo más que retirar acceso.",
);

/** @template {{etag?: string}} T @template {object} V */
export class Watched {
  #thing;

  /** @param {Thing<T, V>} thing @param {T} seen With no ETag, a write expects nothing to be stored. */
  constructor(thing, seen) {
    this.#thing = thing;
    this.seen = seen;
  }

  get values() {
    return this.#thing.values(this.seen);
  }

  /**
   * Sends the fields of the form that the user changed.
   * @param {Bound<V>} form
   */
  async patch(form) {
    const fields = changedFields(this.values, form.get());
    if (Object.keys(fields).length) await this.write("PATCH", fields, { form });
  }

  /**
   * If someone else got there first this throws what they did, and the user has then seen that: the form holds their
   * edits on top of it, and the next write is conditional on it. Nothing is ever sent again unasked.
   * @param {string} method
   * @param {unknown} [body]
   * @param {{form?: Bound<V>, path?: string}} options
   * @returns {Promise<any>} The reply; null if what the form holds turns out to be stored already.
   */
  async write(method, body, { form, path = this.#thing.path } = {}) {
    const [thing, before, since] = [this.#thing, this.values, readAt(this.seen)];
    let now = thing.outgrowsEtag?.(this.seen) ? await read(thing) : this.seen;
    if (now && same(thing.values(now), before)) {
      const sent = await sendIf(this.seen.etag, method, path, body);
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
 * @template T, V
 * @param {Thing<T, V>} thing
 * @param {unknown} body
 * @param {string} whenTaken
 */
export async function create(thing, body, whenTaken) {
  const known = thing.outgrowsEtag?.(null) ? await read(thing) : null;
  if (!known && (await sendIf(undefined, "PUT", thing.path, body))) return;
  const other = known ?? (await read(thing));
  throw taken(whenTaken, await lastChange(thing.trail), other ? thing.describe(thing.values(other)) : []);
}

/**
 * Null if the condition failed.
 * @param {string | undefined} etag
 * @param {string} method
 * @param {string} path
 * @param {unknown} body
 */
async function sendIf(etag, method, path, body) {
  try {
    return { reply: await send(method, path, body, etag ? { "if-match": etag } : { "if-none-match": "*" }) };
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    const { code = "" } = error.problem;
    if (["precondition_failed", "version_conflict"].includes(code) || (etag && error.status === 404)) return null;
    if (["tenant_read_only", "tenant_suspended"].includes(code)) error.message = `${NOT_NARROWING} ${error.message}`;
    throw error;
  }
}

/**
 * Null if it is gone.
 * @template T, V
 * @param {Thing<T, V>} thing
 * @returns {Promise<T | null>}
 */
async function read({ path, trail, read = () => get(path) }) {
  const [found, tenant] = [await orNull(read()), `tenants/${trail.tenant}`];
  // Someone who has just been removed gets a 404 for everything in the tenant, and must be told that instead.
  if (!found && trail.tenant && path !== tenant) await get(tenant);
  return found;
}
