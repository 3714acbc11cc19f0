/** A tenant's roles: what each inherits, and whether it administers. */

/** @import { RoleReply, VersionDetail } from "api" */
/** @import { Tenancy, TenantVisit } from "../visit.js" */
import { address } from "../address.js";
import { all, get, send } from "../api.js";
import { number, say } from "../language.js";
import { button, checkbox, choice, field, ID_HINT, idInput, input, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { badge, card, cluster, heading, named } from "../ui/parts.js";
import { ACTIONS, table } from "../ui/table.js";

/** @param {TenantVisit} visit */
export async function render({ tenant, refresh }) {
  /** @type {[RoleReply[], VersionDetail]} */
  const [roles, plan] = await Promise.all([all(`${tenant.path}/roles`), get(`${tenant.path}/plan`)]);
  const disabled = !tenant.writable;
  const edit = async (/** @type {RoleReply | undefined} */ role) =>
    (await editRole(tenant, plan, roles, role)) && refresh();
  const controls = (/** @type {RoleReply} */ role) => {
    const [about, permissions] = [role.label, say("Permissions", "Permisos")];
    return cluster(
      h(
        "a",
        {
          class: "button quiet",
          href: address(tenant.id, "permissions", role.id),
          "aria-label": `${permissions}: ${about}`,
        },
        permissions,
      ),
      button(say("Edit", "Editar"), () => edit(role), { kind: "quiet", about, disabled }),
      button(say("Delete", "Eliminar"), async () => (await remove(tenant, role)) && refresh(), {
        kind: "quiet",
        about,
        disabled,
      }),
    );
  };
  const marks = (/** @type {RoleReply} */ role) =>
    cluster(
      role.admin && badge(say("Admin", "Administrador"), "good"),
      role.has_overrides && badge(say("Has overrides", "Con excepciones"), "info"),
    );
  const add = button(say("Add role", "Añadir rol"), () => edit(undefined), { kind: "primary", icon: "plus", disabled });
  const lead = say(
    `A role may inherit its defaults from the plan: ${plan.label}, version ${plan.version}.`,
    `Un rol puede heredar sus permisos del plan: ${plan.label}, versión ${plan.version}.`,
  );
  const list = table(
    [
      [say("Role", "Rol"), ({ id, label }) => named(label, label !== id && id)],
      [say("Inherits", "Hereda de"), ({ inherits }) => inherits ?? "—"],
      [say("Members", "Miembros"), ({ members }) => number(members)],
      [say("Notes", "Notas"), marks],
      [ACTIONS, controls, "controls"],
    ],
    roles,
  );
  return [heading("Roles", lead, add), card(list)];
}

/** @param {Tenancy} tenant @param {VersionDetail} plan @param {RoleReply[]} roles @param {RoleReply} [role] */
function editRole(tenant, plan, roles, role) {
  const id = idInput(role?.id);
  const label = input(role?.label, { maxlength: 200 });
  // A plan role that the plan has since dropped is still offered to the role that inherits it.
  const parents = new Set([...Object.keys(plan.defaults), ...(role?.inherits ? [role.inherits] : [])]);
  /** @type {[string, string][]} */ const choices = [...parents].map((name) => [name, name]);
  const inherits = select([["", say("Nothing", "Nada")], ...choices], role?.inherits);
  const admin = checkbox(role?.admin ?? false);
  return ask({
    title: role ? say("Edit role", "Editar rol") : say("Add role", "Añadir rol"),
    body: [
      field("Id", id, ID_HINT),
      field(say("Name", "Nombre"), label),
      field(say("Inherits the plan role", "Hereda del rol del plan"), inherits),
      choice(
        admin,
        say(
          "Admin: manages members, roles, permissions and locks",
          "Administrador: gestiona miembros, roles, permisos y locks",
        ),
      ),
    ],
    submit: async () => {
      if (!role && roles.some((other) => other.id === id.value))
        throw new Error(say("A role has that id already.", "Ya hay un rol con ese id."));
      const body = { label: label.value.trim() || null, inherits: inherits.value || null, admin: admin.checked };
      await send("PUT", `${tenant.path}/roles/${id.value}`, body);
      toast(say("Role saved.", "Rol guardado."));
    },
  });
}

/** @param {Tenancy} tenant @param {RoleReply} role */
function remove(tenant, role) {
  return ask({
    title: say(`Delete the role ${role.label}?`, `¿Eliminar el rol ${role.label}?`),
    body: h("p", {}, say("Its overrides go with it.", "Sus excepciones se eliminan con él.")),
    confirm: say("Delete", "Eliminar"),
    danger: true,
    submit: async () => {
      await send("DELETE", `${tenant.path}/roles/${role.id}`);
      toast(say("Role deleted.", "Rol eliminado."));
    },
  });
}
