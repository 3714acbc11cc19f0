/** Audit entries as a table of sentences, and one entry in full. */

import { address } from "../address.js";
import { get } from "../api.js";
import { embedding, isServed, TENANT_TITLE } from "../embedding.js";
import { number, say, when } from "../language.js";
import { scopeAddress } from "../scopes/scope-names.js";
import { memberAddress, roleLabels } from "../tenant/member-names.js";
import { button } from "../ui/controls.js";
import { tell } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { firstFew } from "../ui/first-few.js";
import { cluster, empty, facts, section } from "../ui/layout.js";
import { ACTIONS, PagedTable, pagesOf } from "../ui/table.js";
import { GROUP, KEY, SCOPE } from "../wording.js";
import { accessLines, lineSubject, signedActions } from "./access-changes.js";
import { differences } from "./differences.js";
import { actorName, eventName, isOfGroup, isOfKey, isOfScope } from "./events.js";
/** @import { AuditEntry, Entity, PageAuditEntry } from "api" */
/** @import { Params } from "../contract.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { AccessLine } from "./access-changes.js" */
/** @import { Difference } from "./differences.js" */
import { presentNames } from "./present-names.js";
import { gist, sentenceAround, subjectName } from "./sentences.js";

/** @typedef {Params<"GET", "/v1/audit">} AuditQuery */

const [RECENT, LINES_IN_A_ROW, LINES_IN_A_DIALOG, RESOURCES_IN_A_LINE] = [10, 3, 20, 5];

/** @type {Record<Entity, string>} */
export const ENTITIES = {
  permissions: say("Permissions", "Permisos"),
  role: say("Role", "Rol"),
  member: say("Member", "Miembro"),
  tenant: say(TENANT_TITLE, "Organización"),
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
 * @param {(cursor: string | null) => Promise<PageAuditEntry>} read
 * @param {() => Child} whenEmpty
 * @param {() => string} [resource] The one that is being searched for.
 */
export function entryTable(tenant, read, whenEmpty, resource) {
  /** @type {Map<string, string>} */ let labels = new Map();
  // Roles go by their ids if their names cannot be read.
  const named = tenant && roleLabels(tenant).catch(() => labels);
  const withNames = presentNames(tenant);
  const changes = (/** @type {AuditEntry} */ entry) =>
    button(say("Changes", "Cambios"), () => inspect(entry, labels), {
      kind: "quiet",
      reads: true,
      about: `${entry.action} ${entry.entity_id}`,
    });
  /** @type {PagedTable<AuditEntry>} */
  const list = new PagedTable({
    page: async (cursor) => {
      const page = await withNames(await read(cursor));
      labels = (await named) ?? labels;
      return page;
    },
    columns: [
      [
        say("What happened", "Qué pasó"),
        (entry) => [told(entry, labels), effects(entry, labels, resource?.())],
        "story",
      ],
      [say("Acting as", "En calidad de"), capacity],
      [say("When", "Cuándo"), ({ at }) => when(at), "nowrap"],
      [ACTIONS, changes, "controls"],
    ],
    empty: whenEmpty,
  });
  return list;
}

/** @param {Pick<Tenancy, "id">} tenant @param {AuditQuery} filters */
export const recentHistory = (tenant, filters) =>
  history(tenant, filters, (cursor) => get("/v1/audit", { tenant: tenant.id, cursor, ...filters, limit: RECENT }));

/**
 * It also has the changes to their roles, groups and plan that reached them.
 * @param {Pick<Tenancy, "id">} tenant @param {string} user
 */
export function memberHistory(tenant, user) {
  const read = (/** @type {string | null} */ cursor) =>
    get("/v1/tenants/{tenant}/members/-/history", { tenant: tenant.id, user, cursor, limit: RECENT });
  const remark = say(
    "What one of their roles or groups lost, they may still have through another.",
    "Lo que perdió uno de sus roles o grupos puede conservarlo a través de otro.",
  );
  return history(tenant, { entity: "member", entity_id: user }, read, remark);
}

/**
 * @param {Pick<Tenancy, "id">} tenant @param {AuditQuery} filters For the link to the whole trail.
 * @param {(cursor: string | null) => Promise<PageAuditEntry>} read @param {string} [remark]
 */
function history(tenant, filters, read, remark) {
  if (!isServed("audit")) return null;
  const none = () => empty("clock", say("Nothing is recorded", "No hay nada registrado"), "");
  const whole = h("a", { href: address(tenant.id, "audit", "", filters) }, say("Open in Audit", "Abrir en Auditoría"));
  return section(
    say("History", "Historial"),
    [remark && h("p", { class: "inset muted" }, remark), entryTable(tenant, read, none).element],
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

/** @param {AuditEntry} entry @param {Map<string, string>} labels @param {string} [resource] */
function effects(entry, labels, resource) {
  const lines = accessLines(entry, labels, resource);
  const shown = lines.slice(0, LINES_IN_A_ROW).map((line) => h("li", {}, `${lineSubject(line)}: `, signed(line)));
  const rest =
    lines.length > LINES_IN_A_ROW && h("li", {}, `${number(lines.length - LINES_IN_A_ROW)} ${say("more", "más")}`);
  return lines.length > 0 && h("ul", { class: "effects" }, shown, rest);
}

/** @param {AccessLine} line */
function signed(line) {
  const { lost, gained } = signedActions(line);
  return [lost.map((text) => [h("del", {}, text), " "]), gained.map((text) => [h("ins", {}, text), " "])];
}

/** @param {AuditEntry} entry @param {Map<string, string>} labels */
function accessTable(entry, labels) {
  const lines = accessLines(entry, labels);
  /** @type {Column<AccessLine>} */ const whom = [say("For", "Para"), (line) => line.whom];
  /** @type {PagedTable<AccessLine>} */
  const list = new PagedTable({
    page: pagesOf(lines, LINES_IN_A_DIALOG),
    columns: [
      [
        say("Resources", "Recursos"),
        ({ resources }) => firstFew(resources, (id) => id, RESOURCES_IN_A_LINE, "changes"),
      ],
      ...(lines.some((line) => line.whom) ? [whom] : []),
      [say("Change", "Cambio"), (line) => cluster(signed(line))],
    ],
    empty: () =>
      h("p", { class: "muted" }, say("No action was gained or lost.", "No se ganó ni se perdió ninguna acción.")),
  });
  return list.element;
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

/** @param {AuditEntry} entry @param {Map<string, string>} labels */
export function inspect(entry, labels) {
  const absent =
    entry.action === "permissions.saved"
      ? say("The plan's default, if any", "Lo predeterminado del plan, si lo hay")
      : "—";
  /** @type {PagedTable<Difference>} */
  const changes = new PagedTable({
    page: pagesOf(differences(entry.before, entry.after)),
    columns: [
      [say("Field", "Campo"), ({ path }) => h("code", {}, path || "—")],
      [say("Before", "Antes"), ({ before }) => value(before) ?? absent],
      [say("After", "Después"), ({ after }) => value(after) ?? absent],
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
  const access = entry.gained && [
    h("h3", {}, say("Gained and lost", "Ganado y perdido")),
    accessTable(entry, labels),
    h("h3", {}, say("What was stored", "Lo que se guardó")),
  ];
  tell(eventName(entry.action), about, access, changes.element, Boolean(partial) && h("small", {}, note));
}

/**
 * With no colour, since a new value may well take access away.
 * @param {unknown} content
 */
function value(content) {
  if (content == null) return null;
  if (typeof content === "boolean") return content ? say("true", "sí") : say("false", "no");
  if (Array.isArray(content) && content.every((part) => typeof part === "string"))
    return content.join(", ") || say("(none)", "(nada)");
  return typeof content === "string" ? content : JSON.stringify(content);
}
