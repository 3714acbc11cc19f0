/** Loading, failure and success, as every screen shows them. */

/** @import { Child } from "./dom.js" */
import { ApiError } from "../api.js";
import { say } from "../language.js";
import { signIn } from "../session.js";
import { fill, h } from "./dom.js";
import { empty, notice } from "./layout.js";

const TOAST_MS = 6_000;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** Someone else got there first. If it is `final`, trying again cannot help. */
export class Conflict extends Error {
  /** @param {string} title @param {Child} details */
  constructor(title, details, { final = false } = {}) {
    super(title);
    this.details = details;
    this.final = final;
  }

  /**
   * It takes the focus, so that a second press of Enter does not go ahead with it unread.
   * @param {HTMLElement} place
   */
  showIn(place) {
    const element = Object.assign(notice("warning", this.message, this.details), { role: "alert", tabIndex: -1 });
    fill(place, element);
    element.focus({ preventScroll: true });
    // By then its table has been drawn.
    requestAnimationFrame(() => element.scrollIntoView());
  }
}

/**
 * Runs a write that has no dialog to show its conflict in.
 * @param {HTMLElement} place
 * @param {() => Promise<unknown>} write
 */
export async function showingConflict(place, write) {
  try {
    await write();
    fill(place);
  } catch (error) {
    if (!(error instanceof Conflict)) throw error;
    error.showIn(place);
  }
}

/** @param {string} text @param {"good" | "bad"} tone */
export function toast(text, tone = "good") {
  const element = h("p", { class: `toast ${tone}` }, text);
  document.getElementById("toasts")?.append(element);
  setTimeout(() => element.remove(), TOAST_MS);
}

export function skeleton() {
  const label = h("span", { class: "unseen" }, say("Loading…", "Cargando…"));
  return h("div", { class: "skeleton", role: "status" }, label, h("div"), h("div"), h("div"));
}

/** @param {unknown} error @param {() => void} retry @param {"h1" | "h2"} [level] */
export function failure(error, retry, level) {
  const known = error instanceof ApiError ? error : null;
  const [label, onclick] =
    known?.status === 401
      ? [say("Sign in again", "Volver a iniciar sesión"), signIn]
      : // A module that failed to load is not fetched again until the page is.
        [say("Try again", "Reintentar"), known ? retry : () => location.reload()];
  const id = known?.problem.request_id;
  const text = [messageOf(error), id && h("small", {}, say("Request ", "Petición "), h("code", {}, id))];
  const action = h("button", { type: "button", class: "button", "data-reads": true, onclick }, label);
  return h(
    "div",
    { role: "alert" },
    empty("alert", say("This could not be loaded", "No se pudo cargar"), text, action, level),
  );
}

/**
 * Repeats `step` while the tab is visible, until it returns false or the screen is left.
 * @param {AbortSignal} signal @param {number} milliseconds @param {() => Promise<boolean | void>} step
 */
export async function poll(signal, milliseconds, step) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
    if (signal.aborted) return;
    // What is on the screen stays through a failed refresh, and the next one tries again.
    if (!document.hidden && (await step().catch(() => true)) === false) return;
  }
}
