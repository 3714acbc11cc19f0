/** Naming and choosing a tenant's members. */

/** @import { MemberReply } from "api" */
/** @import { Params } from "../contract.js" */
/** @import { Option } from "../ui/picker.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Tenancy } from "../screen-context.js" */
import { address } from "../address.js";
import { ApiError, all, get, orNull, pages } from "../api.js";
import { ticks } from "../conflicts/form.js";
import { counted, day, say } from "../language.js";
import { h } from "../ui/dom.js";
import { lateNames } from "../ui/late-names.js";
import { badge, cluster, named } from "../ui/layout.js";
import { OPTIONS_SHOWN } from "../ui/picker.js";
import { DIRECTORY, MEMBER } from "../wording.js";

/** @typedef {Map<string, string>} Labels The roles' names, by id. */
/** @typedef {import("../ui/late-names.js").NameOf} NameOf */

export const ACTIVE = say("Active", "Activo");
export const DEACTIVATED = say("Deactivated", "Desactivado");
const DEPROVISIONED = say("Deprovisioned", "Dado de baja");
export const NO_ROLE = say("Tick at least one role.", "Marca al menos un rol.");

/** @param {Pick<Tenancy, "id">} tenant @returns {Promise<Labels>} */
export async function roleLabels(tenant) {
  const roles = await all("/v1/tenants/{tenant}/roles", { tenant: tenant.id });
  return new Map(roles.map(({ id, label }) => [id, label]));
}

/** @param {Labels} labels */
export function roleTicks(labels, legend = "Roles") {
  const element = h("fieldset", { class: "choices" }, h("legend", {}, legend));
  const roles = ticks(element, labels);
  roles.set([]);
  return { ...roles, element };
}

/** @param {string} tenant @param {string} user */
export const memberAddress = (tenant, user) => address(tenant, "members", "-", { user });

/** The tenants that have too many members to be ordered by name. */
export const orderedById = new Set();

/**
 * A page of members, by name if that can be had.
 * @param {Params<"GET", "/v1/tenants/{tenant}/members">} query
 */
export async function memberPage(query) {
  try {
    if (!orderedById.has(query.tenant)) return await get("/v1/tenants/{tenant}/members", { ...query, order: "name" });
  } catch (error) {
    if (!(error instanceof ApiError && error.problem.field === "order")) throw error;
    orderedById.add(query.tenant);
  }
  return get("/v1/tenants/{tenant}/members", query);
}

/** @param {Tenancy} tenant @returns {(text: string) => Promise<Option[]>} */
export const findMembers = (tenant) => async (q) => {
  const found = await memberPage({ tenant: tenant.id, q, limit: OPTIONS_SHOWN });
  // Ids that contain this one may fill the page before it.
  const exact = q && found.items.length === OPTIONS_SHOWN && !found.items.some(({ id }) => id === q);
  const first = exact ? await orNull(get("/v1/tenants/{tenant}/members/-", { tenant: tenant.id, user: q })) : null;
  return [...(first ? [first] : []), ...found.items].map(({ id, name, email }) => ({
    id,
    label: name ?? id,
    detail: email ?? undefined,
  }));
};

/** @param {Tenancy} tenant @param {string} user @returns {Promise<Option>} */
export async function memberOption(tenant, user) {
  const member = await get("/v1/tenants/{tenant}/members/-", { tenant: tenant.id, user }).catch(() => null);
  return { id: user, label: member?.name ?? user };
}

/**
 * Only an admin or support may read the names.
 * @param {Tenancy} tenant @param {AbortSignal} signal @returns {NameOf}
 */
export const memberNames = (tenant, signal) =>
  lateNames(async (user) => (tenant.admin || tenant.support ? knownName(tenant, user) : null), signal);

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

/**
 * The roles at the root by name, and the rest in figures.
 * @param {{roles: string[], roles_until?: Record<string, string>, groups?: string[], scopes?: object}} held @param {Labels} labels
 */
export function heldBadges({ roles, roles_until = {}, groups = [], scopes = {} }, labels) {
  const below = Object.keys(scopes).length;
  return cluster(
    roleNames({ roles, roles_until }, labels).map((name) => badge(name)),
    groups.length > 0 && badge(counted(groups.length, say("group", "grupo"), say("groups", "grupos")), "info"),
    below > 0 && badge(counted(below, say("scope", "ámbito"), say("scopes", "ámbitos")), "info"),
  );
}

/** @param {{managed?: boolean}} memberOrGroup */
export const managedBadge = ({ managed }) => managed && badge(DIRECTORY, "info");

/** @param {MemberReply} member */
export const memberStatus = (member) =>
  cluster(
    member.active ? badge(ACTIVE, "good") : badge(member.deprovisioned ? DEPROVISIONED : DEACTIVATED, "warning"),
    managedBadge(member),
  );

/** @param {Tenancy} tenant @param {Labels} labels @returns {Column<MemberReply>[]} */
export const memberColumns = (tenant, labels) => [
  [
    MEMBER,
    ({ id, name, email }) => named(h("a", { href: memberAddress(tenant.id, id) }, name ?? id), email ?? (name && id)),
  ],
  ["Roles", (member) => heldBadges(member, labels)],
];
