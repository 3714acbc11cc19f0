/** Where a member's permissions come from: their groups, and each role with where and how it is held. */

/** @import { Holding, MemberReply, Resource } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Labels } from "./member-names.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { OWN } from "../grants.js";
import { addToGroup, removeFromGroup } from "../groups/group-forms.js";
import { groupNames, groupPicker } from "../groups/group-names.js";
import { say, when } from "../language.js";
import { scopeNames } from "../scopes/scope-names.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { firstFew } from "../ui/first-few.js";
import { badge, cluster, none, section } from "../ui/layout.js";
import { byModule, RESOURCE, resourceName } from "../ui/resources.js";
import { ACTIONS, PagedTable, pagesOf } from "../ui/table.js";
import { actionName, GROUP, GROUPS } from "../wording.js";

const [ROWS_SHOWN, PLACES_SHOWN] = [15, 3];

/** @param {Holding} holding @param {Record<"scope" | "group", (id: string) => Child>} names */
export const holdingText = ({ scope, group, until }, names) =>
  h(
    "span",
    {},
    scope ? names.scope(scope) : say("A scope above", "Un ámbito superior"),
    group && [say(", through the group ", ", por el grupo "), names.group(group)],
    until && `, ${say("until", "hasta el")} ${when(until)}`,
  );

/** @param {Pick<TenantVisit, "tenant" | "signal" | "refresh">} visit @param {MemberReply} member */
export function groupsOf({ tenant, signal, refresh }, member) {
  const title = say("Add to a group", "Añadir a un grupo");
  const add = async () =>
    (await addToGroup(tenant, title, groupPicker(tenant), (group) => ({ group, user: member.id }))) && refresh();
  const remove = (/** @type {string} */ group) =>
    button(say("Remove", "Quitar"), async () => (await removeFromGroup(tenant, group, member)) && refresh(), {
      kind: "quiet",
      about: group,
    });
  /** @type {PagedTable<string>} */
  const list = new PagedTable({
    page: pagesOf(member.groups, ROWS_SHOWN),
    columns: [
      [GROUP, groupNames(tenant, signal)],
      [ACTIONS, remove, "controls"],
    ],
    empty: none,
  });
  return section(GROUPS, list.element, button(title, add, { kind: "quiet", icon: "plus", disabled: !tenant.writable }));
}

/**
 * For each resource, the roles that allow something on it. It says what they allow whatever the tenant's status.
 * Null where there are no groups, scopes or own records, since the member's roles then say it all.
 * @param {Pick<TenantVisit, "tenant" | "signal">} visit @param {string} user @param {Resource[]} resources @param {Labels} labels
 */
export async function permissionSources({ tenant, signal }, user, resources, labels) {
  const { holdings, permissions } = await get("/v1/tenants/{tenant}/members/-/holdings", { tenant: tenant.id, user });
  const limited = Object.values(permissions)
    .flatMap(Object.values)
    .flat()
    .some((grant) => grant.endsWith(OWN));
  if (!(tenant.hasGroups || tenant.hasScopes || limited)) return null;
  const names = { scope: scopeNames(tenant, signal), group: groupNames(tenant, signal) };
  const roles = [...Map.groupBy(holdings, ({ role }) => role)].map(([role, held]) => ({
    role,
    held,
    grants: new Map(Object.entries(permissions[role] ?? {})),
  }));
  const giving = (/** @type {Resource} */ { id }) => roles.filter(({ grants }) => grants.has(id));
  const sources = (/** @type {Resource} */ resource) =>
    h(
      "div",
      { class: "stack tight" },
      giving(resource).map(({ role, held, grants }) =>
        h(
          "div",
          {},
          cluster(
            h("a", { href: address(tenant.id, "permissions", role) }, h("strong", {}, labels.get(role) ?? role)),
            grants.get(resource.id)?.map((grant) => badge(actionName(grant))),
          ),
          firstFew(held, (holding) => holdingText(holding, names), PLACES_SHOWN, "changes"),
        ),
      ),
    );
  /** @type {PagedTable<Resource>} */
  const list = new PagedTable({
    page: pagesOf(
      byModule(resources).filter((resource) => giving(resource).length),
      ROWS_SHOWN,
    ),
    columns: [
      [RESOURCE, resourceName],
      [say("Comes from", "Viene de"), sources],
    ],
    empty: () => none(say("No role of theirs allows anything.", "Ninguno de sus roles permite nada.")),
  });
  return section(say("Where each permission comes from", "De dónde viene cada permiso"), list.element);
}
