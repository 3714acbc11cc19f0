/** A plan's draft as its forms watch it. With no draft, the latest version stands in for it, and has no ETag. */

/** @import { DraftInput, DraftReply } from "api" */
/** @import { Line } from "../conflicts/report.js" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
import { get, orNull } from "../api.js";
import { say } from "../language.js";
import { allowance, LIMIT } from "../limits.js";
import { actionNames, yesOrNo } from "../wording.js";
import { spelledOut } from "./draft.js";

export const LISTED = say("Offered to tenants on other plans", "Se ofrece a organizaciones de otros planes");

/**
 * @typedef {DraftInput & Partial<DraftReply> & {latest: number | null}} Stored
 * @typedef {DraftInput & {latest?: number | null, drafted?: boolean}} Values
 */

/** @param {string} id @returns {Promise<Stored>} */
export async function readDraft(id) {
  const { label, has_draft: drafted, latest_version: latest = null } = await get("/v1/plans/{plan}", { plan: id });
  const stored =
    (drafted && (await orNull(get("/v1/plans/{plan}/draft", { plan: id })))) ||
    (latest && (await get("/v1/plans/{plan}/versions/{version}", { plan: id, version: latest })));
  return Object.assign(stored || { label, entitlements: [], defaults: {} }, { latest });
}

/** @param {string} plan @returns {Thing<"/v1/plans/{plan}/draft", Values, Stored>} */
export const draftOf = (plan) => ({
  path: "/v1/plans/{plan}/draft",
  params: { plan },
  trail: { id: plan, actions: ["plan.draft_", "plan.published", "plan.deleted"] },
  read: () => readDraft(plan),
  // "There is no draft" is true again once someone else has saved one and published it.
  outgrowsEtag: (seen) => !seen?.etag,
  values: ({ label, entitlements, defaults, listed = true, limits = {}, withheld = {}, latest, etag }) => ({
    label,
    entitlements,
    defaults,
    listed,
    limits: spelledOut(limits),
    withheld,
    latest,
    drafted: Boolean(etag),
  }),
  describe,
});

/**
 * For publishing and deleting, where no version can stand in.
 * @param {string} plan
 * @returns {Thing<"/v1/plans/{plan}/draft", Values, Stored>}
 */
export const savedDraftOf = (plan) => ({
  ...draftOf(plan),
  read: () => readDraft(plan).then((stored) => (stored.etag ? stored : null)),
  whenGone: say("The draft was published or deleted", "El borrador se publicó o se eliminó"),
});

/** @param {Values} values @returns {Line[]} */
function describe({ label, entitlements, defaults, listed, limits = {}, withheld = {}, latest, drafted = false }) {
  /** @type {Line[]} */
  const lines = [
    [say("Plan name", "Nombre del plan"), label ?? null],
    [LISTED, yesOrNo(listed ?? true)],
    [say("Latest version", "Última versión"), latest ? String(latest) : null],
    [say("Unpublished draft", "Borrador sin publicar"), yesOrNo(drafted)],
  ];
  for (const resource of entitlements) lines.push([resource, say("In the plan", "En el plan")]);
  for (const [role, grants] of Object.entries(defaults)) {
    lines.push([`${say("Role", "Rol")} ${role}`, say("In the plan", "En el plan")]);
    for (const [resource, actions] of Object.entries(grants))
      lines.push([`${role} › ${resource}`, actionNames(actions)]);
  }
  for (const [name, terms] of Object.entries(limits)) lines.push([`${LIMIT} ${name}`, allowance(terms)]);
  for (const [resource, actions] of Object.entries(withheld))
    lines.push([`${say("Withheld", "Excluidas")}: ${resource}`, actionNames(actions)]);
  return lines;
}
