/** The part of an invitation's form that gives groups, and roles in scopes. A tenant that has neither sees none of it. */

/** @import { Tenancy } from "../screen-context.js" */
/** @import { Labels } from "./member-names.js" */
import { groupPicker } from "../groups/group-names.js";
import { say } from "../language.js";
import { scopePicker } from "../scopes/scope-names.js";
import { field, select } from "../ui/controls.js";
import { editableRows } from "../ui/editable-rows.js";

/** @param {Tenancy} tenant @param {Labels} labels */
export function invitedBelow(tenant, labels) {
  const groups = editableRows(say("Add a group", "Añadir un grupo"), () => {
    const group = groupPicker(tenant);
    return { fields: group.element, get: () => group.value() };
  });
  const scopes = editableRows(say("Add a role in a scope", "Añadir un rol en un ámbito"), () => {
    // No role is chosen to begin with, since the first is often the admin's.
    const [scope, role] = [scopePicker(tenant), Object.assign(select([["", ""], ...labels]), { required: true })];
    return {
      fields: [scope.element, field(say("Role", "Rol"), role)],
      get: async () => ({ scope: await scope.value(), role: role.value }),
    };
  });
  return {
    element: [tenant.hasGroups && groups.element, tenant.hasScopes && scopes.element],
    get: async () => {
      const byScope = Map.groupBy(await Promise.all(scopes.get()), ({ scope }) => scope);
      return {
        groups: await Promise.all(groups.get()),
        scopes: Object.fromEntries(
          [...byScope].map(([scope, rows]) => [scope, [...new Set(rows.map(({ role }) => role))]]),
        ),
      };
    },
  };
}
