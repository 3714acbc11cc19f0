/** The two parts of a grant: a resource's id, and a list of actions. */

/** @param {string} resource */
export const moduleOf = (resource) => resource.split(".")[0];

/**
 * Whether two lists hold the same actions, or are both absent.
 * @param {string[] | undefined} one
 * @param {string[] | undefined} other
 */
export const sameActions = (one, other) => one?.toSorted().join() === other?.toSorted().join();
