/** A role, and its permissions, as their forms watch them. The two share one ETag. */

/** @import { RolePermissions, Source, VersionDetail } from "api" */
/** @import { Trail } from "../conflicts/report.js" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Row } from "./permission-edits.js" */
import { get } from "../api.js";
import { say } from "../language.js";
import { actionNames, NAME, SOURCES, yesOrNo } from "../wording.js";
import { Edits } from "./permission-edits.js";

/**
 * @typedef {{label: string | null, inherits: string | null, admin: boolean, everywhere: boolean, version?: number}} Values
 * @typedef {RolePermissions & {plan: VersionDetail, layer: Source}} Permissions `layer` is the one that a save writes.
 */

export const ADMIN = say("Admin", "Administrador");
export const EVERYWHERE = say("Reaches private scopes", "Alcanza los ámbitos privados");

/** @param {Tenancy} tenant @param {string} id @returns {Trail} */
const trailOf = (tenant, id) => ({ tenant: tenant.id, id, actions: ["role.", "permissions."] });

/** @param {Tenancy} tenant @param {string} id @returns {Thing<"/v1/tenants/{tenant}/roles/{role}", Values>} */
export const roleOf = (tenant, id) => ({
  path: "/v1/tenants/{tenant}/roles/{role}",
  params: { tenant: tenant.id, role: id },
  trail: trailOf(tenant, id),
  values: ({ label, inherits, admin, everywhere, version }) => ({ label, inherits, admin, everywhere, version }),
  describe: ({ label, inherits, admin, everywhere, version }) => [
    [NAME, label],
    [say("Inherits", "Hereda de"), inherits],
    [ADMIN, yesOrNo(admin)],
    [EVERYWHERE, yesOrNo(everywhere)],
    [say("Permissions", "Permisos"), `${say("Version", "Versión")} ${version}`],
  ],
});

/** @param {Tenancy} tenant @param {string} role @returns {Promise<Permissions>} */
export async function readPermissions(tenant, role) {
  const [saved, plan, settings] = await Promise.all([
    get("/v1/tenants/{tenant}/roles/{role}/permissions", { tenant: tenant.id, role }),
    get("/v1/tenants/{tenant}/plan", { tenant: tenant.id }),
    get("/v1/tenants/{tenant}", { tenant: tenant.id }),
  ]);
  /** @type {Source} */ const layer = settings.use_plan_templates ? "override" : "local";
  return Object.assign(saved, { plan, layer });
}

/**
 * @param {Tenancy} tenant @param {string} role
 * @returns {Thing<"/v1/tenants/{tenant}/roles/{role}/permissions", {rows: Record<string, Row>}, Permissions>}
 */
export const permissionsOf = (tenant, role) => ({
  path: "/v1/tenants/{tenant}/roles/{role}/permissions",
  params: { tenant: tenant.id, role },
  trail: trailOf(tenant, role),
  read: () => readPermissions(tenant, role),
  // An edited row is saved whole, so it would bring back a default that a newer version of the plan took away.
  outgrowsEtag: () => true,
  values: (saved) => ({ rows: new Edits(saved).rows() }),
  describe: ({ rows }) =>
    Object.entries(rows).map(([resource, { actions, source }]) => [
      resource,
      `${actionNames(actions)} (${SOURCES[source][0]})`,
    ]),
  whenGone: say("This role was deleted", "Este rol se eliminó"),
});
