/** A tenant's members, and the roles that each holds. */

/** @import { MemberReply, RoleReply } from "api" */
/** @import { Thing } from "../conflicts/watched.js" */
/** @import { Tenancy, TenantVisit } from "../visit.js" */
import { all, get, queryString } from "../api.js";
import { flag, formOf, text, ticks } from "../conflicts/form.js";
import { create, Watched } from "../conflicts/watched.js";
import { say } from "../language.js";
import { ONLY_NARROWING, USER_HINT, yesOrNo } from "../terms.js";
import { button, checkbox, choice, field, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { badge, card, cluster, empty, heading, named } from "../ui/parts.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { explain } from "./explain.js";

/** @typedef {{name: string | null, roles: string[], active: boolean}} Values */

const [NAME, ACTIVE] = [say("Name", "Nombre"), say("Active", "Activo")];

/** @param {TenantVisit} visit */
export async function render({ tenant, refresh }) {
  /** @type {RoleReply[]} */ const roles = await all(`${tenant.path}/roles`);
  const labels = new Map(roles.map(({ id, label }) => [id, label]));
  // A change to one's own membership may change what the console offers.
  const changed = (/** @type {MemberReply | undefined} */ member) =>
    member && member.id === tenant.me?.user ? refresh() : list.reload();
  const edit = async (/** @type {MemberReply | undefined} */ member) =>
    (await editMember(tenant, labels, member)) && changed(member);
  const controls = (/** @type {MemberReply} */ member) => {
    const about = member.name ?? member.id;
    return cluster(
      button(say("Explain", "Explicar"), () => explain(tenant, { user: member.id }), { kind: "quiet", about }),
      button(say("Edit", "Editar"), () => edit(member), { kind: "quiet", about }),
      button(say("Remove", "Quitar"), async () => (await remove(tenant, labels, member)) && changed(member), {
        kind: "quiet",
        about,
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
        ({ active }) => (active ? badge(ACTIVE, "good") : badge(say("Deactivated", "Desactivado"), "warning")),
      ],
      [ACTIONS, controls, "controls"],
    ],
    empty: () => empty("person", say("No members", "No hay miembros"), say("Add the first one.", "Añade el primero.")),
  });
  const add = button(say("Add member", "Añadir miembro"), () => edit(undefined), {
    kind: "primary",
    icon: "plus",
    disabled: !tenant.writable,
  });
  const lead = say(
    "A member may do whatever any of their roles allows.",
    "Un miembro puede hacer todo lo que permita cualquiera de sus roles.",
  );
  return [heading(say("Members", "Miembros"), lead, add), card(list.element)];
}

/**
 * A path cannot carry every id, so it goes in the query.
 * @param {Tenancy} tenant
 * @param {Map<string, string>} labels
 * @param {string} user
 * @returns {Thing<MemberReply, Values>}
 */
const memberOf = (tenant, labels, user) => ({
  path: `${tenant.path}/members/-${queryString({ user })}`,
  trail: { tenant: tenant.id, id: user, actions: ["member."] },
  values: ({ name, roles, active }) => ({ name, roles: roles.toSorted(), active }),
  describe: ({ name, roles, active }) => [
    [NAME, name],
    ["Roles", roles.map((role) => labels.get(role) ?? role).join(", ") || null],
    [ACTIVE, yesOrNo(active)],
  ],
  whenGone: say("This member was removed", "Este miembro fue quitado"),
});

/** @param {Tenancy} tenant @param {Map<string, string>} labels @param {MemberReply} [member] */
function editMember(tenant, labels, member) {
  const watched = member && new Watched(memberOf(tenant, labels, member.id), member);
  const id = input(member?.id, { required: true, maxlength: 255, readonly: Boolean(member) });
  const name = input("", { maxlength: 200, readonly: !tenant.writable });
  const active = checkbox(true, undefined, { disabled: !(tenant.writable || member?.active) });
  const roles = h("fieldset", { class: "choices" }, h("legend", {}, "Roles"));
  const form = formOf(watched?.values ?? { name: null, roles: [], active: true }, {
    name: text(name),
    roles: ticks(roles, labels),
    active: flag(active),
  });
  const taken = say("That user is already a member", "Ese usuario ya es miembro");
  return attempt({
    title: member ? say("Edit member", "Editar miembro") : say("Add member", "Añadir miembro"),
    body: [
      !tenant.writable && h("p", { class: "muted" }, ONLY_NARROWING),
      field(say("User id", "Id de usuario"), id, USER_HINT),
      field(NAME, name),
      roles,
      choice(active, ACTIVE),
    ],
    submit: async () => {
      await (watched?.patch(form) ?? create(memberOf(tenant, labels, id.value.trim()), form.get(), taken));
      toast(say("Member saved.", "Miembro guardado."));
    },
  });
}

/** @param {Tenancy} tenant @param {Map<string, string>} labels @param {MemberReply} member */
function remove(tenant, labels, member) {
  const watched = new Watched(memberOf(tenant, labels, member.id), member);
  const name = member.name ?? member.id;
  return attempt({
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
      await watched.write("DELETE");
      toast(say("Member removed.", "Miembro quitado."));
    },
  });
}
