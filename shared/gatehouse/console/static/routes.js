/** The screens, their addresses and who is offered each. A screen's module is fetched when it is first opened. */

/** @import { Identity, Me, Status } from "api" */
/** @import { Child } from "./ui/dom.js" */
/** @import { IconName } from "./ui/icons.js" */
import { get, queryString } from "./api.js";
import { say } from "./language.js";

/**
 * The caller's place in a tenant. `me` is null for an operator who is not a member.
 * @typedef {{id: string, name: string, path: string, status: Status, graceUntil: string | null, me: Me | null,
 *   admin: boolean, writable: boolean, shut: boolean}} Tenancy
 *
 * What a screen is given. `signal` aborts when it is left, and `guard` names a test for unsaved edits.
 * @typedef {{item: string, query: URLSearchParams, signal: AbortSignal, refresh: () => void,
 *   guard: (unsaved: () => boolean) => void}} Visit
 * @typedef {Visit & {tenant: Tenancy}} TenantVisit
 */
/**
 * @template V
 * @typedef {{id: string, label: string, icon: IconName, group: string, offered?: (tenant: Tenancy) => boolean,
 *   load: (item: string) => Promise<{render: (visit: V) => Child | Promise<Child>}>}} Screen
 */

const WORK = say("Your work", "Tu trabajo");
const ADMINISTRATION = say("Administration", "Administración");
export const PLATFORM = say("Platform", "Plataforma");

const forMembers = (/** @type {Tenancy} */ tenant) => tenant.me !== null;
const forAdmins = (/** @type {Tenancy} */ tenant) => tenant.admin;

/** @type {Screen<TenantVisit>[]} */
export const TENANT_SCREENS = [
  {
    id: "menu",
    label: say("My menu", "Mi menú"),
    icon: "grid",
    group: WORK,
    offered: forMembers,
    load: () => import("./tenant/menu.js"),
  },
  {
    id: "tasks",
    label: say("Pending tasks", "Tareas pendientes"),
    icon: "task",
    group: WORK,
    offered: ({ me }) => me?.permissions.tasks?.includes("view") === true,
    load: () => import("./tenant/tasks.js"),
  },
  {
    id: "notifications",
    label: say("Notifications", "Notificaciones"),
    icon: "bell",
    group: WORK,
    offered: forMembers,
    load: () => import("./tenant/notifications.js"),
  },
  {
    id: "members",
    label: say("Members", "Miembros"),
    icon: "person",
    group: ADMINISTRATION,
    offered: forAdmins,
    load: () => import("./tenant/members.js"),
  },
  {
    id: "roles",
    label: say("Roles", "Roles"),
    icon: "shield",
    group: ADMINISTRATION,
    offered: forAdmins,
    load: () => import("./tenant/roles.js"),
  },
  {
    id: "permissions",
    label: say("Permissions", "Permisos"),
    icon: "sliders",
    group: ADMINISTRATION,
    offered: forAdmins,
    load: () => import("./tenant/permissions.js"),
  },
  {
    id: "locks",
    label: say("Locks", "Locks"),
    icon: "lock",
    group: say("Activity", "Actividad"),
    load: () => import("./tenant/locks.js"),
  },
  {
    id: "runs",
    label: say("Runs", "Ejecuciones"),
    icon: "play",
    group: say("Activity", "Actividad"),
    load: (run) => (run ? import("./tenant/run.js") : import("./tenant/runs.js")),
  },
  {
    id: "audit",
    label: say("Audit", "Auditoría"),
    icon: "clock",
    group: say("Activity", "Actividad"),
    offered: forAdmins,
    load: () => import("./audit/trail.js"),
  },
];

/** @type {Screen<Visit>[]} */
export const PLATFORM_SCREENS = [
  {
    id: "tenants",
    label: say("Tenants", "Organizaciones"),
    icon: "building",
    group: PLATFORM,
    load: () => import("./platform/tenants.js"),
  },
  {
    id: "plans",
    label: say("Plans", "Planes"),
    icon: "layers",
    group: PLATFORM,
    load: (plan) => (plan ? import("./platform/plan.js") : import("./platform/plans.js")),
  },
  {
    id: "catalog",
    label: say("Catalog", "Catálogo"),
    icon: "grid",
    group: PLATFORM,
    load: () => import("./platform/catalog.js"),
  },
  {
    id: "audit",
    label: say("Audit", "Auditoría"),
    icon: "clock",
    group: PLATFORM,
    load: () => import("./audit/trail.js"),
  },
];

/**
 * A tenant's screen or, without a tenant, the platform's.
 * @param {string | null} tenant
 * @param {import("./api.js").Query} query
 */
export function address(tenant, screen = "", item = "", query = {}) {
  const parts = [...(tenant ? ["tenants", tenant] : ["platform"]), screen, item];
  return `#/${parts.filter(Boolean).join("/")}${queryString(query)}`;
}

/** Only ids are taken from the address, so nothing in it can steer a request to another route. */
export function currentPlace() {
  const [, tenant = null, screen = "", item = "", query = ""] =
    location.hash.match(/^#\/(?:tenants\/([\w-]+)|platform)(?:\/([\w-]+))?(?:\/([\w-]+))?(?:\?(.*))?$/) ?? [];
  return { tenant, screen, item, query: new URLSearchParams(query), platform: location.hash.startsWith("#/platform") };
}

/**
 * Read anew for every screen, so that a change of role or subscription shows at once.
 * @param {Identity} identity
 * @param {string} id
 * @returns {Promise<Tenancy>}
 */
export async function enterTenant(identity, id) {
  const path = `tenants/${id}`;
  if (!identity.operator) {
    /** @type {Me} */ const me = await get(`${path}/me`);
    const { tenant_name: name, status, grace_until: graceUntil, admin } = me;
    return { id, name, path, status, graceUntil, me, admin, writable: !me.read_only, shut: status === "SUSPENDED" };
  }
  /** @type {import("api").Tenant} */ const { name, status, subscription } = await get(path);
  // An operator whose own membership is deactivated still administers the tenant.
  const me = identity.items.some((tenant) => tenant.id === id) ? await get(`${path}/me`).catch(() => null) : null;
  return { id, name, path, status, graceUntil: subscription.grace_until, me, admin: true, writable: true, shut: false };
}
