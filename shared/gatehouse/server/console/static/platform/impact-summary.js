/** A tally in words. What is lost comes first, then the work that would stop, and last what is gained. */

/** @import { Difference, LoweredLimit } from "api" */
/** @import { Child } from "../ui/dom.js" */
/** @import { Group, Tally, Tenants } from "./impact-totals.js" */
import { address } from "../address.js";
import { all } from "../api.js";
import { counted, number, say } from "../language.js";
import { allowance, limitName } from "../limits.js";
import { DENIALS } from "../tenant/run-outcomes.js";
import { button } from "../ui/controls.js";
import { tell } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { firstFew, MORE_AT_A_TIME } from "../ui/first-few.js";
import { badge, cluster, named, notice } from "../ui/layout.js";
import { actionName, memberCount } from "../wording.js";
import { resourcesOf } from "./draft.js";

const ROLES_SHOWN = 4;

/** @typedef {Map<string, string>} Labels The resources' names. */

/** @returns {Promise<Labels>} */
export const catalogLabels = async () =>
  new Map(resourcesOf(await all("/v1/catalog")).map(({ id, label }) => [id, label]));

/** @param {number} count */
export const tenantCount = (count) => counted(count, say("tenant", "organización"), say("tenants", "organizaciones"));

/** @param {Pick<Difference, "gained" | "lost">} change */
export function lostAndGained({ gained, lost }) {
  const names = (/** @type {string[]} */ actions) => actions.map(actionName).join(", ");
  return cluster(
    lost.length > 0 && h("del", {}, `− ${names(lost)}`),
    gained.length > 0 && h("ins", {}, `+ ${names(gained)}`),
  );
}

/** @param {LoweredLimit} terms */
const lowering = ({ was, max, per }) => `${allowance({ max: was })} → ${allowance({ max, per })}`;

/** @param {Tally} tally @param {Labels} labels @param {{gains?: boolean, partial?: boolean}} options */
export function summary(tally, labels, { gains = true, partial = false } = {}) {
  const several = tally.seen.size > 1;
  const who = (/** @type {Tenants} */ tenants) => several && tenantsButton(tenantCount(tenants.size), tenants);
  /** @param {"lost" | "gained"} side */
  const groups = (side) =>
    firstFew(
      [...tally[side]].sort(([, a], [, b]) => b.members - a.members || b.tenants.size - a.tenants.size),
      ([resource, group]) => {
        const reach = [several && tenantCount(group.tenants.size), side === "lost" && memberCount(group.members)];
        const title = named(labels.get(resource) ?? resource, [resource, ...reach].filter(Boolean).join(" · "));
        return [title, roleLines(group, side, who)];
      },
    );
  const limits = firstFew([...tally.limits.values()], ({ terms, tenants, over }) => {
    const excess = several
      ? tenantsButton(say(`${number(over.size)} would be over it`, `${number(over.size)} lo superarían`), over)
      : badge(say(`Over it, with ${number(terms.used)}`, `Lo supera, con ${number(terms.used)}`), "bad");
    return [
      h("strong", {}, limitName(terms.limit)),
      cluster(h("del", {}, lowering(terms)), who(tenants), over.size > 0 && excess),
    ];
  });
  return [
    verdict(tally, partial),
    part(say("Lost", "Se pierde"), tally.lost.size > 0 && groups("lost")),
    part(say("Lower limits", "Límites más bajos"), tally.limits.size > 0 && limits),
    part(
      say("Work that would be blocked", "Trabajo que se bloquearía"),
      tally.blockedCount > 0 && blockedWork(tally, labels),
    ),
    part(say("Gained", "Se gana"), gains && tally.gained.size > 0 && groups("gained")),
  ];
}

/** @param {Tally} tally @param {boolean} partial */
function verdict({ harmful, losing, members, blockedCount }, partial) {
  if (!harmful) return notice("good", say("Nobody loses anything", "Nadie pierde nada"));
  const whom = `${memberCount(members)} ${say("in", "en")} ${tenantCount(losing.size)}`;
  const least = partial ? say(", at least", ", como mínimo") : "";
  const title = losing.size
    ? say(`This takes access away from ${whom}${least}`, `Esto retira acceso a ${whom}${least}`)
    : say("No role loses anything, but the plan gives less", "Ningún rol pierde nada, pero el plan da menos");
  const stopped = say(
    "Runs, schedules and locks that it would block",
    "Ejecuciones, programaciones y bloqueos afectados",
  );
  return notice("warning", title, blockedCount > 0 && `${stopped}: ${number(blockedCount)}.`);
}

/** @param {string} title @param {Child} content */
const part = (title, content) => content && h("div", {}, h("h3", {}, title), content);

/** @param {Group} group @param {"lost" | "gained"} side @param {(tenants: Tenants) => Child} who */
function roleLines({ changes }, side, who) {
  const found = [...changes.values()].sort((a, b) => b.tenants.size - a.tenants.size);
  const line = (/** @type {(typeof found)[number]} */ { role, actions, tenants }) =>
    cluster(h("strong", {}, role), lostAndGained({ lost: [], gained: [], [side]: actions }), who(tenants));
  return firstFew(found, line, ROLES_SHOWN, "changes");
}

/** @param {Tally} tally @param {Labels} labels */
function blockedWork({ blocked, blockedCount }, labels) {
  const reasons = new Map([
    ...Object.entries(DENIALS),
    ["role_lacks_permission", say("The holder could no longer edit it", "Su titular ya no podría editarlo")],
  ]);
  const kinds = {
    run: say("Queued run", "Ejecución en cola"),
    schedule: say("Schedule", "Programación"),
    lock: say("Lock", "Bloqueo"),
  };
  const list = firstFew(blocked, ({ kind, id, of, user, user_name, reason, tenant, name }) => {
    const href = address(tenant, `${kind}s`, kind === "run" ? id : "");
    const what = kind === "run" ? `${of} ${id.slice(0, 8)}` : `${id} (${(kind === "lock" && labels.get(of)) || of})`;
    const whose = [name, user_name ?? user].filter(Boolean).join(" · ");
    return [named(h("a", { href }, what), kinds[kind]), named(reasons.get(reason) ?? reason, whose)];
  });
  const rest = number(blockedCount - blocked.length);
  return [list, blockedCount > blocked.length && h("small", {}, say(`and ${rest} more`, `y ${rest} más`))];
}

/** @param {string} label @param {Tenants} tenants */
function tenantsButton(label, tenants) {
  const link = (/** @type {[string, string]} */ [id, name]) => h("a", { href: address(null, "tenants", id) }, name);
  return button(label, () => tell(label, firstFew([...tenants], link, MORE_AT_A_TIME, "changes")), {
    kind: "link",
    reads: true,
  });
}
