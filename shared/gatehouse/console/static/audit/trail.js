/** The audit trail of a tenant, or of the platform. */

/** @import { AuditEntry, Entity } from "api" */
/** @import { Tenancy, Visit } from "../visit.js" */
/** @import { Difference } from "./differences.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { say, when } from "../language.js";
import { button, field, input, instantIn, instantInput, select, suggestions } from "../ui/controls.js";
import { tell } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { card, empty, facts, heading, named } from "../ui/parts.js";
import { ACTIONS, PagedTable, pagesOf } from "../ui/table.js";
import { differences } from "./differences.js";
import { actorName, EVENTS, eventName } from "./events.js";

/** @type {Record<Entity, string>} */
const ENTITIES = {
  permissions: say("Permissions", "Permisos"),
  role: say("Role", "Rol"),
  member: say("Member", "Miembro"),
  tenant: say("Tenant", "Organización"),
  plan: "Plan",
  catalog: say("Catalog", "Catálogo"),
  lock: say("Lock", "Bloqueo"),
  run: say("Run", "Ejecución"),
};
const ACTOR_ROLES = {
  operator: say("Operator", "Operador"),
  service: say("Service", "Servicio"),
  backend: say("Backend", "Servidor de la aplicación"),
  admin: say("Admin", "Administrador"),
  member: say("Member", "Miembro"),
  system: say("System", "Sistema"),
};

/** @param {Visit & {tenant?: Tenancy}} visit */
export function render({ tenant }) {
  const entity = select([["", say("Any", "Cualquiera")], ...Object.entries(ENTITIES)]);
  const [actor, action] = [input(""), input("", { placeholder: "run.blocked" })];
  const [since, until] = [instantInput(), instantInput()];
  // A cursor is good for its own query alone, so what is typed counts only once it is applied.
  let applied = {};
  const apply = (/** @type {Event} */ event) => {
    event.preventDefault();
    const last = instantIn(until)?.replace(":00.000Z", ":59.999Z");
    applied = {
      entity: entity.value,
      actor: actor.value.trim(),
      action: action.value.trim(),
      since: instantIn(since),
      until: last,
    };
    list.restart();
  };
  /** @type {PagedTable<AuditEntry>} */
  const list = new PagedTable({
    page: (cursor) => get("audit", { tenant: tenant?.id, cursor, ...applied }),
    columns: [
      [say("Action", "Acción"), (entry) => named(eventName(entry.action), entry.action)],
      [
        say("Subject", "Sobre"),
        (entry) =>
          named(entry.entity === "run" ? entry.entity_id.slice(0, 8) : entry.entity_id, ENTITIES[entry.entity]),
      ],
      [say("Actor", "Autor"), (entry) => named(actorName(entry), actorDetail(entry))],
      [say("When", "Cuándo"), ({ at }) => when(at), "nowrap"],
      [
        ACTIONS,
        (entry) =>
          button(say("Changes", "Cambios"), () => inspect(entry), {
            kind: "quiet",
            about: `${entry.action} ${entry.entity_id}`,
          }),
        "controls",
      ],
    ],
    empty: () =>
      empty(
        "search",
        say("No entry matches", "Ninguna entrada coincide"),
        say("Try other filters or a wider period.", "Prueba con otros filtros o un periodo más amplio."),
      ),
  });
  const filters = h(
    "form",
    { class: "toolbar", onsubmit: apply },
    field(say("Kind", "Tipo"), entity),
    field(say("Actor", "Autor"), actor),
    field(say("Action", "Acción"), action),
    suggestions(action, [...EVENTS]),
    field(say("From", "Desde"), since),
    field(say("To", "Hasta"), until),
    h("button", { class: "button" }, say("Filter", "Filtrar")),
  );
  const lead = tenant
    ? say(
        "Who changed what in this tenant, newest first.",
        "Quién cambió qué en esta organización, de lo más reciente a lo más antiguo.",
      )
    : say(
        "Changes to the catalog and the plans. Each tenant has a trail of its own.",
        "Cambios en el catálogo y los planes. Cada organización tiene su propia auditoría.",
      );
  return [heading(say("Audit", "Auditoría"), lead), card(filters, list.element)];
}

/**
 * The filter takes the id, so it stays on show beside a name.
 * @param {AuditEntry} entry
 */
function actorDetail(entry) {
  const role = ACTOR_ROLES[entry.actor_role];
  return actorName(entry) === entry.actor ? role : `${role} · ${entry.actor}`;
}

/** @param {AuditEntry} entry */
function inspect(entry) {
  /** @type {PagedTable<Difference>} */
  const changes = new PagedTable({
    page: pagesOf(differences(entry.before, entry.after)),
    columns: [
      [say("Field", "Campo"), ({ path }) => h("code", {}, path || "—")],
      [say("Before", "Antes"), ({ before }) => value("del", before)],
      [say("After", "Después"), ({ after }) => value("ins", after)],
    ],
    empty: () => h("p", { class: "muted" }, say("Nothing changed.", "No cambió nada.")),
  });
  const about = facts([
    [ENTITIES[entry.entity], entry.entity_id],
    [say("Actor", "Autor"), `${actorName(entry)} (${actorDetail(entry)})`],
    [ENTITIES.run, entry.run && h("a", { href: address(entry.tenant, "runs", entry.run) }, entry.run.slice(0, 8))],
    [say("When", "Cuándo"), `${when(entry.at)} (${entry.at})`],
    [say("From", "Origen"), [entry.ip, entry.user_agent].filter(Boolean).join(" · ") || null],
  ]);
  tell(eventName(entry.action), about, changes.element);
}

/** @param {"del" | "ins"} tag @param {unknown} content */
function value(tag, content) {
  if (content == null) return "—";
  if (typeof content === "boolean") return h(tag, {}, content ? say("true", "sí") : say("false", "no"));
  const words = Array.isArray(content) && content.every((part) => typeof part === "string");
  return h(
    tag,
    {},
    words
      ? content.join(", ") || say("(none)", "(nada)")
      : typeof content === "string"
        ? content
        : JSON.stringify(content),
  );
}
