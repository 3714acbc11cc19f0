/**
 * The Gatehouse lock widget: `LockClient` keeps a lease on one record, and `<gatehouse-lock>` shows it around a form.
 * It is one file with no imports, so that a host page can import it from the stack or keep a copy.
 *
 * @typedef {{state: string, fence: number, holder: {id: string, name: string} | null, locked_at: string | null,
 *   expires_at: string | null, now: string, released?: boolean}} Lock
 * @typedef {{code?: string, detail?: string, cause?: string, lock?: Lock}} Problem
 * @typedef {"idle" | "held" | "waiting" | "lost" | "offline" | "denied" | "retired"} Phase
 * @typedef {() => string | Promise<string>} TokenSource
 * @typedef {{api?: string, tenant: string, resource: string, record: string, token: TokenSource,
 *   language?: string}} Options
 */

const BEAT_MS = 10_000;
const RETRY_MS = 3_000;
const IDLE_MS = 120_000;
const TIMEOUT_MS = 20_000;
const RELOAD_MS = 1_500;
const TOAST_MS = 6_000;
const ACTIVITY = ["pointerdown", "pointermove", "keydown", "input", "wheel"];

/** The server's "no". Every other failure says nothing about who holds the lock. */
export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/** Measures time since now. The monotonic clock may stop while a laptop sleeps, and the wall clock may be set back. */
function stopwatch() {
  const [wall, monotonic] = [Date.now(), performance.now()];
  return () => Math.max(Date.now() - wall, performance.now() - monotonic);
}

/** Fires `change` when its state changes, and `tick` every second. */
export class LockClient extends EventTarget {
  /** @type {Phase} */ phase = "idle";
  /** The lock as last seen. @type {Lock | null} */ lock = null;
  /** Why the lease was lost or the claim denied. @type {Problem} */ problem = {};
  /** @type {{user: string, admin: boolean, mayEdit: boolean} | null} */ caller = null;
  /** The last heartbeat got no answer. */ reconnecting = false;
  /** A claim or an override is under way. */ busy = false;

  #options;
  #clientId = crypto.getRandomValues(new Uint32Array(4)).join("-");
  #bearer = "";
  #fence = 0;
  #leaseMs = 0;
  #sinceRenewal = stopwatch();
  #sinceAsked = stopwatch();
  #sinceActivity = stopwatch();
  #asking = false;
  // A background reply that was overtaken by something the user did is dropped.
  #turn = 0;
  #open = new AbortController();

  /** @param {Options} options */
  constructor(options) {
    super();
    this.#options = options;
  }

  /** The fence to send with a save, or null unless the lease is held. */
  get fence() {
    return this.remaining > 0 ? this.#fence : null;
  }

  /** Milliseconds left, counted from when the last renewal was sent. The browser's time of day plays no part. */
  get remaining() {
    return this.phase === "held" ? Math.max(0, this.#leaseMs - this.#sinceRenewal()) : 0;
  }

  /** The lease is held, but heartbeats have stopped or are failing. */
  get runningOut() {
    return this.phase === "held" && (this.reconnecting || this.#sinceRenewal() > 2 * BEAT_MS);
  }

  get heldInOtherTab() {
    const { lock, caller } = this;
    return (
      this.phase !== "held" && lock?.holder != null && lock.holder.id === caller?.user && lock.fence !== this.#fence
    );
  }

  /** Claims the record, and keeps the lease or watches the lock until `stop`. */
  async start() {
    const { signal } = this.#open;
    const timer = setInterval(() => this.#tick(), 1000);
    signal.addEventListener("abort", () => clearInterval(timer));
    const active = () => {
      this.#sinceActivity = stopwatch();
    };
    for (const type of ACTIVITY) addEventListener(type, active, { signal, capture: true, passive: true });
    document.addEventListener("visibilitychange", active, { signal });
    addEventListener("pagehide", () => this.#letGo("idle"), { signal });
    addEventListener("pageshow", (event) => event.persisted && this.#claimQuietly(), { signal });
    await this.#claimQuietly();
    // After a reload, the claim can overtake the release that the previous page sent.
    if (this.heldInOtherTab) setTimeout(() => this.heldInOtherTab && this.#claimQuietly(), RELOAD_MS);
  }

  /** Releases the lease and ends all activity, for good. */
  stop() {
    this.#open.abort();
    this.#letGo("idle");
  }

  claim({ takeOver = false } = {}) {
    return this.#acquire("claim", { take_over: takeOver });
  }

  /** `fence` names the lease that the user was shown. A newer one is left alone, and the override is refused. */
  forceClaim(reason = "", fence = this.lock?.fence) {
    return this.#acquire("force-claim", { reason: reason || null, fence });
  }

  /** Resolves to whether there was a lease to end. */
  forceRelease(reason = "", fence = this.lock?.fence) {
    return this.#act(async () => {
      try {
        this.lock = await this.#post("force-release", { reason: reason || null, fence });
        return this.lock.released === true;
      } catch (error) {
        if (error instanceof Refusal && error.problem.lock) this.#saw(error.problem.lock);
        throw error;
      }
    });
  }

  /** Asks the server whether the lease is still the active one. Rejects if the server does not answer. */
  async verify() {
    if (this.fence === null) return false;
    const turn = this.#turn;
    try {
      await this.#post("verify", this.#lease());
      return true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (turn === this.#turn) this.#refused(error.problem);
      return false;
    }
  }

  async #claimQuietly() {
    if (this.#open.signal.aborted || this.busy) return;
    // How it went is in `phase`.
    await this.claim().catch(() => {});
  }

  /** @param {string} verb @param {object} fields */
  #acquire(verb, fields) {
    return this.#act(async () => {
      try {
        this.caller ??= await this.#identify();
        const sent = stopwatch();
        this.#renewed(await this.#post(verb, { client_id: this.#clientId, ...fields }), sent);
      } catch (error) {
        if (error instanceof Refusal) this.#refused(error.problem);
        else if (this.phase === "idle") this.phase = "offline";
        if (this.phase === "denied" && !this.lock) this.#ask();
        throw error;
      }
      if (this.#open.signal.aborted) this.#letGo("idle");
    });
  }

  /** @template T @param {() => Promise<T>} step */
  async #act(step) {
    this.#turn += 1;
    this.busy = true;
    this.#changed();
    try {
      return await step();
    } finally {
      this.busy = false;
      this.#sinceAsked = stopwatch();
      this.#changed();
    }
  }

  #tick() {
    if (this.phase === "held" && this.remaining === 0) {
      this.#turn += 1;
      this.phase = this.reconnecting || this.#asking ? "offline" : "lost";
      this.problem = { cause: "expired" };
      this.lock = null;
      this.#changed();
    }
    const pause = Math.min(this.reconnecting ? RETRY_MS : BEAT_MS, (this.#leaseMs || Infinity) / 3);
    const present = document.visibilityState === "visible" && this.#sinceActivity() < IDLE_MS;
    if (present && !this.busy && !this.#asking && this.#sinceAsked() >= pause) this.#ask();
    this.dispatchEvent(new Event("tick"));
  }

  /** A heartbeat from the holder; from anyone else, a look at who holds the lock. */
  async #ask() {
    const [turn, holding, sent] = [this.#turn, this.phase === "held", stopwatch()];
    const { resource, record } = this.#options;
    this.#asking = true;
    this.#sinceAsked = sent;
    try {
      const lock = await (holding
        ? this.#post("heartbeat", this.#lease())
        : this.#request(`locks?${new URLSearchParams({ resource, record })}`));
      if (turn !== this.#turn) return;
      if (holding) this.#renewed(lock, sent);
      else this.#saw(lock);
    } catch (error) {
      if (turn !== this.#turn || !holding) return;
      if (error instanceof Refusal) this.#refused(error.problem);
      else this.reconnecting = true;
    } finally {
      this.#asking = false;
      this.#changed();
    }
  }

  /** @param {Lock} lock @param {() => number} sent */
  #renewed(lock, sent) {
    Object.assign(this, { phase: "held", lock, problem: {}, reconnecting: false });
    this.#fence = lock.fence;
    this.#leaseMs = Date.parse(lock.expires_at ?? lock.now) - Date.parse(lock.now);
    this.#sinceRenewal = sent;
  }

  /** @param {Lock} lock */
  #saw(lock) {
    Object.assign(this, { lock, reconnecting: false });
    if (lock.state === "retired") this.phase = "retired";
    else if (this.phase === "retired") this.phase = "waiting";
  }

  /** @param {Problem} problem */
  #refused(problem) {
    this.#turn += 1;
    // A revoked lease still stands, and would keep others out until it ran out.
    const revoked = problem.cause === "revoked";
    this.lock = revoked ? null : (problem.lock ?? (this.phase === "held" ? null : this.lock));
    this.reconnecting = false;
    if (problem.code === "lock_held") {
      // Whoever lost the lock keeps seeing why, until they have it back.
      if (this.phase !== "lost") this.phase = "waiting";
    } else {
      this.problem = problem;
      if (problem.code === "lock_lost" && !revoked) this.phase = "lost";
      else if (problem.code === "record_retired") this.phase = "retired";
      else this.#letGo(this.#fence ? "lost" : "denied");
    }
    this.#changed();
  }

  /**
   * A closing page cannot wait for a token or a reply. If this release is lost, the lease runs out.
   * @param {Phase} phase
   */
  #letGo(phase) {
    if (this.phase === "held") this.#send("locks/release", this.#lease(), true).catch(() => {});
    this.#turn += 1;
    this.phase = phase;
    this.#changed();
  }

  async #identify() {
    const me = await this.#request("me");
    const mayEdit = me.permissions[this.#options.resource]?.includes?.("edit") === true;
    return { user: me.user, admin: me.admin, mayEdit };
  }

  #lease() {
    return { fence: this.#fence, client_id: this.#clientId };
  }

  /** @param {string} verb @param {object} fields @returns {Promise<Lock>} */
  #post(verb, fields) {
    return this.#request(`locks/${verb}`, fields);
  }

  /** @param {string} path @param {object} [fields] */
  async #request(path, fields) {
    this.#bearer = await this.#options.token();
    const reply = await this.#send(path, fields);
    if (reply.ok) return reply.json();
    if ([400, 403, 404, 409, 410].includes(reply.status)) throw new Refusal(await reply.json());
    throw new Error(`Gatehouse answered ${reply.status}`);
  }

  /** @param {string} path @param {object} [fields] */
  #send(path, fields, keepalive = false) {
    const { api, tenant, resource, record, language = "en" } = this.#options;
    const base = (api ?? new URL("..", import.meta.url).href).replace(/\/$/, "");
    return fetch(`${base}/v1/tenants/${encodeURIComponent(tenant)}/${path}`, {
      method: fields ? "POST" : "GET",
      headers: {
        authorization: `Bearer ${this.#bearer}`,
        "content-type": "application/json",
        "accept-language": language,
      },
      body: fields && JSON.stringify({ resource, record, ...fields }),
      keepalive,
      signal: keepalive ? null : AbortSignal.timeout(TIMEOUT_MS),
    });
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

/** English, then Spanish. */
const WORDS = {
  idle: ["Claiming the record…", "Reclamando el registro…"],
  held: ["You are editing", "Estás editando"],
  heldNote: [
    "Nobody else can change this record until you leave.",
    "Nadie más puede cambiar este registro hasta que salgas.",
  ],
  reconnecting: ["Reconnecting. You can keep typing.", "Reconectando. Puedes seguir escribiendo."],
  countdown: ["The lease ends in {}", "El plazo termina en {}"],
  other: ["{} is editing", "{} está editando"],
  ownTab: ["You are editing this in another tab", "Estás editando esto en otra pestaña"],
  since: ["Since {}.", "Desde {}."],
  heldBy: ["Held by {} since {}.", "Lo tiene {} desde {}."],
  free: ["This record is free to edit", "Este registro está libre"],
  lost: ["Lock lost", "Lock perdido"],
  kept: ["What you typed is kept.", "Lo que escribiste se conserva."],
  offline: ["No connection", "Sin conexión"],
  offlineNote: [
    "Editing is paused: Gatehouse did not answer in time.",
    "La edición está en pausa: Gatehouse no respondió a tiempo.",
  ],
  denied: ["Read-only", "Solo lectura"],
  retired: ["This record was deleted", "Este registro fue eliminado"],
  expired: ["The lease ran out while you were away.", "El plazo se agotó durante tu ausencia."],
  released: ["The lease was released.", "El bloqueo fue liberado."],
  taken: ["It passed to another tab or person.", "Pasó a otra pestaña o persona."],
  force_released: ["An admin released it.", "Un administrador lo liberó."],
  force_claimed: ["An admin took it.", "Un administrador lo tomó."],
  revoked: ["You may no longer edit this record.", "Ya no puedes editar este registro."],
  claim: ["Start editing", "Empezar a editar"],
  retry: ["Retry claim", "Reintentar reclamo"],
  takeOver: ["Edit here instead", "Editar aquí"],
  forceRelease: ["Force release", "Forzar liberación"],
  forceClaim: ["Force claim", "Forzar reclamo"],
  warning: [
    "{} will no longer be able to save. This is recorded in the audit trail.",
    "{} ya no podrá guardar. Quedará registrado en la auditoría.",
  ],
  reason: ["Reason (optional)", "Motivo (opcional)"],
  cancel: ["Cancel", "Cancelar"],
  claimed: ["The lock is yours.", "El bloqueo es tuyo."],
  stillHeld: ["{} still holds the lock.", "{} todavía tiene el bloqueo."],
  overtaken: ["{} has claimed it since. Nothing was changed.", "{} lo ha reclamado entretanto. No se cambió nada."],
  freed: ["Lock released.", "Bloqueo liberado."],
  nothingToFree: ["No lock to release.", "No hay ningún bloqueo que liberar."],
  noAnswer: ["Gatehouse did not answer. Try again.", "Gatehouse no respondió. Inténtalo de nuevo."],
};
/** @typedef {keyof typeof WORDS} Word */

// A constructed style sheet needs no exception in the host's Content-Security-Policy.
const STYLES = new CSSStyleSheet();
STYLES.replaceSync(`
  :host { display: block; --accent: var(--gatehouse-accent, #0f6b63); --paper: light-dark(#fff, #1a2024); }
  * { box-sizing: border-box; overflow-wrap: anywhere; }
  .banner, dialog { color: light-dark(#1a2429, #e6ebed); font-size: 0.875rem; line-height: 1.45; }
  .banner { --tone: light-dark(#5a6870, #9eabb2); display: flex; flex-wrap: wrap; align-items: center; gap: 0.5rem 1rem;
    min-height: 4rem; margin-bottom: 1rem; padding: 0.7rem 1rem; border-radius: var(--gatehouse-radius, 0.5rem);
    border-left: 4px solid var(--tone); background: color-mix(in srgb, var(--tone) 9%, var(--paper)); }
  .held { --tone: light-dark(#17703f, #6fd39b); }
  .waiting, .offline, .running-out { --tone: light-dark(#a15c00, #f0bd62); }
  .lost, .retired { --tone: light-dark(#b3261e, #ff9d94); }
  .message { flex: 1 1 16rem; } strong { display: block; }
  [role=timer] { font-variant-numeric: tabular-nums; } [role=timer]:empty, .actions:empty { display: none; }
  .actions { display: flex; flex-wrap: wrap; gap: 0.5rem; justify-content: flex-end; }
  button, input { min-height: 2.25rem; padding: 0 0.8rem; font: inherit; color: inherit; background: var(--paper);
    border: 1px solid light-dark(#b9c3c8, #55626a); border-radius: 0.4rem; }
  button { font-weight: 600; cursor: pointer; } button:disabled { opacity: 0.55; cursor: default; }
  .primary { background: var(--accent); border-color: transparent; color: #fff; }
  .danger { background: #b3261e; border-color: transparent; color: #fff; }
  :focus-visible { outline: 2px solid light-dark(var(--accent), #6fd3c7); outline-offset: 2px; }
  dialog { width: min(28rem, 100vw - 2rem); padding: 1.5rem; border: 0; border-radius: 0.75rem;
    background: var(--paper); }
  dialog::backdrop { background: #0b141999; } h2 { margin: 0; font-size: 1.1rem; }
  label { font-weight: 600; } input { display: block; width: 100%; margin: 0.3rem 0 1.25rem; font-weight: 400; }
  .toasts { position: fixed; right: 1rem; bottom: 1rem; z-index: 1000; max-width: calc(100vw - 2rem); }
  .toasts p { margin: 0.5rem 0 0; padding: 0.7rem 1rem; border-radius: 0.5rem; background: #243037; color: #fff;
    font-size: 0.875rem; }
`);

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 */
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Wraps a form, which is read-only unless this tab holds the lease. Fires `gatehouse-lock-change`. */
export class GatehouseLock extends HTMLElement {
  static observedAttributes = ["api", "tenant", "resource", "record"];

  /** @type {LockClient | null} */ client = null;
  /** @type {TokenSource | undefined} */ #token;
  /** What was switched off here, and so may be switched on again. @type {Map<Element, string>} */ #frozen = new Map();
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
    new MutationObserver(() => this.#freeze()).observe(this, { childList: true, subtree: true });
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
    const token = () => this.#token?.() ?? "";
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
    return WORDS[word][this.#language === "es" ? 1 : 0].replaceAll("{}", () => values.shift() ?? "");
  }

  #render() {
    const [title, ...notes] = this.#describe();
    const note = notes.filter(Boolean).join(" ");
    // Rewriting the same words would make a screen reader repeat them at every heartbeat.
    if (this.#message.textContent !== `${title} ${note}`)
      this.#message.replaceChildren(make("strong", {}, title), ` ${note}`);
    this.#offer(this.#choices());
    this.#countDown();
    this.#freeze();
    const phase = this.client?.phase ?? "idle";
    if (phase === this.#announced) return;
    this.#announced = phase;
    this.setAttribute("phase", phase);
    const detail = { phase, fence: this.fence };
    this.dispatchEvent(new CustomEvent("gatehouse-lock-change", { detail, bubbles: true }));
  }

  /** The banner's title, then its sentences. @returns {string[]} */
  #describe() {
    if (!this.client) return [this.#say("idle")];
    const { phase, lock, problem, reconnecting, heldInOtherTab } = this.client;
    const [name, since] = [lock?.holder?.name, lock ? this.#since(lock) : ""];
    const holder = name ? this.#say("heldBy", name, since) : "";
    const cause =
      problem.cause && problem.cause in WORDS ? this.#say(/** @type {Word} */ (problem.cause)) : (problem.detail ?? "");
    if (phase === "held") return [this.#say("held"), this.#say(reconnecting ? "reconnecting" : "heldNote")];
    if (phase === "lost") return [this.#say("lost"), cause, holder, this.#say("kept")];
    if (phase === "offline") return [this.#say("offline"), this.#say("offlineNote"), holder];
    if (phase === "denied") return [this.#say("denied"), cause, holder];
    if (phase !== "waiting") return [this.#say(phase)];
    if (!name) return [this.#say("free")];
    return [heldInOtherTab ? this.#say("ownTab") : this.#say("other", name), this.#say("since", since)];
  }

  /**
   * Both instants are the server's.
   * @param {Lock} lock
   */
  #since({ locked_at, now }) {
    const [start, present] = [new Date(locked_at ?? now), new Date(now)];
    const dateStyle = start.toDateString() === present.toDateString() ? undefined : "medium";
    const time = start.toLocaleString(this.#language, { dateStyle, timeStyle: "short" });
    const article = this.#language === "es" ? (dateStyle ? "el " : time.startsWith("1:") ? "la " : "las ") : "";
    return article + time;
  }

  /** @returns {Word[]} */
  #choices() {
    if (!this.client || ["idle", "held", "retired"].includes(this.client.phase)) return [];
    const { phase, lock, caller, heldInOtherTab } = this.client;
    /** @type {Word[]} */ const choices = [];
    if (heldInOtherTab && phase !== "denied") choices.push("takeOver");
    else if (phase === "lost" || phase === "offline") choices.push("retry");
    else if (phase === "waiting" && !lock?.holder) choices.push("claim");
    if (caller?.admin && lock?.holder && lock.holder.id !== caller.user) {
      choices.push("forceRelease");
      if (caller.mayEdit) choices.push("forceClaim");
    }
    return choices;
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
    const reason = forced ? await this.#confirm(choice) : "";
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
      const holder = error instanceof Refusal && error.problem.lock?.holder;
      if (holder) this.#toast(this.#say(forced ? "overtaken" : "stillHeld", holder.name));
      else this.#toast(error instanceof Refusal ? error.message : this.#say("noAnswer"));
    }
    // The button that had the focus was disabled, and may be gone.
    if (document.activeElement === document.body) this.#banner.focus();
  }

  /**
   * Resolves to the reason given, or null if cancelled.
   * @param {Word} choice
   * @returns {Promise<string | null>}
   */
  #confirm(choice) {
    const reason = make("input", { maxLength: 500, value: this.#reason });
    const cancel = make("button", { type: "button", onclick: () => dialog.close() }, this.#say("cancel"));
    const form = make(
      "form",
      { method: "dialog" },
      make("h2", {}, this.#say(choice)),
      make("p", {}, this.#say("warning", this.client?.lock?.holder?.name ?? "")),
      make("label", {}, this.#say("reason"), reason),
      make(
        "div",
        { className: "actions" },
        cancel,
        make("button", { className: "danger", value: "yes" }, this.#say(choice)),
      ),
    );
    const dialog = make("dialog", { ariaLabel: this.#say(choice) }, form);
    this.#root.append(dialog);
    dialog.showModal();
    return new Promise((resolve) => {
      dialog.onclose = () => {
        dialog.remove();
        resolve(dialog.returnValue ? reason.value.trim() : null);
      };
    });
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

  /** Text stays selectable, so that it can be copied. Controls with no read-only state are disabled. */
  #freeze() {
    if (this.client?.phase === "held") {
      for (const [control, attribute] of this.#frozen) control.removeAttribute(attribute);
      this.#frozen.clear();
      return;
    }
    for (const control of this.querySelectorAll(":is(input, textarea, select, button):not([data-unlocked])")) {
      const pressed = ["checkbox", "radio", "range", "color", "file", "submit", "reset", "button", "image"];
      const typed = control.matches("input, textarea") && !pressed.includes(control.getAttribute("type") ?? "");
      const attribute = typed ? "readonly" : "disabled";
      if (control.hasAttribute(attribute)) continue;
      control.setAttribute(attribute, "");
      this.#frozen.set(control, attribute);
    }
  }
}

if (!customElements.get("gatehouse-lock")) customElements.define("gatehouse-lock", GatehouseLock);
