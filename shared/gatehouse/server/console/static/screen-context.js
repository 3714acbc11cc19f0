/** What a screen is given, and the caller's place in a tenant. */

/** @import { Identity, Me, Status } from "api" */
import { get } from "./api.js";

/**
 * The caller's place in a tenant. `me` is null for an operator who is not a member. Unless it is `writable`, access can
 * only be taken away; `shut` means suspended. Only an admin gets the reason for a hold, and knows of every scope and group.
 * @typedef {{id: string, name: string, status: Status, graceUntil: string | null, me: Me | null,
 *   admin: boolean, writable: boolean, shut: boolean, hold: {reason?: string} | null,
 *   hasScopes: boolean, hasGroups: boolean}} Tenancy
 *
 * What a screen is given. `signal` aborts when it is left, and `guard` names a test for unsaved edits.
 * @typedef {{item: string, query: URLSearchParams, signal: AbortSignal, refresh: () => void,
 *   guard: (unsaved: () => boolean) => void}} Visit
 * @typedef {Visit & {tenant: Tenancy}} TenantVisit
 */

/**
 * Read anew for every screen, so that a change of role or subscription shows at once.
 * @param {Identity} identity
 * @param {string} id
 * @returns {Promise<Tenancy>}
 */
export async function enterTenant(identity, id) {
  if (!identity.operator) {
    const me = await get("/v1/tenants/{tenant}/me", { tenant: id });
    const { tenant_name: name, status, grace_until: graceUntil, admin } = me;
    const record = admin ? await get("/v1/tenants/{tenant}", { tenant: id }) : null;
    const hold = me.held ? (record?.hold ?? {}) : null;
    const [hasScopes, hasGroups] = [me.scope_admin || Boolean(record?.scope_count), Boolean(record?.group_count)];
    const [writable, shut] = [!me.read_only, status === "SUSPENDED"];
    return { id, name, status, graceUntil, me, admin, writable, shut, hold, hasScopes, hasGroups };
  }
  const { name, status, subscription, hold, scope_count, group_count } = await get("/v1/tenants/{tenant}", {
    tenant: id,
  });
  // An operator whose own membership is deactivated still administers the tenant.
  const me = identity.items.some((tenant) => tenant.id === id)
    ? await get("/v1/tenants/{tenant}/me", { tenant: id }).catch(() => null)
    : null;
  return {
    id,
    name,
    status,
    graceUntil: subscription.grace_until,
    me,
    admin: true,
    writable: true,
    shut: false,
    hold,
    hasScopes: scope_count > 0,
    hasGroups: group_count > 0,
  };
}
