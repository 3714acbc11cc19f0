/** The Idempotency-Key of a write. One that got no answer keeps its key when the user sends it again. */

/** @type {{request: string, key: string} | undefined} */ let unanswered;

/**
 * Any other write in between makes it a new request, which may be meant to undo that one.
 * @param {string} request All that tells it from another.
 */
export function keyFor(request) {
  if (unanswered?.request !== request) unanswered = { request, key: crypto.randomUUID() };
  return unanswered.key;
}

/** Call it once an answer has come, and when the user starts on something else. */
export function forgetUnanswered() {
  unanswered = undefined;
}
