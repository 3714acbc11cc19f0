/** The rows of a form that give roles in scopes. */

/** @import { Tenancy } from "../screen-context.js" */
/** @import { Labels } from "../tenant/member-names.js" */
import { say } from "../language.js";
import { field, select } from "../ui/controls.js";
import { editableRows } from "../ui/editable-rows.js";
import { scopePicker } from "./scope-names.js";

/** @param {Tenancy} tenant @param {Labels} labels */
export function scopeRoleRows(tenant, labels) {
  const rows = editableRows(say("Add a role in a scope", "Añadir un rol en un ámbito"), () => {
    // No role is chosen to begin with, since the first is often the admin's.
    const [scope, role] = [scopePicker(tenant), Object.assign(select([["", ""], ...labels]), { required: true })];
    return {
      fields: [scope.element, field(say("Role", "Rol"), role)],
      get: async () => ({ scope: await scope.value(), role: role.value }),
    };
  });
  return {
    element: tenant.hasScopes && rows.element,
    get: async () => {
      const byScope = Map.groupBy(await Promise.all(rows.get()), ({ scope }) => scope);
      return Object.fromEntries(
        [...byScope].map(([scope, held]) => [scope, [...new Set(held.map(({ role }) => role))]]),
      );
    },
  };
}
