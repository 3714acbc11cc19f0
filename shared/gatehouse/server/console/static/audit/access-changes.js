/** What an audit entry gave and took, in lines that can be shown. */

/** @import { AccessChange, AuditEntry } from "api" */
import { say } from "../language.js";
import { actionName, inOrder, resourceNames } from "../wording.js";
import { isOfScope } from "./events.js";

/** @typedef {{whom: string, resources: string[], lost: string[], gained: string[]}} AccessLine */

/**
 * Resources on which the same was gained and lost share a line. Lines with a loss come first.
 * @param {AuditEntry} entry
 * @param {Map<string, string>} labels The roles' names.
 * @param {string} [only] One resource.
 * @returns {AccessLine[]}
 */
export function accessLines(entry, labels, only) {
  const whole = { role: null, scope: null, gained: entry.gained ?? {}, lost: entry.lost ?? {} };
  const lines = (entry.changes ?? [whole]).flatMap((change) => {
    const [gained, lost] = [change.gained, change.lost].map((side) => new Map(Object.entries(side)));
    const sides = (/** @type {string} */ id) => ({
      lost: inOrder(lost.get(id) ?? []),
      gained: inOrder(gained.get(id) ?? []),
    });
    const touched = [...new Set([...lost.keys(), ...gained.keys()])].filter((id) => !only || id === only).sort();
    /** @type {Map<string, string[]>} */ const alike = new Map();
    for (const id of touched) {
      const kind = JSON.stringify(sides(id));
      alike.set(kind, [...(alike.get(kind) ?? []), id]);
    }
    const whom = audience(entry, change, labels);
    return [...alike.values()].map((resources) => ({ whom, resources, ...sides(resources[0]) }));
  });
  return lines.sort((a, b) => Number(b.lost.length > 0) - Number(a.lost.length > 0));
}

/** @param {AccessLine} line */
export const lineSubject = ({ whom, resources }) => [whom, resourceNames(resources)].filter(Boolean).join(" · ");

/** @param {AccessLine} line */
export const signedActions = ({ lost, gained }) => ({
  lost: lost.map((action) => `−${actionName(action)}`),
  gained: gained.map((action) => `+${actionName(action)}`),
});

/**
 * Empty where the entry's sentence says it already.
 * @param {AuditEntry} entry @param {AccessChange} change @param {Map<string, string>} labels
 */
function audience({ entity, entity_id: id, action }, { role, scope }, labels) {
  // Such an entry lists all that any role allows, since it does not say who held which.
  if (isOfScope(action)) return say("Depending on each person's roles", "Según los roles de cada persona");
  const isItsSubject = role === id && (entity === "role" || entity === "permissions");
  const places = new Map([
    ["*", say("in private scopes", "en los ámbitos privados")],
    ["tenant", say("outside any scope", "fuera de los ámbitos")],
  ]);
  const where = scope && (places.get(scope) ?? say(`in ${scope}`, `en ${scope}`));
  return [role && !isItsSubject && (labels.get(role) ?? role), where].filter(Boolean).join(" ");
}
