/** The result of a member sync or a restore: who gained access, who lost it, and who was left out. */

/** @import { Tone } from "../ui/layout.js" */
/** @import { NameOf } from "./member-names.js" */
import { number, say } from "../language.js";
import { h } from "../ui/dom.js";
import { badge, cluster, facts, notice } from "../ui/layout.js";

/**
 * @typedef {{dry_run: boolean, created: number, updated: number, deactivated: number, removed?: number,
 *   gained: string[], lost: string[], left_out: string[], roles_left_out?: string[],
 *   gained_count: number, lost_count: number, left_out_count: number}} Reconciled
 */

/**
 * A run does not say what executed it, and any other work may return anything.
 * @param {any} result
 * @returns {result is Reconciled}
 */
export const isReconciled = (result) =>
  typeof result.dry_run === "boolean" &&
  ["gained", "lost", "left_out"].every(
    (name) => Array.isArray(result[name]) && Number.isInteger(result[`${name}_count`]),
  ) &&
  ["created", "updated", "deactivated"].every((name) => Number.isInteger(result[name]));

/** @param {Reconciled} result @param {NameOf} nameOf */
export function reconciled(result, nameOf) {
  const { dry_run: dry, removed, left_out: members, roles_left_out: roles = [] } = result;
  const rehearsal = notice(
    "info",
    say("A preview: nothing was changed", "Una vista previa: no se cambió nada"),
    say("This is what it would have done.", "Esto es lo que habría hecho."),
  );
  const spared = say(
    "What was left out was given nothing, so that access that had been taken away stays away.",
    "A lo omitido no se le concedió nada, para que el acceso que se había retirado no vuelva.",
  );
  return [
    dry && rehearsal,
    facts(
      [
        [say("Members added", "Miembros añadidos"), number(result.created)],
        [say("Members changed", "Miembros modificados"), number(result.updated)],
        [say("Members deactivated", "Miembros desactivados"), number(result.deactivated)],
        [say("Members removed", "Miembros quitados"), removed !== undefined && number(removed)],
      ],
      "figures",
    ),
    facts([
      [say("Lose access", "Pierden acceso"), names(result.lost.map(nameOf), result.lost_count, "bad")],
      [say("Gain access", "Ganan acceso"), names(result.gained.map(nameOf), result.gained_count, "good")],
      [say("Left out", "Omitidos"), names(members.map(nameOf), result.left_out_count, "warning")],
      [say("Roles left out", "Roles omitidos"), roles.length > 0 && names(roles, roles.length, "warning")],
    ]),
    members.length + roles.length > 0 && h("p", { class: "muted" }, spared),
  ];
}

/** @param {(string | HTMLElement)[]} listed @param {number} count The API cuts a long list short. @param {Tone} tone */
function names(listed, count, tone) {
  if (!count) return say("Nobody", "Nadie");
  const rest = number(count - listed.length);
  return cluster(
    listed.map((name) => badge(name, tone)),
    count > listed.length && say(`and ${rest} more`, `y ${rest} más`),
  );
}
