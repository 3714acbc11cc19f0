/** The two parts of a grant: a resource's id, and a list of actions. */

/** @param {string} resource */
export const moduleOf = (resource) => resource.split(".")[0];

/** @param {string} text */
export const isResourceId = (text) => /^[A-Za-z0-9][\w-]{0,63}(\.[A-Za-z0-9][\w-]{0,63})?$/.test(text);

/**
 * Whether two lists hold the same actions, or are both absent.
 * @param {string[] | undefined} one
 * @param {string[] | undefined} other
 */
export const sameActions = (one, other) => one?.toSorted().join() === other?.toSorted().join();

/** A grant of `edit:own` allows `edit` on the user's own records only. */
export const OWN = ":own";

/** @param {string} grant */
export const actionOf = (grant) => (grant.endsWith(OWN) ? grant.slice(0, -OWN.length) : grant);

/**
 * The widest grant of an action in a list, if it has one.
 * @param {string[]} grants @param {string} action
 */
export const grantOf = (grants, action) => [action, action + OWN].find((grant) => grants.includes(grant));

/**
 * An action on any record includes it on one's own.
 * @param {string[]} grants @param {string} grant
 */
export const covers = (grants, grant) => grants.includes(grant) || grants.includes(actionOf(grant));

/** @param {string[]} grants @returns {string[]} Each action once, by its widest grant. */
export const widest = (grants) => [...new Set(grants.map(actionOf))].flatMap((action) => grantOf(grants, action) ?? []);
