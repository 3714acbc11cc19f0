/** The column of a matrix that says which resources a plan or an add-on includes. */

/** @import { Resource } from "api" */
/** @import { Column } from "../ui/table.js" */
/** @import { WorkingDraft } from "./draft.js" */
import { say } from "../language.js";
import { checkbox } from "../ui/controls.js";
import { tickAll } from "../ui/matrix.js";

/**
 * @param {string} title @param {Resource[]} matches @param {WorkingDraft} draft
 * @param {(change: () => void) => void} edit Makes the change, and draws it.
 * @returns {Column<Resource>}
 */
export function inclusionColumn(title, matches, draft, edit) {
  const include = (/** @type {Resource[]} */ rows) => (/** @type {boolean} */ included) =>
    edit(() => {
      for (const { id } of rows) draft.include(id, included);
    });
  const one = (/** @type {Resource} */ row) =>
    checkbox(draft.entitlements.has(row.id), include([row]), {
      "aria-label": `${title}: ${row.label} (${row.id})`,
      "data-key": row.id,
      class: "switch",
    });
  const states = matches.map(({ id }) => draft.entitlements.has(id));
  return [title, one, "tick", tickAll(`${say("Whole column", "Toda la columna")}, ${title}`, states, include(matches))];
}
