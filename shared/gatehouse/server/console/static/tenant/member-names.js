/** Naming and choosing a tenant's members. */

/** @import { MemberReply } from "api" */
/** @import { Option } from "../ui/picker.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Tenancy } from "../screen-context.js" */
import { address } from "../address.js";
import { all, get, orNull, pages } from "../api.js";
import { day, say } from "../language.js";
import { fill, h } from "../ui/dom.js";
import { badge, cluster, named } from "../ui/layout.js";
import { OPTIONS_SHOWN } from "../ui/picker.js";

/** @typedef {Map<string, string>} Labels The roles' names, by id. */
/** @typedef {(user: string) => HTMLElement} NameOf */

export const ACTIVE = say("Active", "Activo");
export const DEACTIVATED = say("Deactivated", "Desactivado");

/** @param {Pick<Tenancy, "id">} tenant @returns {Promise<Labels>} */
export async function roleLabels(tenant) {
  const roles = await all("/v1/tenants/{tenant}/roles", { tenant: tenant.id });
  return new Map(roles.map(({ id, label }) => [id, label]));
}

/** @param {string} tenant @param {string} user */
export const memberAddress = (tenant, user) => address(tenant, "members", "-", { user });

/** @param {Tenancy} tenant @returns {(text: string) => Promise<Option[]>} */
export const findMembers = (tenant) => async (q) => {
  const found = await get("/v1/tenants/{tenant}/members", { tenant: tenant.id, q, limit: OPTIONS_SHOWN });
  // Ids that contain this one may fill the page before it.
  const exact = q && found.items.length === OPTIONS_SHOWN && !found.items.some(({ id }) => id === q);
  const first = exact ? await orNull(get("/v1/tenants/{tenant}/members/-", { tenant: tenant.id, user: q })) : null;
  return [...(first ? [first] : []), ...found.items].map(({ id, name }) => ({ id, label: name ?? id }));
};

/** @param {Tenancy} tenant @param {string} user @returns {Promise<Option>} */
export async function memberOption(tenant, user) {
  const member = await get("/v1/tenants/{tenant}/members/-", { tenant: tenant.id, user }).catch(() => null);
  return { id: user, label: member?.name ?? user };
}

/**
 * Shows an id until its name has been read, which only an admin may do. Each is read once, and one at a time.
 * @param {Tenancy} tenant @param {AbortSignal} signal @returns {NameOf}
 */
export function memberNames(tenant, signal) {
  /** @type {Map<string, Promise<string | null>>} */ const names = new Map();
  /** @type {Promise<string | null>} */ let last = Promise.resolve(null);
  return (user) => {
    if (tenant.admin && !names.has(user)) {
      last = last.then(() => (signal.aborted ? null : knownName(tenant, user))).catch(() => null);
      names.set(user, last);
    }
    const element = h("span", { title: user }, user);
    names.get(user)?.then((name) => name && fill(element, name));
    return element;
  };
}

/**
 * Only the audit trail still has the name of someone who was removed.
 * @param {Tenancy} tenant @param {string} user @returns {Promise<string | null>}
 */
async function knownName(tenant, user) {
  const member = await orNull(get("/v1/tenants/{tenant}/members/-", { tenant: tenant.id, user }));
  if (member || tenant.shut) return member?.name ?? null;
  // A page can be empty and not be the last, until the trail of an older release is backfilled.
  for await (const { items } of pages("/v1/audit", {
    tenant: tenant.id,
    entity: "member",
    entity_id: user,
    limit: 1,
  })) {
    if (items.length) return Object(items[0].before).name ?? null;
  }
  return null;
}

/** @param {Pick<MemberReply, "roles" | "roles_until">} member @param {Labels} labels @param {(at: string) => string} time */
export const roleNames = ({ roles, roles_until: until = {} }, labels, time = day) =>
  roles.map((role) => {
    const name = labels.get(role) ?? role;
    return Object.hasOwn(until, role) ? `${name} ${say("until", "hasta el")} ${time(until[role])}` : name;
  });

/** @param {MemberReply} member */
export const memberStatus = ({ active }) => (active ? badge(ACTIVE, "good") : badge(DEACTIVATED, "warning"));

/** @param {Tenancy} tenant @param {Labels} labels @returns {Column<MemberReply>[]} */
export const memberColumns = (tenant, labels) => [
  [
    say("Member", "Miembro"),
    ({ id, name }) => named(h("a", { href: memberAddress(tenant.id, id) }, name ?? id), name && id),
  ],
  ["Roles", (member) => cluster(roleNames(member, labels).map((name) => badge(name)))],
];
