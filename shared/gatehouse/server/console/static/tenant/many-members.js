/** Changing or removing many members at once, and saying what became of each. */

/** @import { MemberPatch, MemberReply } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
/** @import { Account } from "../ui/batch.js" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Selection } from "../ui/selection.js" */
/** @import { Labels } from "./member-names.js" */
import { ApiError, get, orNull, send } from "../api.js";
import { groupPicker } from "../groups/group-names.js";
import { keysLeftBy } from "../keys/key-names.js";
import { number, say } from "../language.js";
import { eachInTurn, isInDoubt } from "../ui/batch.js";
import { button, field, select } from "../ui/controls.js";
import { ask, tell } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { messageOf, toast } from "../ui/feedback.js";
import { firstFew } from "../ui/first-few.js";
import { notice, progress } from "../ui/layout.js";
import { memberCount, ONLY_NARROWING, someOf } from "../wording.js";

/** @typedef {Pick<TenantVisit, "tenant" | "signal"> & {selection: Selection<MemberReply>}} Chosen */
/** @typedef {(member: MemberReply) => Promise<unknown> | null} Act */

const ONE = "/v1/tenants/{tenant}/members/-";
const IN_GROUP = "/v1/tenants/{tenant}/groups/{group}/members/-";
const NAMES_SHOWN = 8;

const nameOf = (/** @type {MemberReply} */ { id, name }) => name ?? id;

/** @param {Chosen} chosen @param {Labels} labels */
export function changeMembers(chosen, labels) {
  const { tenant, selection } = chosen;
  const [role, group] = [select([["", ""], ...labels]), groupPicker(tenant)];
  role.required = true;
  const roleField = field(say("Role", "Rol"), role);
  const patch = (/** @type {MemberReply} */ { id, etag }, /** @type {MemberPatch} */ fields) =>
    send("PATCH", ONE, { tenant: tenant.id, user: id }, fields, { "If-Match": etag });
  /** @param {boolean} held @returns {() => Act} */
  const holding = (held) => () => (one) => {
    const others = one.roles.filter((id) => id !== role.value);
    return one.roles.includes(role.value) === held
      ? null
      : patch(one, { roles: held ? [...others, role.value] : others });
  };
  /** @param {boolean} inside @returns {() => Promise<Act>} */
  const grouping = (inside) => async () => {
    const where = { tenant: tenant.id, group: await group.value() };
    // A name that is misspelt is said once, and not for each member.
    await get("/v1/tenants/{tenant}/groups/{group}", where);
    return ({ id: user, groups }) => {
      if (groups.includes(where.group) === inside) return null;
      return inside ? send("PUT", IN_GROUP, { ...where, user }) : send("DELETE", IN_GROUP, { ...where, user });
    };
  };
  /** @param {boolean} active @returns {() => Act} */
  const activity = (active) => () => (one) => (one.active === active ? null : patch(one, { active }));
  /** @type {[label: string, offered: boolean, fields: Child, plan: () => Act | Promise<Act>][]} */
  const every = [
    [say("Give a role", "Dar un rol"), tenant.writable, roleField, holding(true)],
    [say("Take a role away", "Retirar un rol"), true, roleField, holding(false)],
    [say("Add to a group", "Añadir a un grupo"), tenant.hasGroups && tenant.writable, group.element, grouping(true)],
    [say("Remove from a group", "Quitar de un grupo"), tenant.hasGroups, group.element, grouping(false)],
    [say("Deactivate", "Desactivar"), true, null, activity(false)],
    [say("Activate", "Activar"), tenant.writable, null, activity(true)],
  ];
  const offered = new Map(every.filter(([, on]) => on).map(([label, , fields, plan]) => [label, { fields, plan }]));
  const details = h("div");
  const current = () => offered.get(kind.value);
  const drawDetails = () => fill(details, current()?.fields);
  const kind = select(
    [...offered.keys()].map((label) => [label, label]),
    null,
    drawDetails,
  );
  drawDetails();
  return carryOut(chosen, {
    title: say(`Change ${memberCount(selection.rows.length)}`, `Modificar ${memberCount(selection.rows.length)}`),
    body: [
      !tenant.writable && h("p", { class: "muted" }, ONLY_NARROWING),
      field(say("What to do", "Qué hacer"), kind),
      details,
    ],
    confirm: say("Apply", "Aplicar"),
    plan: async () => (await current()?.plan()) ?? (() => null),
    done: say("Changed", "Modificados"),
  });
}

/** @param {Chosen} chosen */
export async function removeMembers(chosen) {
  const { tenant, selection } = chosen;
  const [count, users] = [memberCount(selection.rows.length), selection.rows.map(({ id }) => id)];
  const effect = say(
    "They lose access at once, and their queued runs will be blocked.",
    "Pierden el acceso de inmediato y sus ejecuciones en cola se bloquearán.",
  );
  const managed = say(
    "The directory manages some of them, and may add them again. To keep them out, deactivate them.",
    "El directorio gestiona a algunos y puede volver a añadirlos. Para impedirles el acceso, desactívalos.",
  );
  return carryOut(chosen, {
    title: say(`Remove ${count}?`, `¿Quitar a ${count}?`),
    body: [
      h("p", {}, effect),
      selection.rows.some((one) => one.managed) && h("p", {}, managed),
      await keysLeftBy(tenant, users),
    ],
    confirm: say("Remove", "Quitar"),
    danger: true,
    plan: async () => (one) =>
      send("DELETE", ONE, { tenant: tenant.id, user: one.id }, undefined, { "If-Match": one.etag }),
    done: say("Removed", "Quitados"),
  });
}

/**
 * Those for whom it failed, or was not tried, stay selected.
 * @param {Chosen} chosen
 * @param {{title: string, body: Child, confirm: string, danger?: boolean, plan: () => Promise<Act>, done: string}} job
 * @returns {Promise<Account<MemberReply> | undefined>}
 */
async function carryOut({ tenant, signal, selection }, { body, plan, done, ...dialog }) {
  const isSelf = (/** @type {MemberReply} */ { id }) => Number(id === tenant.me?.user);
  // The caller comes last, since the change may end their right to make it.
  const rows = selection.rows.toSorted((a, b) => isSelf(a) - isSelf(b));
  const [meter, stopping] = [h("div", { class: "stack tight" }), new AbortController()];
  /** @type {Account<MemberReply> | undefined} */ let account;
  const submit = async () => {
    const act = await plan();
    const [bar, count] = [progress(0, rows.length, dialog.title), h("small")];
    fill(
      meter,
      bar,
      count,
      h(
        "div",
        {},
        button(say("Stop", "Detener"), () => stopping.abort()),
      ),
    );
    const tried = (/** @type {number} */ so) => {
      bar.value = so;
      fill(count, `${number(so)} ${say("of", "de")} ${number(rows.length)}`);
    };
    account = await eachInTurn(rows, act, { signal: AbortSignal.any([signal, stopping.signal]), tried });
  };
  const self = rows.some(isSelf) && notice("warning", say("You are one of them", "Tú estás entre ellos"));
  const names = h("p", { class: "muted" }, someOf(rows.map(nameOf), NAMES_SHOWN));
  await ask({ ...dialog, body: [names, self, body, meter], submit });
  if (!account) return undefined;
  selection.set([...account.done, ...account.unchanged], false);
  report(account, done);
  for (const { item } of account.failed.filter(({ error }) => isOutdated(error))) {
    const now = await orNull(get(ONE, { tenant: tenant.id, user: item.id })).catch(() => item);
    selection.set([now ?? item], Boolean(now));
  }
  return account;
}

/** @param {unknown} error */
const isOutdated = (error) => error instanceof ApiError && [404, 412].includes(error.status);

/** @param {unknown} error */
function causeOf(error) {
  if (isInDoubt(error))
    return say(
      "No answer came, so it may or may not have been done. It is safe to try again.",
      "No hubo respuesta, así que puede haberse hecho o no. Puedes repetirlo sin riesgo.",
    );
  if (error instanceof ApiError && error.status === 412)
    return say(
      "Someone changed or removed them first. Check them, and try again.",
      "Alguien los modificó o los quitó antes. Revísalos e inténtalo de nuevo.",
    );
  return messageOf(error);
}

/** @param {Account<MemberReply>} account @param {string} done */
function report({ done: changed, unchanged, failed, untried }, done) {
  /** @type {[string, unknown[]][]} */
  const counts = [
    [done, changed],
    [say("Needed no change", "No necesitaban cambios"), unchanged],
    [say("Failed", "Fallidos"), failed],
    [say("Not tried", "Sin intentar"), untried],
  ];
  const sum = counts.flatMap(([name, rows], index) =>
    rows.length || !index ? `${name}: ${number(rows.length)}.` : [],
  );
  if (!(failed.length || untried.length)) return toast(sum.join(" "));
  const causes = [...Map.groupBy(failed, ({ error }) => causeOf(error))].map(([cause, alike]) => [
    h("h3", {}, cause),
    firstFew(alike, ({ item }) => nameOf(item), NAMES_SHOWN, "changes"),
  ]);
  const kept = say(
    "The changes that were made stay. The members who are left over are still selected.",
    "Los cambios hechos se conservan. Los miembros pendientes siguen seleccionados.",
  );
  tell(say("Only part of it was done", "Solo se hizo una parte"), notice("warning", sum.join(" "), kept), causes);
}
