/** Audit entries as a table of sentences, and one entry in full. */

/** @import { AuditEntry, Entity } from "api" */
/** @import { Params } from "../contract.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Difference } from "./differences.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { embedding, isServed } from "../embedding.js";
import { say, when } from "../language.js";
import { scopeAddress } from "../scopes/scope-names.js";
import { memberAddress, roleLabels } from "../tenant/member-names.js";
import { button } from "../ui/controls.js";
import { tell } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { empty, facts, section } from "../ui/layout.js";
import { ACTIONS, PagedTable, pagesOf } from "../ui/table.js";
import { GROUP, KEY, SCOPE } from "../wording.js";
import { differences } from "./differences.js";
import { actorName, eventName, isOfGroup, isOfKey, isOfScope } from "./events.js";
import { gist, sentenceAround, subjectName } from "./sentences.js";

/** @typedef {Params<"GET", "/v1/audit">} AuditQuery */

const RECENT = 10;

/** @type {Record<Entity, string>} */
export const ENTITIES = {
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

/**
 * @param {Pick<Tenancy, "id"> | undefined} tenant The platform's trail, without one.
 * @param {() => AuditQuery} filters
 * @param {() => Child} whenEmpty
 */
export function entryTable(tenant, filters, whenEmpty) {
  /** @type {Map<string, string>} */ let labels = new Map();
  // Roles go by their ids if their names cannot be read.
  const named = tenant && roleLabels(tenant).catch(() => labels);
  const changes = (/** @type {AuditEntry} */ entry) =>
    button(say("Changes", "Cambios"), () => inspect(entry), {
      kind: "quiet",
      reads: true,
      about: `${entry.action} ${entry.entity_id}`,
    });
  /** @type {PagedTable<AuditEntry>} */
  const list = new PagedTable({
    page: async (cursor) => {
      const page = await get("/v1/audit", { tenant: tenant?.id, cursor, ...filters() });
      labels = (await named) ?? labels;
      return page;
    },
    columns: [
      [say("What happened", "Qué pasó"), (entry) => told(entry, labels)],
      [say("Acting as", "En calidad de"), capacity],
      [say("When", "Cuándo"), ({ at }) => when(at), "nowrap"],
      [ACTIONS, changes, "controls"],
    ],
    empty: whenEmpty,
  });
  return list;
}

/** @param {Pick<Tenancy, "id">} tenant @param {AuditQuery} filters */
export function recentHistory(tenant, filters) {
  if (!isServed("audit")) return null;
  const none = () => empty("clock", say("Nothing is recorded", "No hay nada registrado"), "");
  const whole = h("a", { href: address(tenant.id, "audit", "", filters) }, say("Open in Audit", "Abrir en Auditoría"));
  return section(
    say("History", "Historial"),
    entryTable(tenant, () => ({ ...filters, limit: RECENT }), none).element,
    whole,
  );
}

/** @param {AuditEntry} entry @param {Map<string, string>} labels */
function told(entry, labels) {
  const [start, end] = sentenceAround(entry);
  const href = subjectAddress(entry);
  const name = h("strong", {}, subjectName(entry, labels));
  const sentence = h("span", {}, start, end !== undefined && [href ? h("a", { href }, name) : name, end]);
  return h("span", { class: "named" }, sentence, " ", h("small", {}, gist(entry, labels)));
}

/** @param {AuditEntry} entry */
function subjectAddress({ tenant, entity, entity_id: id, action }) {
  if (!tenant) return null;
  if (entity === "member") return memberAddress(tenant, id);
  if (isOfScope(action)) return scopeAddress(tenant, id);
  if (isOfKey(action)) return address(tenant, "keys");
  if (isOfGroup(action)) return address(tenant, "groups", id.replace("group:", ""));
  return entity === "run" && action !== "run.refused" ? address(tenant, "runs", id) : null;
}

/**
 * In a host, everything goes through its backend.
 * @param {AuditEntry} entry
 */
export const capacity = ({ actor_role: role, via }) =>
  via && !embedding ? `${ACTOR_ROLES[role]}, ${say("through", "a través de")} ${via}` : ACTOR_ROLES[role];

/**
 * A name can change or be shared, so the id stands beside it.
 * @param {AuditEntry} entry
 */
function actorDetail(entry) {
  const role = capacity(entry);
  return actorName(entry) === entry.actor ? role : `${role} · ${entry.actor}`;
}

/** @param {AuditEntry} entry */
function subjectKind({ entity, action }) {
  if (isOfScope(action)) return SCOPE;
  if (isOfKey(action)) return KEY;
  return isOfGroup(action) ? GROUP : ENTITIES[entity];
}

/** @param {AuditEntry} entry */
function inspect(entry) {
  const absent =
    entry.action === "permissions.saved"
      ? say("The plan's default, if any", "Lo predeterminado del plan, si lo hay")
      : "—";
  /** @type {PagedTable<Difference>} */
  const changes = new PagedTable({
    page: pagesOf(differences(entry.before, entry.after)),
    columns: [
      [say("Field", "Campo"), ({ path }) => h("code", {}, path || "—")],
      [say("Before", "Antes"), ({ before }) => value("del", before) ?? absent],
      [say("After", "Después"), ({ after }) => value("ins", after) ?? absent],
    ],
    empty: () => h("p", { class: "muted" }, say("Nothing changed.", "No cambió nada.")),
  });
  const about = facts([
    [subjectKind(entry), entry.entity_id],
    [say("Actor", "Autor"), `${actorName(entry)} (${actorDetail(entry)})`],
    [ENTITIES.run, entry.run && h("a", { href: address(entry.tenant, "runs", entry.run) }, entry.run.slice(0, 8))],
    [say("When", "Cuándo"), `${when(entry.at)} (${entry.at})`],
    [say("From", "Origen"), [entry.ip, entry.user_agent].filter(Boolean).join(" · ") || null],
  ]);
  const sides = { ...Object(entry.before), ...Object(entry.after) };
  const partial =
    entry.before &&
    entry.after &&
    (entry.entity === "member" || isOfGroup(entry.action)) &&
    (sides.groups || sides.scopes);
  const note = say(
    "Groups and scopes that did not change are left out.",
    "Se omiten los grupos y ámbitos que no cambiaron.",
  );
  tell(eventName(entry.action), about, changes.element, Boolean(partial) && h("small", {}, note));
}

/** @param {"del" | "ins"} tag @param {unknown} content */
function value(tag, content) {
  if (content == null) return null;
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
