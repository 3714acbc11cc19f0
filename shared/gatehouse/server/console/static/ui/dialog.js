/** Modal dialogs. The browser's own element traps the focus, gives it back, and closes on Escape, unless it holds input. */

/** @import { Child } from "./dom.js" */
import { forgetUnanswered } from "../idempotency.js";
import { say } from "../language.js";
import { fill, h } from "./dom.js";
import { Conflict, messageOf } from "./feedback.js";
import { notice } from "./layout.js";

/** @param {string} title @param {Child} content @param {boolean} [wide] */
export function open(title, content, wide) {
  const dialog = h("dialog", { class: wide && "wide", "aria-label": title }, h("h2", {}, title), content);
  dialog.addEventListener("close", () => dialog.remove());
  forgetUnanswered();
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** @param {string} title @param {Child[]} content */
export const tell = (title, ...content) => offer(title, null, ...content);

/**
 * Its action stands beside Close, where no list of choices can cover it.
 * @param {string} title @param {Child} action @param {Child[]} content
 */
export const offer = (title, action, ...content) => closable(title, content, say("Close", "Cerrar"), action);

/** @param {string} title @param {Child} content @param {string} closing Its button's label. @param {Child} [action] */
function closable(title, content, closing, action) {
  const close = h("button", { type: "button", class: "button", onclick: () => dialog.close() }, closing);
  const dialog = open(
    title,
    h("div", { class: "stack" }, content, h("div", { class: "actions" }, close, action)),
    true,
  );
  return dialog;
}

/**
 * For what cannot be shown again: only its button closes it.
 * @param {string} title @param {string} done @param {Child[]} content
 */
export function insist(title, done, ...content) {
  const dialog = closable(title, content, done);
  dialog.setAttribute("closedby", "none");
  // For browsers that do not know `closedby`.
  dialog.addEventListener("keydown", (event) => event.key === "Escape" && event.preventDefault());
  dialog.addEventListener("cancel", (event) => event.preventDefault());
  return dialog;
}

/** Whether leaving the screen now would lose what `insist` shows. */
export const isShowingOnce = () => document.querySelector("dialog[closedby=none]") !== null;

/**
 * A form or a confirmation. If `submit` fails, the dialog stays open with the error and all that was typed.
 * @param {{title: string, body?: Child, confirm?: string, danger?: boolean, wide?: boolean,
 *   submit?: () => unknown}} options
 * @returns {Promise<boolean>} Whether it was carried out.
 */
export function ask({ title, body, confirm = say("Save", "Guardar"), danger, wide, submit }) {
  const [problem, kept] = [h("div"), h("small", { role: "status" })];
  const cancel = h(
    "button",
    { type: "button", class: "button", onclick: () => dialog.close() },
    say("Cancel", "Cancelar"),
  );
  const proceed = h("button", { class: `button ${danger ? "danger" : "primary"}` }, confirm);
  const form = h("form", { class: "stack" }, body, problem, h("div", { class: "actions" }, kept, cancel, proceed));
  const dialog = open(title, form, wide);
  let filled = false;
  for (const type of ["input", "change"])
    form.addEventListener(type, () => {
      filled = true;
    });
  const stay = (/** @type {Event} */ event) => {
    if (event.defaultPrevented || !(filled || cancel.disabled)) return;
    event.preventDefault();
    if (filled)
      fill(kept, say("Press Cancel to discard what you entered.", "Pulsa Cancelar para descartar lo que escribiste."));
  };
  // A browser lets a page refuse only the first of two close requests in a row, so the key itself is stopped too.
  dialog.addEventListener("keydown", (event) => event.key === "Escape" && stay(event));
  dialog.addEventListener("cancel", stay);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    proceed.disabled = cancel.disabled = true;
    try {
      refuseBlanks(form);
      await submit?.();
      dialog.close("done");
    } catch (error) {
      cancel.disabled = false;
      proceed.disabled = error instanceof Conflict && error.final;
      if (error instanceof Conflict) return error.showIn(problem);
      fill(problem, notice("bad", messageOf(error)));
      proceed.focus();
    }
  });
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "done")));
}

/**
 * The browser takes spaces for a value.
 * @param {HTMLFormElement} form
 */
function refuseBlanks(form) {
  const blank = [...form.querySelectorAll("input")].find(
    ({ required, readOnly, value }) => required && !readOnly && value && !value.trim(),
  );
  const name = blank?.labels?.[0]?.textContent;
  if (blank) throw new Error(say(`“${name}” cannot be only spaces.`, `«${name}» no puede tener solo espacios.`));
}

/**
 * Like `ask`, but resolves to whether it was submitted at all: after a failure too, the screen may be out of date.
 * @param {Parameters<typeof ask>[0]} options
 */
export async function attempt(options) {
  let submitted = false;
  const submit = () => {
    submitted = true;
    return options.submit?.();
  };
  await ask({ ...options, submit });
  return submitted;
}

/** @param {string} title @param {string} effect @param {{write: (method: "DELETE") => Promise<unknown>}} watched */
export const confirmDeletion = (title, effect, watched) =>
  attempt({
    title,
    body: h("p", {}, effect),
    confirm: say("Delete", "Eliminar"),
    danger: true,
    submit: () => watched.write("DELETE"),
  });
