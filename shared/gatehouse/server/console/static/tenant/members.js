/** A tenant's members: finding them, selecting many, and inviting more. */

import { address } from "../address.js";
import { get, LARGEST_PAGE } from "../api.js";
/** @import { MemberReply, Usage } from "api" */
/** @import { Tenancy, TenantVisit } from "../screen-context.js" */
import { billingLink, MORE_SEATS } from "../billing-link.js";
import { editsScopes, isServed } from "../embedding.js";
import { lastCall } from "../keys/directory.js";
import { counted, number, say } from "../language.js";
import { button } from "../ui/controls.js";
import { fill, h, redraw } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { Filters } from "../ui/filters.js";
import { card, cluster, empty, heading, toolbar } from "../ui/layout.js";
import { Selection } from "../ui/selection.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { explain } from "./explain.js";
import { invite, openInvitations } from "./invitations.js";
import { changeMembers, removeMembers } from "./many-members.js";
import { editMember, removeMember } from "./member-forms.js";
import {
  ACTIVE,
  DEACTIVATED,
  memberColumns,
  memberPage,
  memberStatus,
  orderedById,
  roleLabels,
} from "./member-names.js";

const BY_ID = say(
  "There are too many to order by name, so they are in the order of their ids.",
  "Son demasiados para ordenarlos por nombre, así que van en el orden de sus ids.",
);

/** @param {TenantVisit} visit */
export async function render({ tenant, query, signal, refresh }) {
  const labels = await roleLabels(tenant);
  const [seats, invitations] = [h("span"), openInvitations(tenant, labels)];
  const directory = lastCall(tenant);
  // The count is a courtesy: the list does not wait for it, or fail with it.
  const count = () =>
    get("/v1/tenants/{tenant}/usage", { tenant: tenant.id }).then(
      ({ items }) => fill(seats, seatsText(tenant, items[0])),
      () => null,
    );
  // A change to one's own membership may change what the console offers.
  const changed = (/** @type {MemberReply | undefined} */ member) =>
    member && member.id === tenant.me?.user ? refresh() : Promise.all([list.reload(), count()]);
  const edit = async (/** @type {MemberReply | undefined} */ member) =>
    (await editMember(tenant, labels, member)) && changed(member);
  const controls = (/** @type {MemberReply} */ member) => {
    const options = /** @type {const} */ ({ kind: "quiet", about: member.name ?? member.id });
    const remove = async () => (await removeMember(tenant, labels, member)) && changed(member);
    return cluster(
      button(say("Explain", "Explicar"), () => explain(tenant, { member }), { ...options, reads: true }),
      button(say("Edit", "Editar"), () => edit(member), options),
      button(say("Remove", "Quitar"), remove, options),
    );
  };
  /** @type {Filters<"q" | "role" | "active">} */
  const filters = new Filters(query, () => list.restart());
  const bar = toolbar(
    filters.search(say("Name, email or id", "Nombre, correo o id"), "q"),
    filters.narrow(say("Role", "Rol"), "role", [...labels]),
    filters.narrow(say("Status", "Estado"), "active", [
      ["true", ACTIVE],
      ["false", DEACTIVATED],
    ]),
  );
  const [selectionBar, order] = [h("div", { class: "save-bar" }), h("span")];
  /** @type {Selection<MemberReply>} */ const selection = new Selection(() => drawSelection());
  const selectMatching = async () => {
    const { items, next_cursor: more } = await memberPage({
      tenant: tenant.id,
      ...filters.values,
      limit: LARGEST_PAGE,
    });
    selection.set(items, true);
    const first = number(items.length);
    if (more)
      toast(say(`Only the first ${first} were selected.`, `Solo se seleccionaron los primeros ${first}.`), "bad");
  };
  /** @param {typeof changeMembers} act */
  const onSelected = (act) => async () => {
    const account = await act({ tenant, signal, selection }, labels);
    // Opening the screen anew would forget those who are left over.
    const self = selection.rows.length ? undefined : account?.done.find(({ id }) => id === tenant.me?.user);
    if (account) await changed(self);
  };
  const drawSelection = () => {
    const { rows } = selection;
    const clear = () => selection.set(rows, false);
    redraw(
      selectionBar,
      rows.length > 0 && [
        h(
          "span",
          { role: "status" },
          counted(rows.length, say("selected", "seleccionado"), say("selected", "seleccionados")),
        ),
        button(say("Select all", "Seleccionar todos"), selectMatching, { kind: "quiet", key: "all" }),
        button(say("Clear", "Desmarcar"), clear, { kind: "quiet", key: "clear" }),
        button(say("Remove", "Quitar"), onSelected(removeMembers), { key: "remove" }),
        button(say("Change", "Modificar"), onSelected(changeMembers), { kind: "primary", key: "change" }),
      ],
    );
  };
  const [[title, nameCell], ...columns] = memberColumns(tenant, labels);
  /** @type {PagedTable<MemberReply>} */
  const list = new PagedTable({
    page: async (cursor) => {
      const page = await memberPage({ tenant: tenant.id, cursor, ...filters.values });
      fill(order, orderedById.has(tenant.id) && BY_ID);
      return directory.notice(page);
    },
    columns: [
      [
        title,
        (one) => h("div", {}, selection.box(one, one.name ?? one.id), nameCell(one)),
        "selects",
        selection.header,
      ],
      ...columns,
      [say("Status", "Estado"), memberStatus],
      [ACTIONS, controls, "controls"],
    ],
    empty: () =>
      filters.any
        ? filters.noMatch(say("No member matches", "Ningún miembro coincide"), refresh)
        : empty("person", say("No members", "No hay miembros"), say("Invite an admin.", "Invita a un administrador.")),
  });
  count();
  const disabled = !tenant.writable;
  const inviteOne = async () => (await invite(tenant, labels)) && invitations.reload();
  const lead = say(
    "A member may do whatever any of their roles allows.",
    "Un miembro puede hacer todo lo que permita cualquiera de sus roles.",
  );
  return [
    heading(
      say("Members", "Miembros"),
      [lead, " ", seats, directory.element, " ", order],
      button(say("Add member", "Añadir miembro"), () => edit(undefined), { disabled }),
      button(say("Invite", "Invitar"), inviteOne, { kind: "primary", icon: "plus", disabled }),
    ),
    invitations.element,
    card(bar, list.element),
    selectionBar,
    firstSteps(tenant),
  ];
}

/**
 * The navigation has Groups and Scopes only once there are some.
 * @param {Tenancy} tenant
 */
function firstSteps({ id, hasGroups, hasScopes }) {
  const link = (/** @type {string} */ screen, /** @type {string} */ text) =>
    isServed(screen) && h("a", { href: address(id, screen) }, text);
  const links = [
    !hasGroups && link("groups", say("Give roles to a group", "Dar roles a un grupo")),
    !hasScopes &&
      editsScopes &&
      link("scopes", say("Give roles in one project or team", "Dar roles en un proyecto o equipo")),
  ].filter(Boolean);
  return links.length > 0 && h("small", { class: "for-changes" }, links[0], links.length > 1 && [" · ", links[1]]);
}

/** @param {Tenancy} tenant @param {Usage} seats */
function seatsText(tenant, { used, max }) {
  if (max === null) return `${counted(used, say("is active", "activo"), say("are active", "activos"))}.`;
  const taken = say(
    `${number(used)} of ${number(max)} seats are taken.`,
    `${number(used)} de ${number(max)} plazas ocupadas.`,
  );
  return [taken, " ", used >= max && billingLink(tenant, MORE_SEATS)];
}
