/** One member: their roles and groups, what those let them do, and their history. */

import { address } from "../address.js";
import { get, orNull } from "../api.js";
import { memberHistory } from "../audit/entries.js";
/** @import { Resource } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
import { TENANT } from "../embedding.js";
import { memberLink } from "../keys/directory.js";
import { say, when } from "../language.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { back, badge, card, cluster, empty, heading, named, none, panel, section } from "../ui/layout.js";
import { byModule, RESOURCE, resourceName } from "../ui/resources.js";
import { PagedTable, pagesOf } from "../ui/table.js";
import { actionName, inOrder } from "../wording.js";
import { explainButton } from "./explain.js";
import { groupsOf, permissionSources } from "./holdings.js";
import { editMember, removeMember } from "./member-forms.js";
import { memberAddress, memberStatus, roleLabels } from "./member-names.js";

const RESOURCES_SHOWN = 15;

/** @param {TenantVisit} visit */
export async function render({ tenant, item, query, refresh, signal }) {
  const user = query.get("user") ?? item;
  const [member, access, plan, labels] = await Promise.all([
    orNull(get("/v1/tenants/{tenant}/members/-", { tenant: tenant.id, user })),
    orNull(get("/v1/tenants/{tenant}/members/-/permissions", { tenant: tenant.id, user })),
    get("/v1/tenants/{tenant}/plan", { tenant: tenant.id }),
    roleLabels(tenant),
  ]);
  const way = back(address(tenant.id, "members"), say("Members", "Miembros"));
  const history = !tenant.shut && memberHistory(tenant, user);
  if (!member) {
    const text = say(`${user} is not a member of this ${TENANT}.`, `${user} no es miembro de esta organización.`);
    return [way, card(empty("person", say("No such member", "No existe ese miembro"), text, null, "h1")), history];
  }
  if (query.get("only") === "history") {
    const name = member.name ?? member.id;
    return [back(memberAddress(tenant.id, user), name), heading(name, h("code", {}, member.id)), history];
  }
  const permissions = new Map(Object.entries(access?.permissions ?? {}));
  const [sources, directory] = await Promise.all([
    permissionSources({ tenant, signal }, user, plan.resources, labels),
    memberLink({ tenant, refresh }, member),
  ]);
  const nothing = member.active
    ? say(
        `No role, or the ${TENANT}'s status, allows them anything.`,
        "Ningún rol, o el estado de la organización, le permite nada.",
      )
    : say("A deactivated member may do nothing.", "Un miembro desactivado no puede hacer nada.");
  /** @type {PagedTable<Resource>} */
  const allowed = new PagedTable({
    page: pagesOf(
      byModule(plan.resources).filter(({ id }) => permissions.get(id)?.length),
      RESOURCES_SHOWN,
    ),
    columns: [
      [RESOURCE, resourceName],
      [
        say("May", "Puede"),
        ({ id }) => cluster(inOrder(permissions.get(id) ?? []).map((name) => badge(actionName(name)))),
      ],
    ],
    empty: () => (sources && member.active ? none() : empty("shield", say("No access", "Sin acceso"), nothing)),
  });
  const roles = member.roles.map((role) =>
    named(
      h("a", { href: address(tenant.id, "permissions", role) }, labels.get(role) ?? role),
      Object.hasOwn(member.roles_until, role)
        ? `${say("Expires", "Caduca")}: ${when(member.roles_until[role])}`
        : say("Does not expire", "No caduca"),
    ),
  );
  return [
    way,
    heading(
      member.name ?? member.id,
      cluster(memberStatus(member), h("code", {}, member.id), member.email && h("span", {}, `· ${member.email}`)),
      explainButton(tenant, { member }),
      button(say("Remove", "Quitar"), async () => (await removeMember(tenant, labels, member)) && refresh()),
      button(say("Edit", "Editar"), async () => (await editMember(tenant, labels, member)) && refresh(), {
        kind: "primary",
      }),
    ),
    panel("Roles", roles.length ? h("div", { class: "columns" }, roles) : say("None", "Ninguno")),
    directory,
    tenant.hasGroups && groupsOf({ tenant, refresh, signal }, member),
    sources,
    section(
      sources
        ? say(
            "Effective access to any record outside the scopes",
            "Acceso efectivo a cualquier registro fuera de los ámbitos",
          )
        : say("Effective access", "Acceso efectivo"),
      allowed.element,
    ),
    history,
  ];
}
