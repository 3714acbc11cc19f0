/** The question before an admin ends someone's lease. */

/** @import { Word } from "./messages.js" */
import { make } from "./create-element.js";
import { phrase } from "./messages.js";

/**
 * Resolves to the reason given, or null if cancelled.
 * @param {ShadowRoot} root
 * @param {{choice: Word, holder: string, typed: string, language: string}} question
 * @returns {Promise<string | null>}
 */
export function confirmOverride(root, { choice, holder, typed, language }) {
  const reason = make("input", { maxLength: 500, value: typed });
  const cancel = make("button", { type: "button", onclick: () => dialog.close() }, phrase(language, "cancel"));
  const form = make(
    "form",
    { method: "dialog" },
    make("h2", {}, phrase(language, choice)),
    make("p", {}, phrase(language, "warning", holder)),
    make("label", {}, phrase(language, "reason"), reason),
    make(
      "div",
      { className: "actions" },
      cancel,
      make("button", { className: "danger", value: "yes" }, phrase(language, choice)),
    ),
  );
  const dialog = make("dialog", { ariaLabel: phrase(language, choice) }, form);
  root.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue ? reason.value.trim() : null);
    };
  });
}
