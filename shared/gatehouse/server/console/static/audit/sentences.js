/** An audit entry as a sentence: who did what to whom. */

import { day, say } from "../language.js";
import { actionName, asPreview, STATUSES } from "../wording.js";
/** @import { AssignmentState, AuditEntry, Status } from "api" */
import { actorName, EVENTS, isOfGroup, isOfKey, isOfScope } from "./events.js";

const PARTS_SHOWN = 3;
const DUMP_PARTS = new Map([
  ["tenant_ids", say("the list of tenants", "la lista de organizaciones")],
  ["scattered", say("locks, runs and receipts", "bloqueos, ejecuciones y recibos")],
  ["platform", say("the catalog and the plans", "el catálogo y los planes")],
]);
const JOINED = say("{it} joined by invitation", "{it} se unió por invitación");

/** @typedef {Map<string, string>} Labels */

/**
 * What the entry is about, by the name that it had then, if it had one.
 * @param {import("./present-names.js").NamedEntry} entry
 * @param {Labels} labels The roles' names.
 */
export function subjectName({ entity, entity_id: id, action, before, after, present_name: present }, labels) {
  /** @type {Record<string, unknown>} */ const sides = { ...Object(before), ...Object(after) };
  const text = (/** @type {unknown[]} */ ...values) => String(values.find((value) => typeof value === "string"));
  if (entity === "permissions" && !isOfScope(action) && !isOfKey(action)) return labels.get(id) ?? id;
  if (action.includes(".invitation_")) return text(sides.name, sides.email, say("someone", "alguien"));
  if (entity === "run" && sides.dry_run) return asPreview(text(sides.type));
  return entity === "run"
    ? text(sides.type, id.slice(0, 8))
    : text(sides.name, present, sides.label, labels.get(entity === "role" ? id : ""), id);
}

/**
 * The words before and after the subject. A sentence with no subject is one part.
 * @param {AuditEntry} entry
 */
export function sentenceAround(entry) {
  // Only an invitation lets someone who is no admin add a member.
  const joined = entry.action === "member.created" && entry.actor_role === "member" && entry.actor === entry.entity_id;
  const wording = joined ? JOINED : (EVENTS.get(entry.action)?.[1] ?? `{who}: ${entry.action}, {it}`);
  return wording.split("{it}").map((part) => part.replace("{who}", () => actorName(entry)));
}

/**
 * The gist of the change, where a line can hold it.
 * @param {AuditEntry} entry
 * @param {Labels} labels
 */
export function gist({ entity, action, before, after, gained, lost }, labels) {
  const [was, is] = [Object(before), Object(after)];
  /** @type {(string | false)[]} */ let parts = [];
  const roleName = (/** @type {string} */ role) => labels.get(role) ?? role;
  if ((entity === "member" || isOfGroup(action)) && after) {
    parts = [
      ...moved(was.roles, is.roles, roleName),
      ...moved(was.groups, is.groups, (group) => `${say("group", "grupo")} ${group}`),
      ...reassigned(was.scopes, is.scopes, roleName),
      Boolean(before) &&
        was.active !== is.active &&
        (is.active ? say("reactivated", "reactivado") : say("deactivated", "desactivado")),
    ];
  } else if (isOfScope(action) && after) {
    parts = [
      Boolean(was.private) !== is.private &&
        (is.private ? say("private", "privado") : say("no longer private", "ya no es privado")),
      Boolean(before) && was.parent !== is.parent && `${was.parent} → ${is.parent}`,
      Boolean(before) && was.label !== is.label && `${was.label ?? "—"} → ${is.label ?? "—"}`,
    ];
  } else if (action === "permissions.saved" && gained && lost) {
    // What was stored says little, since a row replaces a default. The entry's access lines say what happened.
    parts = [!Object.keys({ ...gained, ...lost }).length && say("no change in access", "sin cambios en el acceso")];
  } else if (action === "permissions.saved") {
    parts = Object.keys({ ...was, ...is }).flatMap((resource) => {
      const [old, now] = [was, is].map((side) => (Object.hasOwn(side, resource) ? side[resource] : undefined));
      if (!now) return `${resource}: ${say("reset", "restablecido")}`;
      const words = old ? moved(old, now, actionName).join(" ") : firstSet(now);
      return words && `${resource}: ${words}`;
    });
  } else if (entity === "plan" && is.version) {
    parts = [`${say("version", "versión")} ${is.offered_version ?? is.version}`];
  } else if (action === "tenant.subscription_set") {
    parts = billingChanges(was, is);
  } else if (action === "tenant.updated") {
    parts = [
      was.plan !== is.plan && `${was.plan} → ${is.plan}`,
      was.deleted !== is.deleted &&
        (is.deleted ? say("access ended", "acceso cerrado") : say("access restored", "acceso restablecido")),
    ];
  } else if (action === "tenant.dumped") {
    parts = [DUMP_PARTS.get(is.part) ?? false];
  } else if (action === "tenant.deletion_scheduled") {
    parts = [`${say("until", "hasta el")} ${day(is.kept_until)}`];
  } else if (entity !== "run" && typeof is.reason === "string") {
    parts = [say(`“${is.reason}”`, `«${is.reason}»`)];
  }
  const found = parts.filter(Boolean);
  return found.slice(0, PARTS_SHOWN).join(" · ") + (found.length > PARTS_SHOWN ? " …" : "");
}

/** @typedef {{status?: Status, plan?: string, paid_until?: string | null, quantities?: Record<string, number>}} Billing */

/**
 * The plan and the quantities are in an entry only if they changed.
 * @param {Billing} was @param {Billing} is
 */
function billingChanges(was, is) {
  /** @param {string} name @param {unknown} old @param {unknown} now */
  const changed = (name, old, now) => old !== now && `${name}: ${old ?? "—"} → ${now ?? "—"}`;
  const [before, status] = [was, is].map((side) => side.status && STATUSES[side.status]?.[0]);
  const parts = [
    changed(say("status", "estado"), before, status),
    changed("plan", was.plan, is.plan),
    ...Object.keys({ ...was.quantities, ...is.quantities }).map((limit) =>
      changed(limit === "seats" ? say("seats", "plazas") : limit, was.quantities?.[limit], is.quantities?.[limit]),
    ),
  ];
  if (parts.some(Boolean)) return parts;
  const until = was.paid_until !== is.paid_until && is.paid_until;
  return [until ? `${say("paid until", "pagada hasta el")} ${day(until)}` : `${say("still", "sigue")}: ${status}`];
}

/**
 * An older release's entry does not say whether the role had a default, which a tenant's own role may not.
 * @param {string[]} actions
 */
function firstSet(actions) {
  const given = actions.map(actionName).join(", ") || say("now gives nothing", "ahora no da nada");
  return `${given} (${say("replaces any default of the plan", "sustituye lo predeterminado del plan, si lo hay")})`;
}

/**
 * Each side has only the assignments that differ.
 * @param {Record<string, AssignmentState> | undefined} was @param {Record<string, AssignmentState> | undefined} is
 * @param {(id: string) => string} roleName
 */
function reassigned(was = {}, is = {}, roleName) {
  return Object.keys({ ...was, ...is }).map((scope) => {
    const [old, now] = [was[scope], is[scope]];
    const end = now?.until ? `${say("until", "hasta el")} ${day(now.until)}` : say("with no end", "sin fin");
    const redated = now && (old?.until ?? null) !== (now.until ?? null);
    return [`${scope}:`, ...moved(old?.roles, now?.roles, roleName), ...(redated ? [end] : [])].join(" ");
  });
}

/** @param {string[] | undefined} was @param {string[] | undefined} is @param {(id: string) => string} name */
function moved(was = [], is = [], name) {
  return [
    ...was.filter((id) => !is.includes(id)).map((id) => `−${name(id)}`),
    ...is.filter((id) => !was.includes(id)).map((id) => `+${name(id)}`),
  ];
}
