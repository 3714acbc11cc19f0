/** What a screen is given, and the caller's place in a tenant. */

/** @import { Identity, Me, Status } from "api" */
import { get } from "./api.js";

/**
 * The caller's place in a tenant. `me` is null for staff who are not members. Unless it is `writable`, access can
 * only be taken away; `shut` means suspended. Only an admin gets the reason for a hold, and knows of every scope and group.
 * Support staff have an operator's place that `onlyReads` and, if they are members too, a second place `asMember`.
 * @typedef {{id: string, name: string, status: Status, graceUntil: string | null, me: Me | null,
 *   admin: boolean, writable: boolean, shut: boolean, hold: {reason?: string} | null,
 *   hasScopes: boolean, hasGroups: boolean, deleted?: boolean, support?: boolean, onlyReads?: boolean, asMember?: Tenancy | null}} Tenancy
 *
 * What a screen is given. `signal` aborts when it is left, and `guard` names a test for unsaved edits.
 * @typedef {{item: string, query: URLSearchParams, signal: AbortSignal, refresh: () => void,
 *   guard: (unsaved: () => boolean) => void}} Visit
 * @typedef {Visit & {tenant: Tenancy}} TenantVisit
 */

/**
 * Operators and support staff see the platform, and every tenant.
 * @param {Identity} identity
 */
export const isStaff = ({ operator, support }) => operator || support;

/**
 * Read anew for every screen, so that a change of role or subscription shows at once.
 * @param {Identity} identity
 * @param {string} id
 * @returns {Promise<Tenancy>}
 */
export async function enterTenant(identity, id) {
  if (!isStaff(identity)) return enterAsMember(id);
  const tenant = await enterAsStaff(id);
  // Someone whose own membership is deactivated is still one of the staff.
  const own = identity.items.some((other) => other.id === id) ? await enterAsMember(id).catch(() => null) : null;
  const me = own?.me ?? null;
  if (identity.operator) return { ...tenant, me };
  return { ...tenant, me, support: true, onlyReads: true, asMember: own && { ...own, support: true } };
}

/** @param {string} id @returns {Promise<Tenancy>} */
async function enterAsMember(id) {
  const me = await get("/v1/tenants/{tenant}/me", { tenant: id });
  const { tenant_name: name, status, grace_until: graceUntil, admin } = me;
  const record = admin ? await get("/v1/tenants/{tenant}", { tenant: id }) : null;
  const hold = me.held ? (record?.hold ?? {}) : null;
  const [hasScopes, hasGroups] = [me.scope_admin || Boolean(record?.scope_count), Boolean(record?.group_count)];
  const [writable, shut] = [!me.read_only, status === "SUSPENDED"];
  return { id, name, status, graceUntil, me, admin, writable, shut, hold, hasScopes, hasGroups };
}

/** @param {string} id @returns {Promise<Tenancy>} */
export async function enterAsStaff(id) {
  const { name, status, subscription, hold, scope_count, group_count, kept_until } = await get("/v1/tenants/{tenant}", {
    tenant: id,
  });
  return {
    id,
    name,
    status,
    graceUntil: subscription.grace_until,
    me: null,
    admin: true,
    writable: true,
    shut: false,
    hold,
    hasScopes: scope_count > 0,
    hasGroups: group_count > 0,
    deleted: Boolean(kept_until),
  };
}
