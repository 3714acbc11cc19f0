/** Adding, changing and deleting one group, and putting a member in it or taking them out. */

import { send } from "../api.js";
import { create, Watched } from "../conflicts/conditional-write.js";
import { formOf, text } from "../conflicts/form.js";
/** @import { GroupReply, MemberReply } from "api" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Labels } from "../tenant/member-names.js" */
/** @import { Picker } from "../ui/picker.js" */
import { TENANT } from "../embedding.js";
import { say } from "../language.js";
import { assignmentLines } from "../scopes/assignments.js";
import { roleTicks } from "../tenant/member-names.js";
import { field, ID_HINT, idInput, input } from "../ui/controls.js";
import { attempt, confirmDeletion } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { NAME, ONLY_NARROWING } from "../wording.js";

/** @typedef {{label: string | null, roles: string[], scopes?: GroupReply["scopes"]}} Values */

export const ADD_GROUP = say("Add group", "Añadir grupo");
export const ROOT_ROLES = say(`Roles in the whole ${TENANT}`, "Roles en toda la organización");
const MEMBERSHIP = "/v1/tenants/{tenant}/groups/{group}/members/-";

/** @param {Tenancy} tenant @param {Labels} labels @param {string} id @returns {Thing<"/v1/tenants/{tenant}/groups/{group}", Values>} */
const groupOf = (tenant, labels, id) => ({
  path: "/v1/tenants/{tenant}/groups/{group}",
  params: { tenant: tenant.id, group: id },
  trail: { tenant: tenant.id, id: `group:${id}`, actions: ["role.group_"] },
  values: ({ label, roles, scopes }) => ({ label, roles: roles.toSorted(), scopes }),
  describe: ({ label, roles, scopes = {} }) => [
    [NAME, label],
    ["Roles", roles.map((role) => labels.get(role) ?? role).join(", ") || null],
    ...assignmentLines(scopes, labels),
  ],
  whenGone: say("This group was deleted", "Este grupo se eliminó"),
});

/** @param {Tenancy} tenant @param {Labels} labels @param {GroupReply} [group] */
export function editGroup(tenant, labels, group) {
  const watched = group && new Watched(groupOf(tenant, labels, group.id), group);
  const [id, roles] = [idInput(group?.id), roleTicks(labels, ROOT_ROLES)];
  const label = input("", { maxlength: 200, required: Boolean(group), readonly: !tenant.writable });
  // It sends no assignments, so they stay as they are.
  const form = formOf(watched?.values ?? { label: null, roles: [] }, { label: text(label), roles });
  const taken = say("A group has that id already", "Ya hay un grupo con ese id");
  return attempt({
    title: group ? say("Edit group", "Editar grupo") : ADD_GROUP,
    body: [
      !tenant.writable && h("p", { class: "muted" }, ONLY_NARROWING),
      field("Id", id, ID_HINT),
      field(NAME, label),
      roles.element,
    ],
    submit: async () => {
      await (watched?.write("PUT", form.get(), { form }) ??
        create(groupOf(tenant, labels, id.value), form.get(), taken));
      toast(say("Group saved.", "Grupo guardado."));
    },
  });
}

/** @param {Tenancy} tenant @param {Labels} labels @param {GroupReply} group */
export const deleteGroup = (tenant, labels, group) =>
  confirmDeletion(
    say(`Delete the group ${group.label}?`, `¿Eliminar el grupo ${group.label}?`),
    say(
      `Its members stay in the ${TENANT}, and lose at once the roles that it gave them.`,
      "Sus miembros siguen en la organización y pierden de inmediato los roles que les daba.",
    ),
    new Watched(groupOf(tenant, labels, group.id), group),
  );

/**
 * @param {Tenancy} tenant @param {string} title
 * @param {Picker} picker Chooses the one of the two that is not known.
 * @param {(chosen: string) => {group: string, user: string}} pair
 */
export const addToGroup = (tenant, title, picker, pair) =>
  attempt({
    title,
    body: picker.element,
    confirm: say("Add", "Añadir"),
    submit: async () => send("PUT", MEMBERSHIP, { tenant: tenant.id, ...pair(await picker.value()) }),
  });

/** @param {Tenancy} tenant @param {string} group @param {MemberReply} member */
export function removeFromGroup(tenant, group, { id, name }) {
  const effect = say("They lose at once the roles that it gave them.", "Pierde de inmediato los roles que le daba.");
  return attempt({
    title: say(`Remove ${name ?? id} from the group ${group}?`, `¿Quitar a ${name ?? id} del grupo ${group}?`),
    body: h("p", {}, effect),
    confirm: say("Remove", "Quitar"),
    danger: true,
    submit: () => send("DELETE", MEMBERSHIP, { tenant: tenant.id, group, user: id }),
  });
}
