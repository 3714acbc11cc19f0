/** A tenant's groups. */

/** @import { GroupReply } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { lastCall } from "../keys/directory.js";
import { say } from "../language.js";
import { heldBadges, managedBadge, roleLabels } from "../tenant/member-names.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { Filters } from "../ui/filters.js";
import { card, cluster, empty, heading, named, toolbar } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { GROUP, GROUPS } from "../wording.js";
import { ADD_GROUP, deleteGroup, editGroup } from "./group-forms.js";

/** @param {TenantVisit} visit */
export async function render({ tenant, query, refresh }) {
  const labels = await roleLabels(tenant);
  const directory = lastCall(tenant);
  const edit = async (/** @type {GroupReply | undefined} */ group) =>
    (await editGroup(tenant, labels, group)) && refresh();
  const controls = (/** @type {GroupReply} */ group) => {
    const options = /** @type {const} */ ({ kind: "quiet", about: group.label });
    return cluster(
      button(say("Edit", "Editar"), () => edit(group), options),
      button(say("Delete", "Eliminar"), async () => (await deleteGroup(tenant, labels, group)) && refresh(), options),
    );
  };
  /** @type {Filters<"q">} */
  const filters = new Filters(query, () => list.restart());
  const bar = toolbar(filters.search(say("Name or id", "Nombre o id"), "q"));
  const hint = say("Add one, and then put members in it.", "Añade uno y después pon miembros en él.");
  /** @type {PagedTable<GroupReply>} */
  const list = new PagedTable({
    page: (cursor) =>
      get("/v1/tenants/{tenant}/groups", { tenant: tenant.id, cursor, ...filters.values }).then(directory.notice),
    columns: [
      [
        GROUP,
        ({ id, label, managed }) =>
          named(
            cluster(h("a", { href: address(tenant.id, "groups", id) }, label), managedBadge({ managed })),
            label !== id && id,
          ),
      ],
      ["Roles", (group) => heldBadges(group, labels)],
      [ACTIONS, controls, "controls"],
    ],
    empty: () =>
      filters.any
        ? filters.noMatch(say("No group matches", "Ningún grupo coincide"), refresh)
        : empty("people", say("No groups yet", "Aún no hay grupos"), hint),
  });
  const lead = say(
    "A group's members hold its roles, as well as their own.",
    "Los miembros de un grupo tienen sus roles, además de los propios.",
  );
  const add = button(ADD_GROUP, () => edit(undefined), { kind: "primary", icon: "plus", disabled: !tenant.writable });
  return [heading(GROUPS, [lead, directory.element], add), card(bar, list.element)];
}
