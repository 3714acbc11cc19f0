/**
 * Keeps a lease on one record, or watches who has it. It draws nothing.
 *
 * @typedef {"idle" | "held" | "waiting" | "lost" | "offline" | "unauthenticated" | "denied" | "retired"} Phase
 */

/** @import { Lock, Options, Problem, Timed } from "./connection.js" */
import { Connection, Refusal } from "./connection.js";
import { stopwatch } from "./stopwatch.js";

const BEAT_MS = 10_000;
const RETRY_MS = 3_000;
const IDLE_MS = 120_000;
const RELOAD_MS = 1_500;
const ACTIVITY = ["pointerdown", "pointermove", "keydown", "input", "wheel"];

/**
 * What stopped clients of this page have yet to finish. A form that is mounted again waits, so as not to meet itself.
 * @type {Set<{record: string, done: Promise<unknown>}>}
 */
const departures = new Set();

/** Fires `change` when its state changes, and `tick` every second. */
export class LockClient extends EventTarget {
  /** @type {Phase} */ phase = "idle";
  /** The lock as last seen. @type {Lock | null} */ lock = null;
  /** Why the lease was lost or the claim denied. @type {Problem} */ problem = {};
  /** @type {{user: string, admin: boolean, mayEdit: boolean} | null} */ caller = null;
  /** The last heartbeat got no answer. */ reconnecting = false;
  /** A claim or an override is under way. */ busy = false;

  #options;
  #connection;
  #clientId = crypto.getRandomValues(new Uint32Array(4)).join("-");
  #fence = 0;
  #leaseMs = 0;
  #sinceRenewal = stopwatch();
  #sinceAsked = stopwatch();
  #sinceActivity = stopwatch();
  #asking = false;
  /** The lease ran out here, and the server has not been asked whether something ended it sooner. */ #unexplained = false;
  /** @type {Promise<unknown>} */ #acting = Promise.resolve();
  /** @type {Promise<unknown>} */ #releasing = Promise.resolve();
  // A background reply that was overtaken by something the user did is dropped.
  #turn = 0;
  #open = new AbortController();

  /** @param {Options} options */
  constructor(options) {
    super();
    this.#options = options;
    this.#connection = new Connection(options);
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

  /** The token is not accepted, and asking for it again has given no better one. */
  get unauthenticated() {
    return this.#connection.unauthenticated;
  }

  get heldInOtherTab() {
    const { lock, caller } = this;
    return (
      this.phase !== "held" && lock?.holder != null && lock.holder.id === caller?.user && lock.fence !== this.#fence
    );
  }

  /** Claims the record, and keeps the lease or watches the lock until `stop`. */
  async start() {
    if (this.#open.signal.aborted) this.#open = new AbortController();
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
    await this.#acting;
    if (signal.aborted) return;
    await this.#claimQuietly();
    // After a reload, the claim can overtake the release that the previous page sent.
    if (this.heldInOtherTab) setTimeout(() => this.heldInOtherTab && this.#claimQuietly(), RELOAD_MS);
  }

  /** Releases the lease and ends all activity, until the next `start`. */
  stop() {
    this.#open.abort();
    this.#letGo("idle");
    // A claim that is on its way is released when it is answered.
    const departure = { record: this.#record, done: this.#acting.then(() => this.#releasing) };
    departures.add(departure);
    departure.done.then(() => departures.delete(departure));
  }

  claim({ takeOver = false } = {}) {
    return this.#acquire(() => this.#connection.post("claim", { client_id: this.#clientId, take_over: takeOver }));
  }

  /** `fence` names the lease that the user was shown. A newer one is left alone, and the override is refused. */
  forceClaim(reason = "", fence = this.lock?.fence) {
    const claim = { client_id: this.#clientId, reason: reason || null, fence };
    return this.#acquire(() => this.#connection.post("force-claim", claim));
  }

  /** Resolves to whether there was a lease to end. */
  forceRelease(reason = "", fence = this.lock?.fence) {
    return this.#act(async () => {
      try {
        const { answer } = await this.#connection.post("force-release", { reason: reason || null, fence });
        this.lock = answer;
        return answer.released;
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
      await this.#connection.post("verify", this.#lease());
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

  /** @param {() => Timed<Lock>} claim */
  #acquire(claim) {
    const { signal } = this.#open;
    return this.#act(async () => {
      try {
        this.caller ??= await this.#identify();
        if (signal.aborted) return;
        await Promise.all([...departures].filter(({ record }) => record === this.#record).map(({ done }) => done));
        const { answer, sent } = await claim();
        this.#renewed(answer, sent);
      } catch (error) {
        if (error instanceof Refusal) this.#refused(error.problem);
        else if (["idle", "offline", "unauthenticated"].includes(this.phase)) this.phase = this.#cutOff();
        if (this.phase === "denied" && !this.lock) this.#ask();
        throw error;
      }
      if (signal.aborted) this.#letGo("idle");
    });
  }

  /** @template T @param {() => Promise<T>} step */
  async #act(step) {
    this.#turn += 1;
    this.busy = true;
    this.#changed();
    const outcome = step();
    this.#acting = outcome.catch(() => {});
    try {
      return await outcome;
    } finally {
      this.busy = false;
      this.#sinceAsked = stopwatch();
      this.#changed();
    }
  }

  #tick() {
    if (this.phase === "held" && this.remaining === 0) {
      this.#turn += 1;
      this.phase = this.reconnecting || this.#asking ? this.#cutOff() : "lost";
      this.#unexplained = true;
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
    const [turn, holding] = [this.#turn, this.phase === "held"];
    this.#asking = true;
    this.#sinceAsked = stopwatch();
    try {
      if (this.#unexplained) await this.#explain(turn);
      const { answer, sent } = await (holding
        ? this.#connection.post("heartbeat", this.#lease())
        : this.#connection.readLock());
      if (turn !== this.#turn) return;
      if (holding) this.#renewed(answer, sent);
      else this.#saw(answer);
    } catch (error) {
      if (turn !== this.#turn) return;
      if (!holding) this.#stillCutOff(error);
      else if (error instanceof Refusal) this.#refused(error.problem);
      else this.reconnecting = true;
    } finally {
      this.#asking = false;
      this.#changed();
    }
  }

  /**
   * An admin most often frees the lock of someone who is away, and so sends no heartbeat that could hear of it.
   * @param {number} turn
   */
  async #explain(turn) {
    await this.#connection.post("verify", this.#lease()).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
      if (turn === this.#turn && error.problem.cause?.startsWith("force_"))
        Object.assign(this, { phase: "lost", problem: error.problem });
    });
    this.#unexplained = false;
  }

  /** @returns {Phase} */
  #cutOff() {
    return this.unauthenticated ? "unauthenticated" : "offline";
  }

  /** @param {unknown} error */
  #stillCutOff(error) {
    if (!["offline", "unauthenticated"].includes(this.phase)) return;
    if (error instanceof Refusal) this.#refused(error.problem);
    else this.phase = this.#cutOff();
  }

  /** @param {Lock} lock @param {() => number} sent */
  #renewed(lock, sent) {
    Object.assign(this, { phase: "held", lock, problem: {}, reconnecting: false });
    this.#fence = lock.fence;
    this.#unexplained = false;
    this.#leaseMs = Date.parse(lock.expires_at ?? lock.now) - Date.parse(lock.now);
    this.#sinceRenewal = sent;
  }

  /** @param {Lock} lock */
  #saw(lock) {
    Object.assign(this, { lock, reconnecting: false });
    if (lock.state === "retired") this.phase = "retired";
    else if (this.phase === "retired") this.phase = "waiting";
    else if (this.phase === "unauthenticated" && this.#fence) this.phase = "lost";
    else if (this.phase === "unauthenticated") this.#claimQuietly();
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
   * If this release is lost, the lease runs out.
   * @param {Phase} phase
   */
  #letGo(phase) {
    if (this.phase === "held") this.#releasing = this.#connection.release(this.#lease());
    this.#turn += 1;
    this.phase = phase;
    this.#changed();
  }

  async #identify() {
    const { answer: me } = await this.#connection.readCaller();
    // Only the server knows the record's scope and owner, so a right to edit any record is enough to offer a claim.
    const granted = me.anywhere[this.#options.resource];
    const mayEdit = ["edit", "edit:own"].some((grant) => granted?.includes?.(grant));
    return { user: me.user, admin: me.admin, mayEdit };
  }

  get #record() {
    const { tenant, resource, record } = this.#options;
    return JSON.stringify([tenant, resource, record]);
  }

  #lease() {
    return { fence: this.#fence, client_id: this.#clientId };
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}
