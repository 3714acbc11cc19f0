/** @import { Phase } from "./client.js" */
/** @import { TokenSource } from "./connection.js" */
/** @import { Word } from "./messages.js" */
import { choicesFor, describe } from "./banner.js";
import { LockClient } from "./client.js";
import { confirmOverride } from "./confirm.js";
import { Refusal } from "./connection.js";
import { make } from "./create-element.js";
import { phrase } from "./messages.js";
import { Freezer } from "./read-only.js";
import { STYLES } from "./styles.js";

const TOAST_MS = 6_000;

/** Wraps a form, which is read-only unless this tab holds the lease. Fires `gatehouse-lock-change`. */
export class GatehouseLock extends HTMLElement {
  static observedAttributes = ["api", "tenant", "resource", "record"];

  /** @type {LockClient | null} */ client = null;
  /** @type {TokenSource | undefined} */ #token;
  #freezer = new Freezer(this);
  #message = make("div", { className: "message", role: "status" });
  #timer = make("span", { role: "timer" });
  #actions = make("div", { className: "actions" });
  #banner = make(
    "div",
    { className: "banner", part: "banner", tabIndex: -1 },
    this.#message,
    this.#timer,
    this.#actions,
  );
  #toasts = make("div", { className: "toasts", role: "status" });
  #root = this.attachShadow({ mode: "open" });
  #restarting = false;
  /** The reason typed for an override that did not go through. */ #reason = "";
  /** @type {Phase | undefined} */ #announced;

  constructor() {
    super();
    this.#root.adoptedStyleSheets = [STYLES];
    this.#root.append(this.#banner, make("slot"), this.#toasts);
    const guard = (/** @type {Event} */ event) => {
      if (this.fence !== null) return;
      event.preventDefault();
      event.stopPropagation();
    };
    this.addEventListener("submit", guard, { capture: true });
    // A token that was set before this module loaded hides the setter.
    if (Object.hasOwn(this, "token")) {
      this.#token = this.token;
      Reflect.deleteProperty(this, "token");
    }
  }

  get token() {
    return this.#token;
  }

  /** A new token source takes effect with the next request, and keeps the lease. */
  set token(source) {
    this.#token = source;
    if (!this.client) this.#restart();
  }

  get fence() {
    return this.client?.fence ?? null;
  }

  connectedCallback() {
    this.#render();
    if (!this.client) this.#restart();
  }

  disconnectedCallback() {
    // An element that is only being moved is connected again by then.
    queueMicrotask(() => this.isConnected || this.#restart());
  }

  /** @param {string} _name @param {string | null} before @param {string | null} after */
  attributeChangedCallback(_name, before, after) {
    if (before !== after) this.#restart();
  }

  /** Waits a microtask, so that several attributes set together make one claim. */
  async #restart() {
    if (this.#restarting) return;
    this.#restarting = true;
    await Promise.resolve();
    this.#restarting = false;
    this.client?.stop();
    this.client = null;
    this.#reason = "";
    const [api, tenant, resource, record] = GatehouseLock.observedAttributes.map((name) => this.getAttribute(name));
    if (!(this.isConnected && this.#token && tenant && resource && record)) return;
    /** @type {TokenSource} */ const token = (...again) => this.#token?.(...again) ?? "";
    this.client = new LockClient({ api: api ?? undefined, tenant, resource, record, token, language: this.#language });
    this.client.addEventListener("change", () => this.#render());
    this.client.addEventListener("tick", () => this.#countDown());
    this.client.start();
  }

  get #language() {
    return (this.closest("[lang]")?.getAttribute("lang") || navigator.language).toLowerCase().startsWith("es")
      ? "es"
      : "en";
  }

  /** @param {Word} word @param {string[]} values */
  #say(word, ...values) {
    return phrase(this.#language, word, ...values);
  }

  #render() {
    const [title, ...notes] = describe(this.client, this.#language);
    const note = notes.filter(Boolean).join(" ");
    // Rewriting the same words would make a screen reader repeat them at every heartbeat.
    if (this.#message.textContent !== `${title} ${note}`)
      this.#message.replaceChildren(make("strong", {}, title), ` ${note}`);
    this.#offer(choicesFor(this.client));
    this.#countDown();
    const phase = this.client?.phase ?? "idle";
    this.#freezer.set(phase !== "held");
    if (phase === this.#announced) return;
    this.#announced = phase;
    this.setAttribute("phase", phase);
    const detail = { phase, fence: this.fence };
    this.dispatchEvent(new CustomEvent("gatehouse-lock-change", { detail, bubbles: true }));
  }

  /**
   * Buttons that stay are kept, and so is the keyboard's place.
   * @param {Word[]} choices
   */
  #offer(choices) {
    if (this.#actions.dataset.choices !== choices.join()) {
      this.#actions.dataset.choices = choices.join();
      const button = (/** @type {Word} */ word) =>
        make(
          "button",
          { className: word.startsWith("force") ? "" : "primary", onclick: () => this.#choose(word) },
          this.#say(word),
        );
      this.#actions.replaceChildren(...choices.map(button));
    }
    for (const button of this.#actions.querySelectorAll("button")) button.disabled = this.client?.busy === true;
  }

  /** @param {Word} choice */
  async #choose(choice) {
    const client = this.client;
    // The lock is still watched while the dialog is open, and may pass to someone whom the dialog does not name.
    const [forced, fence] = [choice.startsWith("force"), client?.lock?.fence];
    const question = {
      choice,
      holder: client?.lock?.holder?.name ?? this.#say("someone"),
      typed: this.#reason,
      language: this.#language,
    };
    const reason = forced ? await confirmOverride(this.#root, question) : "";
    if (reason === null || !client || client !== this.client) return;
    this.#reason = "";
    try {
      if (choice === "forceRelease")
        this.#toast(this.#say((await client.forceRelease(reason, fence)) ? "freed" : "nothingToFree"));
      else {
        await (forced ? client.forceClaim(reason, fence) : client.claim({ takeOver: choice === "takeOver" }));
        this.#toast(this.#say("claimed"));
      }
    } catch (error) {
      this.#reason = reason;
      const lock = error instanceof Refusal ? error.problem.lock : null;
      if (lock?.state === "held")
        this.#toast(this.#say(forced ? "overtaken" : "stillHeld", lock.holder?.name ?? this.#say("someone")));
      else if (error instanceof Refusal) this.#toast(error.message);
      else this.#toast(this.#say(client.unauthenticated ? "unauthenticated" : "noAnswer"));
    }
    // The button that had the focus was disabled, and may be gone.
    if (document.activeElement === document.body) this.#banner.focus();
  }

  /** @param {string} text */
  #toast(text) {
    const toast = this.#toasts.appendChild(make("p", {}, text));
    setTimeout(() => toast.remove(), TOAST_MS);
  }

  #countDown() {
    const { phase = "idle", runningOut = false, remaining = 0 } = this.client ?? {};
    const seconds = Math.ceil(remaining / 1000);
    const left = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    this.#timer.textContent = runningOut ? this.#say("countdown", left) : "";
    this.#banner.className = `banner ${runningOut ? "running-out" : phase}`;
  }
}
