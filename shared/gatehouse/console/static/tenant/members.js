/** A tenant's members, and the roles that each holds. */

/** @import { MemberReply, RoleReply } from "api" */
/** @import { Tenancy, TenantVisit } from "../visit.js" */
import { all, get, send } from "../api.js";
import { say } from "../language.js";
import { button, checkbox, choice, field, input } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { badge, card, cluster, empty, heading, named } from "../ui/parts.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { explain } from "./explain.js";

/** @param {TenantVisit} visit */
export async function render({ tenant, refresh }) {
  /** @type {RoleReply[]} */ const roles = await all(`${tenant.path}/roles`);
  const labels = new Map(roles.map(({ id, label }) => [id, label]));
  const disabled = !tenant.writable;
  // A change to one's own membership may change what the console offers.
  const changed = (/** @type {MemberReply | undefined} */ member) =>
    member && member.id === tenant.me?.user ? refresh() : list.reload();
  const edit = async (/** @type {MemberReply | undefined} */ member) =>
    (await editMember(tenant, roles, member)) && changed(member);
  const controls = (/** @type {MemberReply} */ member) => {
    const about = member.name ?? member.id;
    return cluster(
      button(say("Explain", "Explicar"), () => explain(tenant, { user: member.id }), { kind: "quiet", about }),
      button(say("Edit", "Editar"), () => edit(member), { kind: "quiet", about, disabled }),
      button(say("Remove", "Quitar"), async () => (await remove(tenant, member)) && changed(member), {
        kind: "quiet",
        about,
        disabled,
      }),
    );
  };
  /** @type {PagedTable<MemberReply>} */
  const list = new PagedTable({
    page: (cursor) => get(`${tenant.path}/members`, { cursor }),
    columns: [
      [say("Member", "Miembro"), ({ id, name }) => named(name ?? id, name && id)],
      ["Roles", (member) => cluster(member.roles.map((role) => badge(labels.get(role) ?? role)))],
      [
        say("Status", "Estado"),
        ({ active }) =>
          active ? badge(say("Active", "Activo"), "good") : badge(say("Deactivated", "Desactivado"), "warning"),
      ],
      [ACTIONS, controls, "controls"],
    ],
    empty: () => empty("person", say("No members", "No hay miembros"), say("Add the first one.", "Añade el primero.")),
  });
  const add = button(say("Add member", "Añadir miembro"), () => edit(undefined), {
    kind: "primary",
    icon: "plus",
    disabled,
  });
  const lead = say(
    "A member may do whatever any of their roles allows.",
    "Un miembro puede hacer todo lo que permita cualquiera de sus roles.",
  );
  return [heading(say("Members", "Miembros"), lead, add), card(list.element)];
}

/** @param {Tenancy} tenant @param {string} user */
const pathOf = (tenant, user) => `${tenant.path}/members/${encodeURIComponent(user)}`;

/** @param {Tenancy} tenant @param {RoleReply[]} roles @param {MemberReply} [member] */
function editMember(tenant, roles, member) {
  const id = input(member?.id, { required: true, maxlength: 255, readonly: Boolean(member) });
  const name = input(member?.name, { maxlength: 200 });
  const active = checkbox(member?.active ?? true);
  const ticks = roles.map((role) => ({ role, tick: checkbox(member?.roles.includes(role.id) ?? false) }));
  return ask({
    title: member ? say("Edit member", "Editar miembro") : say("Add member", "Añadir miembro"),
    body: [
      field(
        say("User id", "Id de usuario"),
        id,
        say("The subject (sub) of their sign-in token.", "El subject (sub) de su token de acceso."),
      ),
      field(say("Name", "Nombre"), name),
      h(
        "fieldset",
        { class: "choices" },
        h("legend", {}, "Roles"),
        ticks.map(({ role, tick }) => choice(tick, role.label)),
      ),
      choice(active, say("Active", "Activo")),
    ],
    submit: async () => {
      const path = pathOf(tenant, id.value.trim());
      if (!member && (await get(path).catch(() => null)))
        throw new Error(say("That user is already a member.", "Ese usuario ya es miembro."));
      const held = ticks.filter(({ tick }) => tick.checked).map(({ role }) => role.id);
      await send("PUT", member ? pathOf(tenant, member.id) : path, {
        roles: held,
        name: name.value.trim() || null,
        active: active.checked,
      });
      toast(say("Member saved.", "Miembro guardado."));
    },
  });
}

/** @param {Tenancy} tenant @param {MemberReply} member */
function remove(tenant, member) {
  const name = member.name ?? member.id;
  return ask({
    title: say(`Remove ${name}?`, `¿Quitar a ${name}?`),
    body: h(
      "p",
      {},
      say(
        "They lose access at once, and their queued runs will be blocked.",
        "Pierde el acceso de inmediato y sus ejecuciones en cola se bloquearán.",
      ),
    ),
    confirm: say("Remove", "Quitar"),
    danger: true,
    submit: async () => {
      await send("DELETE", pathOf(tenant, member.id));
      toast(say("Member removed.", "Miembro quitado."));
    },
  });
}
