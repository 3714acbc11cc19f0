/** Saying that an older version gives what the latest does. Without that, a rollback leaves tenants looking outdated. */

/** @import { VersionDetail } from "api" */
import { get } from "../api.js";
import { say } from "../language.js";
import { fill, h } from "../ui/dom.js";
import { giveTheSame } from "./plan-terms.js";

/** A published version never changes. @type {Map<string, Promise<VersionDetail>>} */
const versions = new Map();

/** @param {string} plan @param {number} version */
function readOnce(plan, version) {
  const key = `${plan} ${version}`;
  const reading = versions.get(key) ?? get("/v1/plans/{plan}/versions/{version}", { plan, version });
  versions.set(key, reading);
  reading.catch(() => versions.delete(key));
  return reading;
}

/**
 * No screen fails for want of this, so it is false if a version cannot be read.
 * @param {string} plan @param {number} version @param {number} latest
 */
export const isAsLatest = (plan, version, latest) =>
  Promise.all([readOnce(plan, version), readOnce(plan, latest)]).then(
    (both) => giveTheSame(...both),
    () => false,
  );

/** Gives what to place after a version's number. It fills in later, and each plan is read once. */
export function sameAsLatest() {
  /** @type {Map<string, Promise<number | null | undefined>>} */ const latestOf = new Map();
  return (/** @type {string} */ plan, /** @type {number} */ version) => {
    const reading =
      latestOf.get(plan) ??
      get("/v1/plans/{plan}", { plan }).then(
        (found) => found.latest_version,
        () => null,
      );
    latestOf.set(plan, reading);
    const element = h("span");
    reading.then(async (latest) => {
      if (latest && latest !== version && (await isAsLatest(plan, version, latest)))
        fill(element, say(" (same as the latest)", " (igual que la última)"));
    });
    return element;
  };
}
