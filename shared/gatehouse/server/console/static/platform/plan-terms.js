/** What versions of plans give, set against each other. */

/** @import { DraftInput, Resource, VersionDetail } from "api" */
import { same } from "../conflicts/merge.js";
import { actionOf } from "../grants.js";
import { say } from "../language.js";
import { allowance, limitName } from "../limits.js";
import { actionNames, yesOrNo } from "../wording.js";
import { WorkingDraft } from "./draft.js";
import { LISTED } from "./draft-record.js";

/** @typedef {{id: string, label: string, cells: string[]}} Row A cell for each plan. `id` is a resource's, or empty. */

export const ABSENT = "—";

/**
 * Whether a tenant would be the same on either. A rollback publishes such a copy of the older version.
 * @param {VersionDetail} one @param {VersionDetail} other
 */
export const giveTheSame = (one, other) =>
  /** @type {const} */ (["resources", "defaults", "limits", "withheld"]).every((part) => same(one[part], other[part]));

/**
 * The rows of a price list: the limits, the roles, and then each resource.
 * @param {DraftInput[]} versions @param {Pick<Resource, "id" | "label">[]} catalog
 * @param {string} [role] With it, a resource's cell has what that role may do by default.
 * @returns {Row[]}
 */
export function priceList(versions, catalog, role) {
  const plans = versions.map((version) => new WorkingDraft(version));
  /** @type {(label: string, cell: (plan: WorkingDraft) => string, id?: string) => Row} */
  const row = (label, cell, id = "") => ({ id, label, cells: plans.map(cell) });
  const limits = new Set(plans.flatMap(({ limits }) => [...limits.keys()]));
  const labels = new Map(catalog.map(({ id, label }) => [id, label]));
  const included = new Set(plans.flatMap(({ entitlements }) => [...entitlements]));
  // In the catalog's order, and then those that have left it.
  const resources = [...new Set([...labels.keys(), ...included])].filter((id) => included.has(id));
  return [
    row(LISTED, ({ listed }) => yesOrNo(listed)),
    ...[...limits].map((name) => row(limitName(name), (plan) => allowance(plan.limits.get(name)))),
    row("Roles", ({ defaults }) => [...defaults.keys()].sort().join(", ") || ABSENT),
    ...resources.map((id) => row(labels.get(id) ?? id, (plan) => given(plan, id, role), id)),
  ];
}

/** @param {Row} row */
export const differs = ({ cells }) => new Set(cells).size > 1;

/** @param {WorkingDraft} plan @param {string} resource @param {string} [role] */
function given(plan, resource, role) {
  if (!plan.entitlements.has(resource)) return ABSENT;
  const withheld = plan.withheld.get(resource) ?? [];
  if (role) return actionNames(plan.granted(role, resource).filter((grant) => !withheld.includes(actionOf(grant))));
  const without = actionNames(withheld);
  return withheld.length
    ? say(`Included, without ${without}`, `Incluido, sin ${without}`)
    : say("Included", "Incluido");
}
