/** Doing one thing to many, one at a time, and keeping account of each. */

// So many requests in a row with no answer mean that the rest would fail too.
const MOST_UNANSWERED = 3;

/**
 * @template T
 * @typedef {{done: T[], unchanged: T[], failed: {item: T, error: unknown}[], untried: T[]}} Account
 */

/** Whether a write that failed so may have been carried out all the same. @param {unknown} error */
export const isInDoubt = (error) => Object(error).inDoubt === true;

/**
 * One failure does not stop the others. In turn, because a tenant takes its changes one after another anyway.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => Promise<unknown> | null} act Null if there is nothing to do for that one.
 * @param {{signal?: AbortSignal, tried?: (count: number) => void}} options
 * @returns {Promise<Account<T>>}
 */
export async function eachInTurn(items, act, { signal, tried } = {}) {
  /** @type {Account<T>} */ const account = { done: [], unchanged: [], failed: [], untried: [] };
  let [unanswered, signedOut] = [0, false];
  for (const [index, item] of items.entries()) {
    if (signal?.aborted || signedOut || unanswered === MOST_UNANSWERED)
      return { ...account, untried: items.slice(index) };
    try {
      const writing = act(item);
      await writing;
      account[writing ? "done" : "unchanged"].push(item);
      if (writing) unanswered = 0;
    } catch (error) {
      account.failed.push({ item, error });
      unanswered = isInDoubt(error) ? unanswered + 1 : 0;
      signedOut = Object(error).status === 401;
    }
    tried?.(index + 1);
  }
  return account;
}
