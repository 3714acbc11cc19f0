/** One scope: who has access and through what, the roles given in it, and the scopes inside it. */

import { address } from "../address.js";
import { get } from "../api.js";
import { recentHistory } from "../audit/entries.js";
/** @import { AssignmentReply, Candidates, Holders, ScopeAccess, ScopeReply } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
/** @import { Labels } from "../tenant/member-names.js" */
/** @import { Kind } from "./assignments.js" */
import { editsScopes } from "../embedding.js";
import { say } from "../language.js";
import { explainButton } from "../tenant/explain.js";
import { holdingText } from "../tenant/holdings.js";
import { DEACTIVATED, memberAddress } from "../tenant/member-names.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { lateNames } from "../ui/late-names.js";
import { back, badge, card, cluster, empty, heading, named, none, section } from "../ui/layout.js";
import { OPTIONS_SHOWN, Picker } from "../ui/picker.js";
import { PagedTable } from "../ui/table.js";
import { GROUP, KEY, MEMBER, SCOPES } from "../wording.js";
import { addAssignment, assignmentColumns, LISTS } from "./assignments.js";
import { ADD_SCOPE, deleteScope, editScope, INSIDE, PRIVATE_HINT } from "./scope-forms.js";
import { privacy, readScope, scopeNames } from "./scope-names.js";
import { scopeTable } from "./scopes.js";

/** @typedef {TenantVisit & {scope: ScopeReply, labels: Labels, candidates: (q: string) => Promise<Candidates>}} Page */

const ROWS_SHOWN = 20;
const KINDS = {
  member: {
    one: MEMBER,
    title: say("Members with roles given here", "Miembros con roles asignados aquí"),
    add: say("Add member", "Añadir miembro"),
  },
  group: {
    one: GROUP,
    title: say("Groups with roles given here", "Grupos con roles asignados aquí"),
    add: say("Add group", "Añadir grupo"),
  },
};

/** @param {TenantVisit} visit */
export async function render(visit) {
  const { tenant, query, signal, refresh } = visit;
  const scope = await readScope(tenant, query.get("scope") ?? "");
  const way = back(address(tenant.id, "scopes"), SCOPES);
  if (!scope?.admin) {
    const text = say("It does not exist, or you do not administer it.", "No existe o no lo administras.");
    return [way, card(empty("folder", say("No such scope", "No existe ese ámbito"), text, null, "h1"))];
  }
  const candidates = (/** @type {string} */ q) =>
    get("/v1/tenants/{tenant}/scopes/{scope}/candidates", {
      tenant: tenant.id,
      scope: scope.id,
      q,
      limit: OPTIONS_SHOWN,
    });
  // A scope's admin may read neither the tenant's roles nor its groups, except here.
  const { roles, groups } = await candidates("");
  const page = { ...visit, scope, candidates, labels: new Map(roles.map(({ id, name }) => [id, name ?? id])) };
  const [access, keys] = [accessTable(page, "members"), accessTable(page, "keys")];
  const below = scopeTable(visit, () => ({ parent: scope.id, limit: ROWS_SHOWN }), none);
  const remove = async () => {
    if (!(await deleteScope(tenant, scope))) return;
    if (await readScope(tenant, scope.id)) refresh();
    else location.assign(way.href);
  };
  const addBelow = async () => (await editScope(tenant, { inside: scope })) && below.reload();
  return [
    way,
    heading(
      scope.label ?? scope.id,
      cluster(
        privacy(scope),
        h("code", {}, scope.id),
        scope.parent && h("span", {}, `· ${INSIDE}: `, scopeNames(tenant, signal)(scope.parent)),
      ),
      tenant.admin && explainButton(tenant, { scope: scope.id }),
      editsScopes && button(say("Delete", "Eliminar"), remove),
      editsScopes &&
        button(say("Edit", "Editar"), async () => (await editScope(tenant, { scope })) && refresh(), {
          kind: "primary",
        }),
    ),
    assigned(page, "member", () => access.reload()),
    groups.length > 0 && assigned(page, "group", () => access.reload()),
    section(say("Who has access", "Quién tiene acceso"), [
      scope.private && h("p", { class: "inset muted" }, PRIVATE_HINT),
      access.element,
    ]),
    h(
      "section",
      { class: "card if-any" },
      h("h2", {}, say("Service keys with access", "Claves de servicio con acceso")),
      keys.element,
    ),
    section(
      say("Scopes inside it", "Ámbitos que contiene"),
      below.element,
      editsScopes && button(ADD_SCOPE, addBelow, { kind: "quiet", icon: "plus", disabled: !tenant.writable }),
    ),
    tenant.admin && !tenant.shut && recentHistory(tenant, { entity: "permissions", entity_id: scope.id }),
  ];
}

/** @param {Page} page @param {Kind} kind @param {{id: string, name: string | null}} holder */
function holderName({ tenant }, kind, { id, name }) {
  const href = kind === "group" ? address(tenant.id, "groups", id) : memberAddress(tenant.id, id);
  return named(tenant.admin ? h("a", { href }, name ?? id) : (name ?? id), name && name !== id && id);
}

/** @param {Page} page @param {Holders} of */
function accessTable(page, of) {
  const { tenant, scope, labels, signal, candidates } = page;
  const scopeName = scopeNames(tenant, signal);
  const names = {
    scope: (/** @type {string} */ id) => (id === scope.id ? say("This scope", "Este ámbito") : scopeName(id)),
    group: lateNames(async (group) => (await candidates(group)).groups.find(({ id }) => id === group)?.name, signal),
  };
  const through = (/** @type {ScopeAccess} */ row) =>
    h(
      "ul",
      { class: "changes" },
      row.through.map((held) => h("li", {}, badge(labels.get(held.role) ?? held.role), holdingText(held, names))),
    );
  /** @type {PagedTable<ScopeAccess>} */
  const list = new PagedTable({
    page: (cursor) =>
      get("/v1/tenants/{tenant}/scopes/{scope}/access", {
        tenant: tenant.id,
        scope: scope.id,
        of,
        cursor,
        limit: ROWS_SHOWN,
      }),
    columns: [
      of === "keys"
        ? [KEY, ({ name }) => named(name, null)]
        : [MEMBER, (row) => cluster(holderName(page, "member", row), !row.active && badge(DEACTIVATED, "warning"))],
      [say("Through", "A través de"), through],
    ],
    empty: () => none(say("Nobody has a role here.", "Nadie tiene un rol aquí.")),
  });
  return list;
}

/** @param {Page} page @param {Kind} kind @param {() => unknown} changed */
function assigned(page, kind, changed) {
  const { tenant, scope, labels, candidates, refresh } = page;
  const [setting, words] = [{ tenant, labels, kind }, KINDS[kind]];
  // A scope's admin may have just ended their own role.
  const reload = () => (tenant.admin ? Promise.all([list.reload(), changed()]) : refresh());
  const find = async (/** @type {string} */ q) =>
    (await candidates(q))[`${kind}s`].map(({ id, name }) => ({ id, label: name ?? id }));
  const add = async () => {
    const picker = new Picker(words.one, find, { attributes: { required: true } });
    if (await addAssignment(setting, words.add, picker, (id) => ({ scope: scope.id, id }))) await reload();
  };
  /** @type {PagedTable<AssignmentReply>} */
  const list = new PagedTable({
    page: (cursor) => get(LISTS[kind], { tenant: tenant.id, scope: scope.id, cursor, limit: ROWS_SHOWN }),
    columns: [
      [words.one, (row) => holderName(page, kind, row)],
      ...assignmentColumns(setting, {
        about: (/** @type {AssignmentReply} */ { id, name }) => name ?? id,
        read: async (row) => row,
        changed: reload,
      }),
    ],
    empty: none,
  });
  return section(
    words.title,
    list.element,
    button(words.add, add, { kind: "quiet", icon: "plus", disabled: !tenant.writable }),
  );
}
