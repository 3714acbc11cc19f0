/** Making a role that starts with all that another has. */

/** @import { RoleReply } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
import { address } from "../address.js";
import { get, send } from "../api.js";
import { create } from "../conflicts/conditional-write.js";
import { isServed } from "../embedding.js";
import { sameActions } from "../grants.js";
import { say } from "../language.js";
import { field, ID_HINT, idInput, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { NAME } from "../wording.js";
import { EVERYWHERE, roleOf } from "./role-record.js";

/** @param {Tenancy} tenant @param {RoleReply} role */
export function duplicate(tenant, role) {
  const [id, label] = [idInput(), input("", { maxlength: 200 })];
  const effect = role.admin
    ? say(
        "It gets the same permissions, and is an admin role too.",
        "Tendrá los mismos permisos y también será administrador.",
      )
    : say("It gets the same permissions, and no members.", "Tendrá los mismos permisos y ningún miembro.");
  return attempt({
    title: say(`Duplicate ${role.label}`, `Duplicar ${role.label}`),
    body: [
      h("p", {}, effect),
      role.everywhere && h("p", {}, `${EVERYWHERE}.`),
      field("Id", id, ID_HINT),
      field(NAME, label),
    ],
    confirm: say("Duplicate", "Duplicar"),
    submit: async () => {
      // It takes two writes. If the second fails, trying again does only that one.
      if (!id.readOnly) {
        const { inherits, admin, everywhere } = role;
        const body = { label: label.value.trim() || null, inherits, admin, everywhere };
        await create(roleOf(tenant, id.value), body, say("A role has that id already", "Ya hay un rol con ese id"));
        id.readOnly = label.readOnly = true;
      }
      await copyPermissions(tenant, role.id, id.value);
      if (isServed("permissions")) location.assign(address(tenant.id, "permissions", id.value));
    },
  });
}

/**
 * Local permissions cannot be written under plan templates, so the copy gets them as overrides.
 * @param {Tenancy} tenant @param {string} from @param {string} to
 */
async function copyPermissions(tenant, from, to) {
  const path = "/v1/tenants/{tenant}/roles/{role}/permissions";
  const [source, copy] = await Promise.all([from, to].map((role) => get(path, { tenant: tenant.id, role })));
  const lacking = Object.entries(source.permissions)
    .filter(([resource, { actions }]) => !sameActions(actions, copy.permissions[resource]?.actions))
    .map(([resource, { actions }]) => [resource, actions]);
  const overrides = { ...copy.overrides, ...Object.fromEntries(lacking), ...source.overrides };
  await send("PUT", path, { tenant: tenant.id, role: to }, { expected_version: copy.version, overrides });
}
