/** Finding the person whom an explanation is about: a member, or someone who was removed. */

/** @import { Tenancy } from "../screen-context.js" */
/** @import { Option } from "../ui/picker.js" */
import { get } from "../api.js";
import { isServed } from "../embedding.js";
import { say } from "../language.js";
import { among } from "../ui/picker.js";
import { findMembers } from "./member-names.js";

const REMOVALS_READ = 200;
const [FIRST_LETTERS, SUGGESTED] = [3, 3];

/**
 * Those who were removed are offered when no member matches.
 * @param {Tenancy} tenant @returns {(text: string) => Promise<Option[]>}
 */
export function findPeople(tenant) {
  /** @type {Promise<Option[]> | undefined} */ let removed;
  return async (text) => {
    const members = await findMembers(tenant)(text);
    if (members.length || tenant.shut || !isServed("audit")) return members;
    removed ??= removedPeople(tenant).catch(() => []);
    return among(await removed)(text);
  };
}

/** @param {Tenancy} tenant @returns {Promise<Option[]>} */
async function removedPeople(tenant) {
  const { items } = await get("/v1/audit", { tenant: tenant.id, action: "member.deleted", limit: REMOVALS_READ });
  return [...Map.groupBy(items, ({ entity_id: id }) => id)].map(([id, [{ before }]]) => ({
    id,
    label: Object(before).name ?? id,
    detail: say("Removed", "Quitado"),
  }));
}

/**
 * The members whose names have the first letters of each word, or else of any word.
 * @param {Tenancy} tenant @param {string} text
 */
export async function similarMembers(tenant, text) {
  const starts = text.split(/\s+/).map((word) => [...word].slice(0, FIRST_LETTERS).join(""));
  for (const sought of new Set([starts.join(" "), ...starts.slice(0, SUGGESTED)])) {
    const found = await findMembers(tenant)(sought);
    if (found.length) return found.slice(0, SUGGESTED);
  }
  return [];
}
