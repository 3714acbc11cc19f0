/** Giving a member or a group roles in a scope, changing them, and taking them away. */

/** @import { AssignmentReply, AssignmentState } from "api" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
/** @import { Line } from "../conflicts/report.js" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Labels } from "../tenant/member-names.js" */
/** @import { Picker } from "../ui/picker.js" */
/** @import { Column } from "../ui/table.js" */
import { pages } from "../api.js";
import { create, Watched } from "../conflicts/conditional-write.js";
import { formOf, instant } from "../conflicts/form.js";
import { say, when } from "../language.js";
import { NO_ROLE, roleTicks } from "../tenant/member-names.js";
import { button, field, instantInput } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { badge, cluster } from "../ui/layout.js";
import { ACTIONS } from "../ui/table.js";
import { NO_END_HINT, ONLY_NARROWING } from "../wording.js";

/**
 * @typedef {keyof typeof LISTS} Kind
 * @typedef {{tenant: Tenancy, labels: Labels, kind: Kind}} Setting
 * @typedef {{scope: string, id: string}} Place `id` is the member's or the group's.
 * @typedef {{roles: string[], until: string | null}} Values
 */

export const LISTS = /** @type {const} */ ({
  member: "/v1/tenants/{tenant}/scopes/{scope}/members",
  group: "/v1/tenants/{tenant}/scopes/{scope}/groups",
});
const UNTIL = say("Until", "Hasta");
const GONE = say("These roles were taken away", "Estos roles se retiraron");

/** @param {string[]} roles @param {Labels} labels */
const names = (roles, labels) => roles.map((role) => labels.get(role) ?? role);

/** @param {Record<string, AssignmentState>} scopes @param {Labels} labels @param {(at: string) => string} time @returns {Line[]} */
export const assignmentLines = (scopes, labels, time = when) =>
  Object.entries(scopes).map(([scope, { roles, until }]) => [
    scope,
    names(roles, labels).join(", ") + (until ? ` ${say("until", "hasta el")} ${time(until)}` : ""),
  ]);

/**
 * No route reads one assignment.
 * @param {Setting} setting @param {Place} place
 */
export async function findAssignment({ tenant, kind }, { scope, id }) {
  for await (const { items } of pages(LISTS[kind], { tenant: tenant.id, scope })) {
    const found = items.find((other) => other.id === id);
    if (found) return found;
  }
  return null;
}

/**
 * @param {Setting} setting @param {Place} place
 * @returns {Thing<`${typeof LISTS.member}/-` | `${typeof LISTS.group}/{group}`, Values, AssignmentReply>}
 */
function assignmentOf(setting, { scope, id }) {
  const [tenant, ofGroup] = [setting.tenant.id, setting.kind === "group"];
  return {
    path: ofGroup ? `${LISTS.group}/{group}` : `${LISTS.member}/-`,
    params: ofGroup ? { tenant, scope, group: id } : { tenant, scope, user: id },
    trail: ofGroup ? { tenant, id: `group:${id}`, actions: ["role.group_"] } : { tenant, id, actions: ["member."] },
    read: () => findAssignment(setting, { scope, id }),
    values: ({ roles, until = null }) => ({ roles: roles.toSorted(), until }),
    describe: ({ roles, until }) => [
      ["Roles", names(roles, setting.labels).join(", ")],
      [UNTIL, when(until)],
    ],
    whenGone: GONE,
  };
}

/** @param {Setting} setting @param {Values} values */
function assignmentForm({ tenant, labels }, values) {
  const [roles, until] = [roleTicks(labels), instantInput()];
  const form = formOf(values, { roles, until: instant(until) });
  return {
    form,
    fields: [
      !tenant.writable && h("p", { class: "muted" }, ONLY_NARROWING),
      roles.element,
      field(UNTIL, until, NO_END_HINT),
    ],
    save: async (/** @type {(values: Values) => Promise<unknown>} */ write) => {
      if (!roles.get().length) throw new Error(NO_ROLE);
      await write(form.get());
      toast(say("Roles saved.", "Roles guardados."));
    },
  };
}

/**
 * @param {Setting} setting @param {string} title
 * @param {Picker} picker Chooses the part of the place that is not known. @param {(chosen: string) => Place} placeOf
 */
export function addAssignment(setting, title, picker, placeOf) {
  const { fields, save } = assignmentForm(setting, { roles: [], until: null });
  const taken = say("They have roles in this scope already", "Ya tiene roles en este ámbito");
  return attempt({
    title,
    body: [picker.element, fields],
    submit: () => save(async (values) => create(assignmentOf(setting, placeOf(await picker.value())), values, taken)),
  });
}

/** @param {Setting} setting @param {AssignmentReply} assignment */
function editAssignment(setting, assignment) {
  const watched = new Watched(assignmentOf(setting, assignment), assignment);
  const { form, fields, save } = assignmentForm(setting, watched.values);
  const [name, { scope }] = [assignment.name ?? assignment.id, assignment];
  return attempt({
    title: say(`Roles of ${name} in ${scope}`, `Roles de ${name} en ${scope}`),
    body: fields,
    submit: () => save((values) => watched.write("PUT", values, { form })),
  });
}

/** @param {Setting} setting @param {AssignmentReply} assignment */
function removeAssignment(setting, assignment) {
  const watched = new Watched(assignmentOf(setting, assignment), assignment);
  const [name, { scope }] = [assignment.name ?? assignment.id, assignment];
  const effect = say(
    "The roles given here end at once. Any that come from elsewhere stay.",
    "Los roles asignados aquí terminan de inmediato. Los que vienen de otra parte se conservan.",
  );
  return attempt({
    title: say(`Remove ${name} from ${scope}?`, `¿Quitar a ${name} de ${scope}?`),
    body: h("p", {}, effect),
    confirm: say("Remove", "Quitar"),
    danger: true,
    submit: () => watched.write("DELETE"),
  });
}

/**
 * The columns after the first, which says whose the assignment is or where.
 * @template {AssignmentState} Row
 * @param {Setting} setting
 * @param {{about: (row: Row) => string, read: (row: Row) => Promise<AssignmentReply | null>, changed: () => unknown}} rows
 * @returns {Column<Row>[]}
 */
export function assignmentColumns(setting, { about, read, changed }) {
  const controls = (/** @type {Row} */ row) => {
    const open = (/** @type {typeof editAssignment} */ dialog) => async () => {
      const assignment = await read(row);
      if (!assignment) toast(GONE, "bad");
      if (!assignment || (await dialog(setting, assignment))) await changed();
    };
    const options = /** @type {const} */ ({ kind: "quiet", about: about(row) });
    return cluster(
      button(say("Edit", "Editar"), open(editAssignment), options),
      button(say("Remove", "Quitar"), open(removeAssignment), options),
    );
  };
  return [
    ["Roles", ({ roles }) => cluster(names(roles, setting.labels).map((name) => badge(name)))],
    [UNTIL, ({ until }) => when(until), "nowrap"],
    [ACTIONS, controls, "controls"],
  ];
}
