/** The screens, and who is offered each. A screen's module is fetched when it is first opened. */

/** @import { Child } from "./ui/dom.js" */
/** @import { IconName } from "./ui/icons.js" */
/** @import { Tenancy, TenantVisit, Visit } from "./screen-context.js" */
import { say } from "./language.js";
import { hasDemoTasks } from "./tenant/demo-data.js";
import { GROUPS, KEYS, SCOPES } from "./wording.js";

/**
 * One that is offered but not `inUse` opens from a link, and stays out of the navigation.
 * @template V
 * @typedef {{id: string, label: string, icon: IconName, group: string, offered?: (tenant: Tenancy) => boolean,
 *   inUse?: (tenant: Tenancy) => boolean, whileShut?: boolean,
 *   load: (item: string) => Promise<{render: (visit: V) => Child | Promise<Child>}>}} Screen
 */

const WORK = say("Your work", "Tu trabajo");
const ADMINISTRATION = say("Administration", "Administración");
export const PLATFORM = say("Platform", "Plataforma");

const forMembers = (/** @type {Tenancy} */ tenant) => tenant.me !== null;
const forAdmins = (/** @type {Tenancy} */ tenant) => tenant.admin;

/** @param {Screen<TenantVisit>} screen @param {Tenancy} tenant */
export const isOffered = (screen, tenant) => (screen.offered?.(tenant) ?? true) && (screen.whileShut || !tenant.shut);

/**
 * Support staff who are members too act as members on a member's screens, and only read the others.
 * @param {Screen<TenantVisit>} screen @param {Tenancy} tenant
 */
export function placeOn(screen, tenant) {
  const { asMember } = tenant;
  return asMember && (isOffered(screen, asMember) || !isOffered(screen, { ...tenant, me: null })) ? asMember : tenant;
}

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
    offered: hasDemoTasks,
    load: () => import("./tenant/demo-tasks.js"),
  },
  {
    id: "notifications",
    label: say("Notifications", "Notificaciones"),
    icon: "bell",
    group: WORK,
    offered: forMembers,
    whileShut: true,
    load: () => import("./tenant/notifications.js"),
  },
  {
    id: "keys",
    label: KEYS,
    icon: "key",
    group: WORK,
    whileShut: true,
    load: () => import("./keys/keys.js"),
  },
  {
    id: "members",
    label: say("Members", "Miembros"),
    icon: "person",
    group: ADMINISTRATION,
    offered: forAdmins,
    whileShut: true,
    load: (member) => (member ? import("./tenant/member.js") : import("./tenant/members.js")),
  },
  {
    id: "groups",
    label: GROUPS,
    icon: "people",
    group: ADMINISTRATION,
    offered: forAdmins,
    inUse: ({ hasGroups }) => hasGroups,
    whileShut: true,
    load: (group) => (group ? import("./groups/group.js") : import("./groups/groups.js")),
  },
  {
    id: "scopes",
    label: SCOPES,
    icon: "folder",
    group: ADMINISTRATION,
    offered: ({ admin, me }) => admin || me?.scope_admin === true,
    inUse: ({ hasScopes }) => hasScopes,
    whileShut: true,
    load: (scope) => (scope ? import("./scopes/scope.js") : import("./scopes/scopes.js")),
  },
  {
    id: "roles",
    label: say("Roles", "Roles"),
    icon: "shield",
    group: ADMINISTRATION,
    offered: forAdmins,
    whileShut: true,
    load: () => import("./tenant/roles.js"),
  },
  {
    id: "permissions",
    label: say("Permissions", "Permisos"),
    icon: "sliders",
    group: ADMINISTRATION,
    offered: forAdmins,
    whileShut: true,
    load: () => import("./tenant/permissions.js"),
  },
  {
    id: "review",
    label: say("Access review", "Revisión de acceso"),
    icon: "search",
    group: ADMINISTRATION,
    offered: forAdmins,
    load: () => import("./tenant/access-review.js"),
  },
  {
    id: "usage",
    label: say("Plan and usage", "Plan y uso"),
    icon: "chart",
    group: ADMINISTRATION,
    offered: forAdmins,
    load: () => import("./tenant/usage.js"),
  },
  {
    id: "locks",
    label: say("Locks", "Bloqueos"),
    icon: "lock",
    group: say("Activity", "Actividad"),
    load: () => import("./tenant/locks.js"),
  },
  {
    id: "runs",
    label: say("Runs", "Ejecuciones"),
    icon: "play",
    group: say("Activity", "Actividad"),
    whileShut: true,
    load: (run) => (run ? import("./tenant/run.js") : import("./tenant/runs.js")),
  },
  {
    id: "schedules",
    label: say("Schedules", "Programaciones"),
    icon: "calendar",
    group: say("Activity", "Actividad"),
    offered: forAdmins,
    load: () => import("./tenant/schedules.js"),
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
    load: (tenant) => (tenant ? import("./platform/tenant.js") : import("./platform/tenants.js")),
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
    id: "operation-types",
    label: say("Operation types", "Tipos de operación"),
    icon: "play",
    group: PLATFORM,
    load: () => import("./platform/operation-types.js"),
  },
  {
    id: "audit",
    label: say("Audit", "Auditoría"),
    icon: "clock",
    group: PLATFORM,
    load: () => import("./audit/trail.js"),
  },
  {
    id: "search",
    label: say("Search", "Buscar"),
    icon: "search",
    group: PLATFORM,
    load: () => import("./platform/search.js"),
  },
];
