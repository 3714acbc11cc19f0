/** What differs between two versions of a plan, or a version and the draft. */

/** @import { PlanDetail } from "api" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Visit } from "../screen-context.js" */
/** @import { Labels } from "./impact-summary.js" */
import { all, get } from "../api.js";
import { covers } from "../grants.js";
import { say } from "../language.js";
import { allowance, limitName } from "../limits.js";
import { h } from "../ui/dom.js";
import { Filters } from "../ui/filters.js";
import { card, empty, named, toolbar } from "../ui/layout.js";
import { PagedTable, pagesOf } from "../ui/table.js";
import { inOrder } from "../wording.js";
import { WorkingDraft } from "./draft.js";
import { LISTED } from "./draft-record.js";
import { catalogLabels, lostAndGained } from "./impact-summary.js";

/** @typedef {{what: Child, where: string, change: Child, loss: boolean}} Line */

/**
 * The draft, then the versions from the newest.
 * @param {PlanDetail} plan
 * @returns {Promise<[string, string][]>}
 */
export async function versionChoices(plan) {
  const published = await all("/v1/plans/{plan}/versions", { plan: plan.id });
  /** @type {[string, string][]} */
  const versions = published.map(({ version }) => [String(version), `${say("Version", "Versión")} ${version}`]);
  return plan.has_draft ? [["draft", say("The draft", "El borrador")], ...versions] : versions;
}

/** @param {string} plan @param {string | number} version A number, or "draft". */
export const readVersion = (plan, version) =>
  version === "draft"
    ? get("/v1/plans/{plan}/draft", { plan })
    : get("/v1/plans/{plan}/versions/{version}", { plan, version: Number(version) });

export const nothingToCompare = () =>
  card(
    empty(
      "layers",
      say("Nothing to compare yet", "Aún no hay nada que comparar"),
      say("Save a draft first.", "Guarda primero un borrador."),
    ),
  );

/** @param {PlanDetail} plan @param {Visit} visit */
export async function compare(plan, { query }) {
  const [versions, labels] = await Promise.all([versionChoices(plan), catalogLabels()]);
  if (versions.length < 2) return nothingToCompare();
  if (!query.has("from")) query.set("from", versions[1][0]);
  /** @type {Filters<"from" | "to">} */
  const filters = new Filters(query, () => list.restart());
  const bar = toolbar(filters.pick(say("From", "De"), "from", versions), filters.pick(say("To", "A"), "to", versions));
  const read = (/** @type {string} */ version) => readVersion(plan.id, version);
  /** @type {PagedTable<Line>} */
  const list = new PagedTable({
    page: async (cursor) => {
      const sides = await Promise.all([filters.values.from, filters.values.to].map(read));
      const [old, fresh] = sides.map((side) => new WorkingDraft(side));
      return pagesOf([...differences(old, fresh, labels)].sort((a, b) => Number(b.loss) - Number(a.loss)))(cursor);
    },
    columns: [
      [say("What", "Qué"), ({ what }) => what],
      [say("Where", "Dónde"), ({ where }) => where],
      [say("Change", "Cambio"), ({ change }) => change],
    ],
    empty: () => empty("check", say("They give the same", "Dan lo mismo"), ""),
  });
  return card(bar, list.element);
}

/** @param {WorkingDraft} old @param {WorkingDraft} fresh @param {Labels} labels @returns {Generator<Line>} */
function* differences(old, fresh, labels) {
  const either = (/** @type {Iterable<string>[]} */ ...sides) => new Set(sides.flatMap((side) => [...side]));
  const resources = either(old.entitlements, fresh.entitlements);
  const title = (/** @type {string} */ id) => named(labels.get(id) ?? id, id);
  /** @type {(what: Child, where: string, loss: boolean) => Line} */
  const whole = (what, where, loss) => {
    const change = loss ? h("del", {}, say("Removed", "Quitado")) : h("ins", {}, say("Added", "Añadido"));
    return { what, where, loss, change };
  };
  /** @param {string} id @param {string} where @param {string[]} had @param {string[]} has */
  function* actions(id, where, had, has) {
    const [lost, gained] = [had.filter((name) => !covers(has, name)), has.filter((name) => !had.includes(name))].map(
      inOrder,
    );
    if (lost.length + gained.length)
      yield { what: title(id), where, change: lostAndGained({ lost, gained }), loss: lost.length > 0 };
  }
  for (const id of resources) {
    if (old.entitlements.has(id) !== fresh.entitlements.has(id))
      yield whole(title(id), "Plan", old.entitlements.has(id));
    else yield* actions(id, "Plan", fresh.withheld.get(id) ?? [], old.withheld.get(id) ?? []);
  }
  if (old.listed !== fresh.listed) yield whole(LISTED, "Plan", old.listed);
  for (const name of either(old.limits.keys(), fresh.limits.keys())) {
    const [was, is] = [old.limits.get(name), fresh.limits.get(name)];
    const loss = (is?.max ?? Infinity) < (was?.max ?? Infinity);
    const change = h(loss ? "del" : "ins", {}, `${allowance(was)} → ${allowance(is)}`);
    if (allowance(was) !== allowance(is))
      yield { what: h("strong", {}, limitName(name)), where: say("Limits", "Límites"), change, loss };
  }
  for (const role of either(old.defaults.keys(), fresh.defaults.keys())) {
    if (old.defaults.has(role) !== fresh.defaults.has(role))
      yield whole(h("strong", {}, role), "Roles", old.defaults.has(role));
    for (const id of resources) {
      const [had, has] = [old, fresh].map((side) => (side.entitlements.has(id) ? side.granted(role, id) : []));
      yield* actions(id, `${say("Role", "Rol")} ${role}`, had, has);
    }
  }
}
