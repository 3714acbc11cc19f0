/**
 * Showing a screen to someone who may read it and not change it.
 *
 * A control counts as one that changes something unless it says that it `reads`, as a route does. So a new button is
 * kept from support staff without anyone having thought of them. A dialog is left as it is: only a button that reads can
 * have opened it.
 */

/** @import { Child } from "./dom.js" */
import { nodes } from "./dom.js";

/** The class `for-changes` marks whatever else is of use only for a change: a link, a sentence or a column. */
const REMOVED = "button:not([data-reads]), .save-bar, .for-changes";
const FROZEN = "textarea, input:not([data-reads], [type=search], [role=combobox])";

/**
 * It also holds for whatever is drawn into the content later, such as a table's rows.
 * @param {Child} content
 */
export function readOnly(content) {
  const parts = nodes(content).filter((part) => !(part instanceof Element && part.matches(REMOVED)));
  for (const part of parts.filter((part) => part instanceof Element)) {
    withdrawControls(part);
    new MutationObserver(() => withdrawControls(part)).observe(part, { childList: true, subtree: true });
  }
  return parts;
}

/** @param {Element} part */
function withdrawControls(part) {
  for (const control of part.querySelectorAll(REMOVED)) control.remove();
  for (const control of part.querySelectorAll(FROZEN))
    control.setAttribute(control.matches("[type=checkbox], [type=radio]") ? "disabled" : "readonly", "");
}
