/** A tenant's roles: what each inherits, and whether it administers. */

import { address } from "../address.js";
import { all, get } from "../api.js";
import { create, Watched } from "../conflicts/conditional-write.js";
import { flag, formOf, option, text } from "../conflicts/form.js";
/** @import { RoleReply, VersionDetail } from "api" */
/** @import { Form } from "../conflicts/form.js" */
/** @import { Tenancy, TenantVisit } from "../screen-context.js" */
/** @import { Values } from "./role-record.js" */
import { TENANT } from "../embedding.js";
import { number, say } from "../language.js";
import { button, checkbox, choice, field, ID_HINT, idInput, input, select } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { badge, card, cluster, heading, named } from "../ui/layout.js";
import { ACTIONS, table } from "../ui/table.js";
import { NAME, ONLY_NARROWING } from "../wording.js";
import { deleteRole } from "./delete-role.js";
import { duplicate } from "./duplicate-role.js";
import { ADMIN, EVERYWHERE, roleOf } from "./role-record.js";

/** @param {TenantVisit} visit */
export async function render({ tenant, refresh }) {
  const [roles, plan] = await Promise.all([
    all("/v1/tenants/{tenant}/roles", { tenant: tenant.id }),
    get("/v1/tenants/{tenant}/plan", { tenant: tenant.id }),
  ]);
  const edit = async (/** @type {RoleReply | undefined} */ role) => (await editRole(tenant, plan, role)) && refresh();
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
      button(say("Edit", "Editar"), () => edit(role), { kind: "quiet", about }),
      button(say("Duplicate", "Duplicar"), async () => (await duplicate(tenant, role)) && refresh(), {
        kind: "quiet",
        about,
        disabled: !tenant.writable,
      }),
      button(say("Delete", "Eliminar"), async () => (await deleteRole(tenant, role, roles)) && refresh(), {
        kind: "quiet",
        about,
      }),
    );
  };
  const marks = (/** @type {RoleReply} */ role) =>
    cluster(
      role.admin && badge(ADMIN, "good"),
      role.everywhere && badge(EVERYWHERE, "warning"),
      role.has_overrides && badge(say("Has overrides", "Con excepciones"), "info"),
    );
  const add = button(say("Add role", "Añadir rol"), () => edit(undefined), {
    kind: "primary",
    icon: "plus",
    disabled: !tenant.writable,
  });
  const lead = say(
    `A role may inherit its defaults from the plan: ${plan.label}, version ${plan.version}.`,
    `Un rol puede heredar sus permisos del plan: ${plan.label}, versión ${plan.version}.`,
  );
  const list = table(
    [
      [say("Role", "Rol"), ({ id, label }) => named(label, label !== id && id)],
      [say("Inherits", "Hereda de"), ({ inherits }) => inherits ?? "—"],
      [
        say("Members", "Miembros"),
        ({ id, members }) => h("a", { href: address(tenant.id, "members", "", { role: id }) }, number(members)),
      ],
      [say("Notes", "Notas"), marks],
      [ACTIONS, controls, "controls"],
    ],
    roles,
  );
  return [heading("Roles", lead, add), card(list)];
}

/** @param {Tenancy} tenant @param {VersionDetail} plan @param {RoleReply} [role] */
function editRole(tenant, plan, role) {
  const watched = role && new Watched(roleOf(tenant, role.id), role);
  const id = idInput(role?.id);
  const label = input("", { maxlength: 200, required: Boolean(role), readonly: !tenant.writable });
  /** @type {[string, string][]} */ const choices = Object.keys(plan.defaults).map((name) => [name, name]);
  const inherits = select([["", say("Nothing", "Nada")], ...choices]);
  const admin = checkbox(false, undefined, { disabled: !(tenant.writable || role?.admin) });
  const everywhere = checkbox(false, undefined, { disabled: !(tenant.writable || role?.everywhere) });
  const reach = say(
    `Only for those who hold it in the whole ${TENANT}, such as an auditor.`,
    "Solo para quien lo tiene en toda la organización, como un auditor.",
  );
  const form = formOf(watched?.values ?? { label: null, inherits: null, admin: false, everywhere: false }, {
    label: text(label),
    inherits: option(inherits),
    admin: flag(admin),
    everywhere: flag(everywhere),
  });
  const taken = say("A role has that id already", "Ya hay un rol con ese id");
  return attempt({
    title: role ? say("Edit role", "Editar rol") : say("Add role", "Añadir rol"),
    body: [
      !tenant.writable && h("p", { class: "muted" }, ONLY_NARROWING),
      field("Id", id, ID_HINT),
      field(NAME, label),
      field(say("Inherits the plan role", "Hereda del rol del plan"), inherits),
      choice(
        admin,
        say(
          "Admin: manages members, roles, permissions and locks",
          "Administrador: gestiona miembros, roles, permisos y bloqueos",
        ),
      ),
      (tenant.hasScopes || role?.everywhere) && choice(everywhere, EVERYWHERE, reach),
    ],
    submit: async () => {
      // Only a new role may be left without a name.
      const filled = /** @type {Form<Values, Pick<RoleReply, "label" | "inherits" | "admin" | "everywhere">>} */ (form);
      await (watched?.patch(filled) ?? create(roleOf(tenant, id.value), form.get(), taken));
      toast(say("Role saved.", "Rol guardado."));
    },
  });
}
