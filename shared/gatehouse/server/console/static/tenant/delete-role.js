/** Deleting a role, and first giving its holders another. */

import { ApiError, send } from "../api.js";
import { Watched } from "../conflicts/conditional-write.js";
/** @import { RoleReply } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
import { TENANT } from "../embedding.js";
import { counted, say } from "../language.js";
import { field, select } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { messageOf, toast } from "../ui/feedback.js";
import { notice } from "../ui/layout.js";
import { roleOf } from "./role-record.js";

/** @param {Tenancy} tenant @param {RoleReply} role @param {RoleReply[]} roles */
export function deleteRole(tenant, role, roles) {
  const watched = new Watched(roleOf(tenant, role.id), role);
  const others = new Map(roles.filter(({ id }) => id !== role.id).map((other) => [other.id, other]));
  const [offer, warning] = [h("div", { class: "stack" }), h("div")];
  const becomeAdmins = say("They will all become admins", "Todos pasarán a ser administradores");
  const successor = select([["", ""], ...[...others.values()].map(option)], null, (id) =>
    fill(warning, others.get(id)?.admin && !role.admin && notice("warning", becomeAdmins)),
  );
  successor.required = true;
  const hint = say(
    `They get it wherever they have this one: in the whole ${TENANT}, through a group or in a scope.`,
    "Lo reciben allí donde tienen este: en toda la organización, por un grupo o en un ámbito.",
  );
  const offerAnother = (/** @type {Node | string} */ why) =>
    fill(
      offer,
      why,
      field(say("Give its holders this role instead", "Darles este rol en su lugar"), successor, hint),
      warning,
    );
  const holders = say(
    `${counted(role.members, "member has", "members have")} this role.`,
    `${counted(role.members, "miembro tiene", "miembros tienen")} este rol.`,
  );
  if (role.members) offerAnother(h("p", {}, holders));
  const submit = async () => {
    // The deletion is tried first, so that nobody is moved if someone has changed the role meanwhile.
    const refusal = await watched.write("DELETE").then(
      () => null,
      (error) => (error instanceof ApiError && error.problem.code === "role_in_use" ? error : Promise.reject(error)),
    );
    // The list of roles does not count groups, scopes and keys.
    if (refusal && !successor.isConnected) offerAnother("");
    if (refusal && !successor.value) throw refusal;
    if (refusal) {
      await reassign(tenant, role.id, successor.value);
      await watched.write("DELETE");
    }
    toast(say("Role deleted.", "Rol eliminado."));
  };
  return attempt({
    title: say(`Delete the role ${role.label}?`, `¿Eliminar el rol ${role.label}?`),
    body: [h("p", {}, say("Its overrides go with it.", "Sus excepciones se eliminan con él.")), offer],
    confirm: say("Delete", "Eliminar"),
    danger: true,
    submit,
  });
}

/** @param {RoleReply} role @returns {[string, string]} */
const option = ({ id, label }) => [id, label];

/** @param {Tenancy} tenant @param {string} role @param {string} to */
async function reassign(tenant, role, to) {
  let [more, keys, moved] = [true, 0, false];
  const partly = say(
    "Some holders may have the other role already. Confirm again to go on.",
    "Puede que algunos ya tengan el otro rol. Confirma de nuevo para continuar.",
  );
  while (more) {
    try {
      ({ more, keys } = await send(
        "POST",
        "/v1/tenants/{tenant}/roles/{role}/reassign",
        { tenant: tenant.id, role },
        { to },
      ));
      moved = true;
    } catch (error) {
      throw moved || (error instanceof ApiError && error.inDoubt) ? new Error(`${messageOf(error)} ${partly}`) : error;
    }
  }
  if (!keys) return;
  throw new Error(
    say(
      `Its members and groups have the other role now. The role stays, because ${counted(keys, "API key has", "API keys have")} it. Revoke those keys, and then delete the role.`,
      `Sus miembros y grupos ya tienen el otro rol. El rol se conserva porque lo ${keys === 1 ? "tiene" : "tienen"} ${counted(keys, "clave de API", "claves de API")}. Revoca esas claves y después elimina el rol.`,
    ),
  );
}
