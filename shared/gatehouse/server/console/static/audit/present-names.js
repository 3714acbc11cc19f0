/** Today's names, for the entries that were written while a member had none. */

/** @import { AuditEntry, PageAuditEntry } from "api" */
import { get, LARGEST_PAGE } from "../api.js";

/** @typedef {AuditEntry & {present_name?: string | null}} NamedEntry That name is its subject's. */

const namelessActor = (/** @type {AuditEntry} */ { actor, actor_name: name, actor_role: role }) =>
  !name && (role === "admin" || role === "member") ? actor : null;

const namelessSubject = (/** @type {AuditEntry} */ { entity, entity_id: id, before, after }) =>
  entity === "member" && !Object(after ?? before).name ? id : null;

/**
 * A name that cannot be read leaves the id in its place.
 * @param {{id: string} | undefined} tenant
 * @returns {(page: PageAuditEntry) => Promise<PageAuditEntry>}
 */
export function presentNames(tenant) {
  if (!tenant) return async (page) => page;
  /** @type {Map<string, string | null>} */ const names = new Map();
  /** @type {Promise<boolean> | undefined} */ let hasMore;
  // For most tenants, this one request has everybody.
  const readFirstPage = async () => {
    const page = await get("/v1/tenants/{tenant}/members", { tenant: tenant.id, limit: LARGEST_PAGE });
    for (const { id, name } of page.items) names.set(id, name);
    return Boolean(page.next_cursor);
  };
  const nameOf = async (/** @type {string | null} */ user) => {
    if (user === null) return null;
    hasMore ??= readFirstPage().catch(() => false);
    if ((await hasMore) && !names.has(user)) {
      const member = await get("/v1/tenants/{tenant}/members/-", { tenant: tenant.id, user }).catch(() => null);
      names.set(user, member?.name ?? null);
    }
    return names.get(user) ?? null;
  };
  return async (page) => {
    /** @type {NamedEntry[]} */ const items = [];
    for (const entry of page.items) {
      const [actor, subject] = [await nameOf(namelessActor(entry)), await nameOf(namelessSubject(entry))];
      items.push({ ...entry, actor_name: entry.actor_name ?? actor, present_name: subject });
    }
    return { ...page, items };
  };
}
