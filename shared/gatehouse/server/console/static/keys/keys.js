/** API keys: a member's own, or all of the tenant's for an admin. */

/** @import { KeyReply } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
/** @import { Labels } from "../tenant/member-names.js" */
/** @import { Column } from "../ui/table.js" */
import { get } from "../api.js";
import { day, say, when } from "../language.js";
import { assignmentLines } from "../scopes/assignments.js";
import { heldBadges, memberNames, roleLabels } from "../tenant/member-names.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { badge, card, cluster, empty, heading, named } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { actionNames, KEY, KEYS } from "../wording.js";
import { MAKE_KEY, makeKey, REVOKE, revokeKey, showSecret } from "./key-forms.js";
import { KINDS } from "./key-names.js";

const NEVER = say("Never", "Nunca");

/** @param {TenantVisit} visit */
export async function render({ tenant, signal }) {
  const labels = tenant.admin ? await roleLabels(tenant) : new Map();
  const nameOf = memberNames(tenant, signal);
  const make = async () => {
    const made = await makeKey(tenant);
    if (made) showSecret(made);
    // A key whose reply was lost exists all the same.
    await list.reload();
  };
  const revoke = (/** @type {KeyReply} */ key) =>
    (tenant.admin || key.created_by === tenant.me?.user) &&
    button(REVOKE, async () => (await revokeKey(tenant, key)) && list.reload(), { kind: "quiet", about: key.name });
  /** @type {Column<KeyReply>} */
  const maker = [
    say("Made by", "Creada por"),
    (key) => cluster(nameOf(key.created_by), key.maker_removed && badge(say("Removed", "Quitado"), "warning")),
  ];
  /** @type {PagedTable<KeyReply>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/tenants/{tenant}/keys", { tenant: tenant.id, cursor }),
    columns: [
      [
        KEY,
        ({ name, kind, valid }) =>
          named(cluster(name, !valid && badge(say("Not valid", "No válida"), "bad")), KINDS[kind]),
      ],
      [say("Access", "Acceso"), (key) => access(key, labels)],
      ...(tenant.admin ? [maker] : []),
      [say("Last used", "Último uso"), ({ last_used_at: at }) => (at ? when(at) : NEVER)],
      [say("Expires", "Caduca"), ({ expires_at: at }) => (at ? day(at) : NEVER), "nowrap"],
      [ACTIONS, revoke, "controls"],
    ],
    empty: () => empty("key", say("No keys yet", "Aún no hay claves"), ""),
  });
  const lead = say(
    "A script uses a key in the place of signing in. Its last use is recorded at most once an hour.",
    "Un script usa una clave en lugar de iniciar sesión. Su último uso se registra como mucho una vez por hora.",
  );
  const add = tenant.me && button(MAKE_KEY, make, { kind: "primary", icon: "plus", disabled: !tenant.writable });
  return [heading(KEYS, lead, add), card(list.element)];
}

/** @param {KeyReply} key @param {Labels} labels */
function access({ kind, roles, scopes, only, within, user_id_from: source }, labels) {
  const held = Object.fromEntries(
    Object.entries(scopes).map(([scope, given]) => [scope, { roles: given, until: null }]),
  );
  const actions = Object.entries(only ?? {}).map(([resource, grants]) => `${resource} (${actionNames(grants)})`);
  const lines = [
    ...assignmentLines(held, labels).map((line) => line.join(": ")),
    only && `${say("Only", "Solo")}: ${actions.join(", ") || actionNames([])}`,
    within && say(`Within ${within}`, `Dentro de ${within}`),
    source && say(`For new members, whose id is their ${source}`, `Para miembros nuevos, cuyo id es su ${source}`),
  ];
  return h(
    "span",
    { class: "named" },
    kind === "personal" ? say("As its member", "Como su miembro") : heldBadges({ roles }, labels),
    lines.map((line) => line && h("small", {}, line)),
  );
}
