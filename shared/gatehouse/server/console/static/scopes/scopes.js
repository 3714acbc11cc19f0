/** A tenant's scopes, searched and paged by the server. A scope's admin gets those that they administer. */

import { get } from "../api.js";
/** @import { ScopeReply } from "api" */
/** @import { Params } from "../contract.js" */
/** @import { TenantVisit } from "../screen-context.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Column } from "../ui/table.js" */
import { editsScopes, embedding, TENANT } from "../embedding.js";
import { say } from "../language.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { Filters } from "../ui/filters.js";
import { card, cluster, empty, heading, named, toolbar } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { SCOPE, SCOPES } from "../wording.js";
import { ADD_SCOPE, deleteScope, editScope, INSIDE } from "./scope-forms.js";
import { privacy, ROOT, scopeAddress, scopeNames } from "./scope-names.js";

/** @param {TenantVisit} visit */
export function render(visit) {
  const { tenant, query, refresh } = visit;
  /** @type {Filters<"q" | "parent">} */
  const filters = new Filters(query, () => list.restart());
  const bar = toolbar(
    filters.search(say("Name or id", "Nombre o id"), "q"),
    tenant.admin &&
      filters.pick(say("Show", "Mostrar"), "parent", [
        ["", say("All scopes", "Todos los ámbitos")],
        [ROOT.id, say("The top level", "El primer nivel")],
      ]),
  );
  const hint = embedding
    ? say("Projects and teams appear here once they are made.", "Los proyectos y equipos aparecen aquí al crearse.")
    : say(
        "Your application usually registers them, and names one in each check. You can also add one here.",
        "Tu aplicación suele registrarlos e indica uno en cada consulta. También puedes añadir uno aquí.",
      );
  const none = () =>
    filters.any
      ? filters.noMatch(say("No scope matches", "Ningún ámbito coincide"), refresh)
      : empty("folder", say("No scopes yet", "Aún no hay ámbitos"), hint);
  const nameOf = scopeNames(tenant, visit.signal);
  const list = scopeTable(visit, () => filters.values, none, [
    [INSIDE, ({ parent }) => (parent ? nameOf(parent) : "—")],
  ]);
  const lead = tenant.admin
    ? say(
        `Parts of the ${TENANT}, such as projects and teams. A role given in one also counts in those inside it.`,
        "Partes de la organización, como proyectos y equipos. Un rol asignado en uno cuenta también en los que contiene.",
      )
    : say("The projects and teams that you administer.", "Los proyectos y equipos que administras.");
  const add = async () => (await editScope(tenant, {})) && refresh();
  return [
    heading(
      SCOPES,
      lead,
      editsScopes && button(ADD_SCOPE, add, { kind: "primary", icon: "plus", disabled: !tenant.writable }),
    ),
    card(bar, list.element),
  ];
}

/**
 * @param {TenantVisit} visit
 * @param {() => Omit<Params<"GET", "/v1/tenants/{tenant}/scopes">, "tenant">} filters
 * @param {() => Child} whenEmpty
 * @param {Column<ScopeReply>[]} more
 */
export function scopeTable({ tenant }, filters, whenEmpty, more = []) {
  const controls = (/** @type {ScopeReply} */ scope) => {
    const options = /** @type {const} */ ({ kind: "quiet", about: scope.label ?? scope.id });
    return cluster(
      button(say("Edit", "Editar"), async () => (await editScope(tenant, { scope })) && list.reload(), options),
      button(say("Delete", "Eliminar"), async () => (await deleteScope(tenant, scope)) && list.reload(), options),
    );
  };
  const title = (/** @type {ScopeReply} */ { id, label }) =>
    named(h("a", { href: scopeAddress(tenant.id, id) }, label ?? id), label && id);
  /** @type {Column<ScopeReply>[]} */ const changing = editsScopes ? [[ACTIONS, controls, "controls"]] : [];
  /** @type {PagedTable<ScopeReply>} */
  const list = new PagedTable({
    page: async (cursor) => {
      const page = await get("/v1/tenants/{tenant}/scopes", { tenant: tenant.id, cursor, ...filters() });
      return { ...page, items: page.items.filter(({ admin }) => admin) };
    },
    columns: [[SCOPE, (scope) => cluster(title(scope), privacy(scope))], ...more, ...changing],
    empty: whenEmpty,
  });
  return list;
}
