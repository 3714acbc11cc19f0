/** What the banner says and offers in each state of a client. */

/** @import { LockClient } from "./client.js" */
/** @import { Lock, Problem } from "./connection.js" */
/** @import { Word } from "./messages.js" */
import { phrase, WORDS } from "./messages.js";

/**
 * The title, then the sentences.
 * @param {LockClient | null} client @param {string} language
 * @returns {string[]}
 */
export function describe(client, language) {
  /** @param {Word} word @param {string[]} values */
  const say = (word, ...values) => phrase(language, word, ...values);
  if (!client) return [say("idle")];
  const { phase, lock, problem, reconnecting, unauthenticated, heldInOtherTab } = client;
  const [name, since] = [lock?.holder?.name, lock ? heldSince(lock, language) : ""];
  // The holder is not named to someone outside the record's scopes.
  const taken = lock?.state === "held";
  const holder = name ? say("heldBy", name, since) : taken ? say("heldByOther") : "";
  if (phase === "held")
    return [say("held"), say(reconnecting ? (unauthenticated ? "signInSoon" : "reconnecting") : "heldNote")];
  if (phase === "lost") return [say("lost"), ...causeOf(problem, language), holder, say("kept")];
  if (phase === "offline") return [say("offline"), say("offlineNote"), holder];
  if (phase === "unauthenticated") return [say("unauthenticated"), say("signIn"), say("kept")];
  if (phase === "denied") return [say("denied"), ...causeOf(problem, language), holder];
  if (phase !== "waiting") return [say(phase)];
  if (!taken) return [say("free")];
  if (!name) return [say("other", say("someone"))];
  return [heldInOtherTab ? say("ownTab") : say("other", name), say("since", since)];
}

/** @param {LockClient | null} client @returns {Word[]} */
export function choicesFor(client) {
  if (client?.phase === "held" && client.reconnecting && client.unauthenticated) return ["tryAgain"];
  if (!client || ["idle", "held", "retired"].includes(client.phase)) return [];
  const { phase, lock, caller, heldInOtherTab } = client;
  /** @type {Word[]} */ const choices = [];
  if (heldInOtherTab && phase !== "denied") choices.push("takeOver");
  else if (["lost", "offline", "unauthenticated"].includes(phase)) choices.push("retry");
  else if (phase === "waiting" && lock?.state !== "held") choices.push("claim");
  // Someone who is not told the holder may not watch the lock either, so only a claim shows that it is free.
  else if (phase === "waiting" && !lock?.holder) choices.push("retry");
  if (caller?.admin && lock?.state === "held" && lock.holder?.id !== caller.user) {
    choices.push("forceRelease");
    if (caller.mayEdit) choices.push("forceClaim");
  }
  return choices;
}

/** @param {Problem} problem @param {string} language */
function causeOf({ cause, detail, overrider }, language) {
  if (!overrider) return [cause && cause in WORDS ? phrase(language, /** @type {Word} */ (cause)) : (detail ?? "")];
  const { id, name, reason } = overrider;
  return [
    phrase(language, cause === "force_claimed" ? "takenBy" : "releasedBy", name || phrase(language, "unnamed", id)),
    reason ? phrase(language, "because", reason) : "",
  ];
}

/**
 * Both instants are the server's.
 * @param {Lock} lock @param {string} language
 */
function heldSince({ locked_at, now }, language) {
  const [start, present] = [new Date(locked_at ?? now), new Date(now)];
  const dateStyle = start.toDateString() === present.toDateString() ? undefined : "medium";
  const time = start.toLocaleString(language, { dateStyle, timeStyle: "short" });
  const article = language === "es" ? (dateStyle ? "el " : time.startsWith("1:") ? "la " : "las ") : "";
  return article + time;
}
