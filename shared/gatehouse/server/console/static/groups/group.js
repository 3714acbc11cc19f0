/** One group: its roles at the root and in scopes, its members, and its history. */

import { address } from "../address.js";
import { get, orNull } from "../api.js";
import { recentHistory } from "../audit/entries.js";
/** @import { AssignmentState, GroupReply, MemberReply } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
/** @import { Labels } from "../tenant/member-names.js" */
import { TENANT } from "../embedding.js";
import { groupLink } from "../keys/directory.js";
import { say } from "../language.js";
import { addAssignment, assignmentColumns, findAssignment } from "../scopes/assignments.js";
import { scopeNames, scopePicker } from "../scopes/scope-names.js";
import { findMembers, managedBadge, memberColumns, memberStatus, roleLabels } from "../tenant/member-names.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { back, card, cluster, empty, heading, none, panel, section } from "../ui/layout.js";
import { Picker } from "../ui/picker.js";
import { ACTIONS, PagedTable, pagesOf } from "../ui/table.js";
import { GROUPS, MEMBER, SCOPE } from "../wording.js";
import { addToGroup, deleteGroup, editGroup, ROOT_ROLES, removeFromGroup } from "./group-forms.js";
import { readGroup } from "./group-names.js";

/** @typedef {AssignmentState & {scope: string}} Row */

const ROWS_SHOWN = 20;

/** @param {TenantVisit} visit */
export async function render(visit) {
  const { tenant, item, refresh } = visit;
  const [group, labels] = await Promise.all([orNull(readGroup(tenant, item)), roleLabels(tenant)]);
  const way = back(address(tenant.id, "groups"), GROUPS);
  const history = !tenant.shut && recentHistory(tenant, { entity: "role", entity_id: `group:${item}` });
  if (!group) {
    const text = say(`This ${TENANT} has no group ${item}.`, `Esta organización no tiene el grupo ${item}.`);
    return [way, card(empty("people", say("No such group", "No existe ese grupo"), text, null, "h1")), history];
  }
  const remove = async () => {
    if (!(await deleteGroup(tenant, labels, group))) return;
    if (await orNull(readGroup(tenant, item))) refresh();
    else location.assign(way.href);
  };
  const roles = group.roles.map((role) =>
    h("a", { href: address(tenant.id, "permissions", role) }, labels.get(role) ?? role),
  );
  return [
    way,
    heading(
      group.label,
      cluster(managedBadge(group), h("code", {}, group.id)),
      button(say("Delete", "Eliminar"), remove),
      button(say("Edit", "Editar"), async () => (await editGroup(tenant, labels, group)) && refresh(), {
        kind: "primary",
      }),
    ),
    panel(ROOT_ROLES, roles.length ? cluster(roles) : say("None", "Ninguno")),
    await groupLink(visit, group),
    tenant.hasScopes && assignments(visit, group, labels),
    members(visit, group, labels),
    history,
  ];
}

/** @param {TenantVisit} visit @param {GroupReply} group @param {Labels} labels */
function assignments({ tenant, signal, refresh }, { id, scopes }, labels) {
  const setting = /** @type {const} */ ({ tenant, labels, kind: "group" });
  const [title, nameOf] = [say("Add to a scope", "Añadir a un ámbito"), scopeNames(tenant, signal)];
  const add = async () =>
    (await addAssignment(setting, title, scopePicker(tenant), (scope) => ({ scope, id }))) && refresh();
  /** @type {PagedTable<Row>} */
  const list = new PagedTable({
    page: pagesOf(
      Object.entries(scopes).map(([scope, held]) => ({ ...held, scope })),
      ROWS_SHOWN,
    ),
    columns: [
      [SCOPE, ({ scope }) => nameOf(scope)],
      ...assignmentColumns(setting, {
        about: (/** @type {Row} */ { scope }) => scope,
        read: ({ scope }) => findAssignment(setting, { scope, id }),
        changed: refresh,
      }),
    ],
    empty: none,
  });
  const action = button(title, add, { kind: "quiet", icon: "plus", disabled: !tenant.writable });
  return section(say("Roles in scopes", "Roles en ámbitos"), list.element, action);
}

/** @param {TenantVisit} visit @param {GroupReply} group @param {Labels} labels */
function members({ tenant, refresh }, { id: group }, labels) {
  const title = say("Add member", "Añadir miembro");
  const add = async () => {
    const picker = new Picker(MEMBER, findMembers(tenant), { attributes: { required: true } });
    if (await addToGroup(tenant, title, picker, (user) => ({ group, user }))) await list.reload();
  };
  const controls = (/** @type {MemberReply} */ member) => {
    // They may have been an admin through this group.
    const changed = () => (member.id === tenant.me?.user ? refresh() : list.reload());
    const remove = async () => (await removeFromGroup(tenant, group, member)) && changed();
    return button(say("Remove", "Quitar"), remove, { kind: "quiet", about: member.name ?? member.id });
  };
  /** @type {PagedTable<MemberReply>} */
  const list = new PagedTable({
    page: (cursor) =>
      get("/v1/tenants/{tenant}/groups/{group}/members", { tenant: tenant.id, group, cursor, limit: ROWS_SHOWN }),
    columns: [
      ...memberColumns(tenant, labels),
      [say("Status", "Estado"), memberStatus],
      [ACTIONS, controls, "controls"],
    ],
    empty: none,
  });
  const action = button(title, add, { kind: "quiet", icon: "plus", disabled: !tenant.writable });
  return section(say("Members", "Miembros"), list.element, action);
}
