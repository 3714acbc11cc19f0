/** Access review: who can do a thing, the roles side by side, and a file of who has what. */

/** @import { MemberReply, Resource, VersionDetail } from "api" */
/** @import { Column } from "../ui/table.js" */
/** @import { Tenancy, TenantVisit } from "../screen-context.js" */
/** @import { Labels } from "./member-names.js" */
import { address } from "../address.js";
import { all, get } from "../api.js";
import { widest } from "../grants.js";
import { say } from "../language.js";
import { assignmentLines } from "../scopes/assignments.js";
import { scopePicker } from "../scopes/scope-names.js";
import { button, checkbox, choice } from "../ui/controls.js";
import { downloadCsv } from "../ui/csv.js";
import { fill, h } from "../ui/dom.js";
import { Filters } from "../ui/filters.js";
import { card, cluster, empty, heading, tabs, toolbar } from "../ui/layout.js";
import { byModule, permissionFields, RESOURCE, resourceName } from "../ui/resources.js";
import { ACTIONS, PagedTable, pagesOf } from "../ui/table.js";
import { actionName, actionNames, GROUPS, inOrder, NAME, SCOPES } from "../wording.js";
import { explain } from "./explain.js";
import { ACTIVE, DEACTIVATED, memberColumns, memberPage, roleLabels, roleNames } from "./member-names.js";

const MOST_SIDE_BY_SIDE = 4;
const READ_AT_ONCE = 6;

const TABS = [
  { id: "", label: say("Who can do this?", "¿Quién puede hacer esto?"), draw: whoCan },
  { id: "roles", label: say("Roles side by side", "Comparar roles"), draw: sideBySide },
];

/** @param {TenantVisit} visit */
export async function render(visit) {
  const { tenant, query } = visit;
  const [plan, labels] = await Promise.all([
    get("/v1/tenants/{tenant}/plan", { tenant: tenant.id }),
    roleLabels(tenant),
  ]);
  const title = say("Access review", "Revisión de acceso");
  const { current, element } = tabs(title, TABS, query, (tab) => address(tenant.id, "review", "", { tab }));
  const lead = say("Who has what, as it stands now.", "Quién tiene qué, tal como está ahora.");
  const save = button(
    say("Export who has what", "Exportar quién tiene qué"),
    () => exportAccess(tenant, plan, labels),
    {
      icon: "download",
      reads: true,
    },
  );
  return [heading(title, lead, save), element, current.draw(visit, plan, labels)];
}

/** @param {TenantVisit} visit @param {VersionDetail} plan @param {Labels} labels */
function whoCan({ tenant, query }, plan, labels) {
  /** @type {Filters<"q" | "resource" | "action" | "scope">} */
  const filters = new Filters(query, () => list.restart());
  const question = permissionFields(plan.resources, {
    changed: (resource, action) => filters.set({ resource, action }),
  });
  question.set(filters.adopt("resource"), filters.adopt("action"));
  const where = scopePicker(tenant, {
    chosen: filters.adopt("scope"),
    required: false,
    changed: (scope) => filters.set({ scope }),
  });
  const bar = toolbar(
    question.fields,
    tenant.hasScopes && where.element,
    filters.search(say("Name or id", "Nombre o id"), "q"),
  );
  const why = (/** @type {MemberReply} */ member) =>
    button(say("Explain", "Explicar"), () => explain(tenant, { member, ...filters.values }), {
      kind: "quiet",
      reads: true,
      about: member.name ?? member.id,
    });
  /** @type {PagedTable<MemberReply>} */
  const list = new PagedTable({
    page: (cursor) =>
      filters.values.resource ? memberPage({ tenant: tenant.id, cursor, ...filters.values }) : pagesOf([])(cursor),
    columns: [...memberColumns(tenant, labels), [ACTIONS, why, "controls"]],
    empty: () =>
      filters.values.resource
        ? empty(
            "shield",
            say("Nobody", "Nadie"),
            say("No member that matches may do this now.", "Ningún miembro que coincida puede hacer esto ahora."),
          )
        : empty(
            "search",
            say("Choose a resource", "Elige un recurso"),
            say(
              "Everyone who may take the action on it shows here.",
              "Aquí aparece todo el que puede realizar esa acción en él.",
            ),
          ),
  });
  return card(bar, list.element);
}

/**
 * What each role allows, by resource.
 * @param {Tenancy} tenant
 * @param {string[]} roles
 */
async function grantsOf(tenant, roles) {
  /** @type {Map<string, Map<string, string[]>>} */ const found = new Map();
  const read = async (/** @type {string} */ role) => {
    const { permissions } = await get("/v1/tenants/{tenant}/roles/{role}/permissions", { tenant: tenant.id, role });
    found.set(role, new Map(Object.entries(permissions).map(([resource, { actions }]) => [resource, actions])));
  };
  for (let first = 0; first < roles.length; first += READ_AT_ONCE)
    await Promise.all(roles.slice(first, first + READ_AT_ONCE).map(read));
  return (/** @type {string} */ role, /** @type {string} */ resource) => found.get(role)?.get(resource) ?? [];
}

/** @param {TenantVisit} visit @param {VersionDetail} plan @param {Labels} labels */
function sideBySide({ tenant, query }, plan, labels) {
  const [rows, choices] = [h("div", { class: "sticky" }), h("fieldset", { class: "choices across" })];
  /** @type {Filters<"q" | "roles" | "only">} */
  const filters = new Filters(query, () => draw());
  const asked = filters
    .adopt("roles")
    .split(",")
    .filter((role) => labels.has(role));
  const first = (/** @type {string} */ role) => Number(role === query.get("role"));
  const every = [...labels.keys()].sort((a, b) => first(b) - first(a));
  const chosen = new Set((asked.length ? asked : every).slice(0, MOST_SIDE_BY_SIDE));
  const boxes = [...labels].map(([role, label]) => {
    const box = checkbox(chosen.has(role), (on) => {
      chosen[on ? "add" : "delete"](role);
      filters.set({ roles: [...chosen].join() });
    });
    box.dataset.reads = "";
    return { box, element: choice(box, label) };
  });
  fill(
    choices,
    h(
      "legend",
      {},
      say(
        "Up to four roles. What they do not all share is marked",
        "Hasta cuatro roles. Se marca lo que no comparten todos",
      ),
    ),
    boxes.map(({ element }) => element),
  );
  const bar = toolbar(
    filters.search(RESOURCE, "q"),
    filters.pick(say("Show", "Mostrar"), "only", [
      ["", say("All resources", "Todos los recursos")],
      ["different", say("Where they differ", "Donde difieren")],
    ]),
    choices,
  );
  function draw() {
    for (const { box } of boxes) box.disabled = !box.checked && chosen.size >= MOST_SIDE_BY_SIDE;
    const roles = [...chosen];
    /** @type {Awaited<ReturnType<typeof grantsOf>>} */ let granted;
    const differs = (/** @type {Resource} */ { id }) =>
      new Set(roles.map((role) => actionNames(granted(role, id)))).size > 1;
    /** @type {(role: string) => Column<Resource>} */
    const column = (role) => [
      labels.get(role) ?? role,
      ({ id }) => {
        const shared = (/** @type {string} */ action) => roles.every((other) => granted(other, id).includes(action));
        const names = inOrder(granted(role, id)).map((action) =>
          h(shared(action) ? "span" : "ins", {}, actionName(action)),
        );
        return names.length ? cluster(names) : "—";
      },
    ];
    const list = new PagedTable({
      page: async (cursor) => {
        granted ??= await grantsOf(tenant, roles);
        const found = byModule(plan.resources, filters.values.q);
        return pagesOf(filters.values.only ? found.filter(differs) : found)(cursor);
      },
      columns: [[RESOURCE, resourceName], ...roles.map(column)],
      empty: () => empty("search", say("No resources to show", "No hay recursos que mostrar"), ""),
    });
    fill(rows, list.element);
  }
  draw();
  return card(bar, rows);
}

/**
 * A row for each member and a column for each resource. It says what their roles and their groups' allow at the root,
 * whatever the subscription. Their roles in scopes are listed in one column.
 * @param {Tenancy} tenant @param {VersionDetail} plan @param {Labels} labels
 */
async function exportAccess(tenant, plan, labels) {
  const members = await all("/v1/tenants/{tenant}/members", { tenant: tenant.id });
  const everyGroup = tenant.hasGroups ? await all("/v1/tenants/{tenant}/groups", { tenant: tenant.id }) : [];
  const groups = new Map(everyGroup.map((group) => [group.id, group]));
  const groupsOf = (/** @type {MemberReply} */ member) => member.groups.flatMap((id) => groups.get(id) ?? []);
  const withGroups = (/** @type {MemberReply} */ member) => [member, ...groupsOf(member)];
  const rootRoles = (/** @type {MemberReply} */ member) => withGroups(member).flatMap(({ roles }) => roles);
  const granted = await grantsOf(tenant, [...new Set(members.flatMap(rootRoles))]);
  const below = (/** @type {MemberReply} */ member) => [
    groupsOf(member)
      .map(({ label }) => label)
      .join(", "),
    withGroups(member)
      .flatMap(({ scopes }) => assignmentLines(scopes, labels, String))
      .map(([scope, roles]) => `${scope} (${roles})`)
      .join("; "),
  ];
  const usesMore = tenant.hasGroups || tenant.hasScopes;
  const resources = byModule(plan.resources).map(({ id }) => id);
  /** @type {Map<string, string[]>} */ const known = new Map();
  const cells = (/** @type {string[]} */ roles) => {
    const joined = (/** @type {string} */ id) => inOrder(widest(roles.flatMap((role) => granted(role, id)))).join(" ");
    const row = known.get(roles.join()) ?? resources.map(joined);
    known.set(roles.join(), row);
    return row;
  };
  const rows = members.map((member) => [
    member.id,
    member.name,
    member.active ? ACTIVE : DEACTIVATED,
    roleNames(member, labels, String).join(", "),
    ...(usesMore ? below(member) : []),
    ...cells(member.active ? rootRoles(member) : []),
  ]);
  const titles = ["Id", NAME, say("Status", "Estado"), "Roles", ...(usesMore ? [GROUPS, SCOPES] : []), ...resources];
  downloadCsv(`${tenant.id}-access`, [titles, ...rows]);
}
