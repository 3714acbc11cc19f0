/** The part of an invitation's form that gives groups, and roles in scopes. A tenant that has neither sees none of it. */

/** @import { Tenancy } from "../screen-context.js" */
/** @import { Labels } from "./member-names.js" */
import { groupPicker } from "../groups/group-names.js";
import { say } from "../language.js";
import { scopeRoleRows } from "../scopes/scope-role-rows.js";
import { editableRows } from "../ui/editable-rows.js";

/** @param {Tenancy} tenant @param {Labels} labels */
export function invitedBelow(tenant, labels) {
  const groups = editableRows(say("Add a group", "Añadir un grupo"), () => {
    const group = groupPicker(tenant);
    return { fields: group.element, get: () => group.value() };
  });
  const scopes = scopeRoleRows(tenant, labels);
  return {
    element: [tenant.hasGroups && groups.element, scopes.element],
    get: async () => ({ groups: await Promise.all(groups.get()), scopes: await scopes.get() }),
  };
}
