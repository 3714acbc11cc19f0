/** Telling the user what someone else did first, and who. */

/** @import { AuditEntry, Entity } from "api" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Column } from "../ui/table.js" */
import { get } from "../api.js";
import { actorName, eventName } from "../audit/events.js";
import { say, when } from "../language.js";
import { h } from "../ui/dom.js";
import { Conflict } from "../ui/feedback.js";
import { PagedTable, pagesOf } from "../ui/table.js";
import { same } from "./merge.js";

/**
 * @typedef {[name: string, value: string | null]} Line A field of a thing, in words. Each has a name of its own.
 * @typedef {{tenant?: string, id: string, actions: `${Entity}.${string}`[]}} Trail
 *   Its audit entries, by how their actions start.
 */

const LINES_SHOWN = 10;
const NOTHING_DONE = say("Nothing of yours was saved.", "No se guardó nada de lo tuyo.");

/**
 * The newest entry, if the caller may read the trail and it has one yet.
 * @param {Trail} trail
 * @param {string} [since]
 * @returns {Promise<AuditEntry | undefined>}
 */
export async function lastChange({ tenant, id, actions }, since) {
  const entities = [...new Set(actions.map((action) => /** @type {Entity} */ (action.split(".")[0])))];
  const pages = entities.map((entity) => get("/v1/audit", { tenant, entity, entity_id: id, since, limit: 5 }));
  const found = await Promise.all(pages).catch(() => []);
  return found
    .flatMap(({ items }) => items)
    .filter(({ action }) => actions.some((start) => action.startsWith(start)))
    .sort((a, b) => b.at.localeCompare(a.at))[0];
}

/**
 * @param {AuditEntry | undefined} last
 * @param {Line[]} before
 * @param {Line[]} theirs
 * @param {Line[]} [mine] What saving again would store. A confirmation has none.
 */
export function changed(last, before, theirs, mine) {
  const [was, is, next] = [before, theirs, mine].map((lines) => new Map(lines));
  const cell = (/** @type {typeof was} */ lines) => (/** @type {string} */ name) => lines.get(name) ?? "—";
  const names = [...new Set([...was.keys(), ...is.keys()])].filter((name) => cell(was)(name) !== cell(is)(name));
  const outcome = (/** @type {string} */ name) =>
    cell(next)(name) === cell(is)(name)
      ? say("Theirs is kept", "Se conserva lo suyo")
      : h("strong", {}, cell(next)(name));
  /** @type {Column<string>[]} */
  const columns = [
    [say("Before", "Antes"), cell(was)],
    [say("Now", "Ahora"), cell(is)],
  ];
  if (mine) columns.push([say("You would save", "Tú guardarías"), outcome]);
  const undone = say("It was changed, and now looks as it did before.", "Se modificó y ahora se ve igual que antes.");
  const title = say("Someone changed this first", "Alguien cambió esto antes");
  return new Conflict(title, [
    byline(last),
    h("p", {}, advice(theirs, mine)),
    names.length ? list(names, columns) : h("p", {}, undone),
  ]);
}

/** @param {AuditEntry | undefined} last */
export function gone(last, title = say("It was deleted", "Se eliminó")) {
  return new Conflict(title, [byline(last), h("p", {}, NOTHING_DONE)], { final: true });
}

/** @param {string} title @param {AuditEntry | undefined} last @param {Line[]} theirs */
export function taken(title, last, theirs) {
  const is = new Map(theirs);
  const lines = list([...is.keys()], [[say("Now", "Ahora"), (name) => is.get(name) ?? "—"]]);
  return new Conflict(title, [byline(last), h("p", {}, NOTHING_DONE), lines]);
}

/** @param {Line[]} theirs @param {Line[]} [mine] */
function advice(theirs, mine) {
  if (!mine)
    return say(
      "Nothing was done. If you still want to, do it again.",
      "No se hizo nada. Si aún quieres hacerlo, repítelo.",
    );
  if (same(theirs, mine))
    return say("That leaves nothing of yours to save.", "Con eso no queda nada tuyo por guardar.");
  return say(
    "Nothing of yours was saved or lost. Your edits now sit on top of theirs: review them and save again.",
    "Nada de lo tuyo se guardó ni se perdió. Tus cambios están ahora sobre los suyos: revísalos y guarda de nuevo.",
  );
}

/** @param {AuditEntry | undefined} last */
function byline(last) {
  if (!last) return null;
  const by = say("Last change by", "Último cambio de");
  return h("p", {}, `${by} ${actorName(last)}: ${eventName(last.action)} (${when(last.at)}).`);
}

/** @param {string[]} names @param {Column<string>[]} columns @returns {Child} */
function list(names, columns) {
  /** @type {Column<string>} */ const first = [say("Field", "Campo"), (name) => name];
  return new PagedTable({ page: pagesOf(names, LINES_SHOWN), columns: [first, ...columns], empty: () => null }).element;
}
