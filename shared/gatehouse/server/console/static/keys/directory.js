/** The tenant's directory: when it last called, and linking a member or a group to it. Without one, nothing shows. */

/** @import { GroupReply, MemberReply } from "api" */
/** @import { Tenancy, TenantVisit } from "../screen-context.js" */
/**
 * `attribute` is the name by which the directory looks for it, and `nameThere` its likely value.
 * @typedef {{name: string, managed?: boolean, attribute: string, nameThere: string, warning?: string | false,
 *   link: (name: string, external_id: string | null) => Promise<unknown>, unlink: () => Promise<unknown>}} Linkable
 */
import { all, send } from "../api.js";
import { say, when } from "../language.js";
import { button, field, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { panel } from "../ui/layout.js";
import { DIRECTORY } from "../wording.js";

const [LINK, UNLINK] = [say("Link", "Vincular"), say("Unlink", "Desvincular")];

/**
 * No screen fails for want of this, so it gives null if the keys cannot be read.
 * @param {Tenancy} tenant
 */
async function readDirectory(tenant) {
  const every = await all("/v1/tenants/{tenant}/keys", { tenant: tenant.id }).catch(() => null);
  if (!every) return null;
  const keys = every.filter(({ kind }) => kind === "scim");
  const last = keys
    .flatMap(({ last_used_at: at }) => at ?? [])
    .sort()
    .at(-1);
  const sentences = [
    last &&
      say(
        `The directory last called on ${when(last)}, to within an hour.`,
        `El directorio llamó por última vez el ${when(last)}, con una hora de margen.`,
      ),
    keys.some(({ valid }) => valid)
      ? !last && say("The directory has not used its key yet.", "El directorio aún no ha usado su clave.")
      : say("The directory has no valid key.", "El directorio no tiene ninguna clave válida."),
  ];
  return { hasKey: keys.length > 0, state: sentences.filter(Boolean).join(" ") };
}

/**
 * A line for a list. The keys are read only once `notice` has been given a page with a managed row.
 * @param {Tenancy} tenant
 */
export function lastCall(tenant) {
  const element = h("span");
  let asked = false;
  /** @template {{items: {managed?: boolean}[]}} P @param {P} page */
  const notice = (page) => {
    if (asked || !page.items.some(({ managed }) => managed)) return page;
    asked = true;
    readDirectory(tenant).then((found) => fill(element, found && [" ", found.state]));
    return page;
  };
  return { element, notice };
}

/** @param {Pick<TenantVisit, "tenant" | "refresh">} visit @param {MemberReply} member */
export function memberLink(visit, { id, name, email, managed, deprovisioned }) {
  const [path, params] = /** @type {const} */ ([
    "/v1/tenants/{tenant}/members/-/link",
    { tenant: visit.tenant.id, user: id },
  ]);
  return linkPanel(visit, {
    name: name ?? id,
    managed,
    attribute: "userName",
    nameThere: email ?? id,
    warning:
      deprovisioned &&
      say("They stay inactive until an admin activates them.", "Sigue inactivo hasta que un administrador lo active."),
    link: (user_name, external_id) => send("PUT", path, params, { user_name, external_id }),
    unlink: () => send("DELETE", path, params),
  });
}

/** @param {Pick<TenantVisit, "tenant" | "refresh">} visit @param {GroupReply} group */
export function groupLink(visit, { id, label, managed }) {
  const [path, params] = /** @type {const} */ ([
    "/v1/tenants/{tenant}/groups/{group}/link",
    { tenant: visit.tenant.id, group: id },
  ]);
  return linkPanel(visit, {
    name: label,
    managed,
    attribute: "displayName",
    nameThere: label,
    link: (display_name, external_id) => send("PUT", path, params, { display_name, external_id }),
    unlink: () => send("DELETE", path, params),
  });
}

/** @param {Pick<TenantVisit, "tenant" | "refresh">} visit @param {Linkable} thing */
async function linkPanel({ tenant, refresh }, thing) {
  const directory = await readDirectory(tenant);
  if (!(thing.managed || directory?.hasKey)) return null;
  const [state, action] = thing.managed
    ? [
        say(
          `The directory manages ${thing.name}, and may undo changes made here.`,
          `El directorio gestiona a ${thing.name} y puede deshacer los cambios hechos aquí.`,
        ),
        button(UNLINK, async () => (await unlink(thing)) && refresh()),
      ]
    : [
        say(`The directory does not see ${thing.name}.`, `El directorio no ve a ${thing.name}.`),
        button(LINK, async () => (await link(thing)) && refresh(), { disabled: !tenant.writable }),
      ];
  return panel(DIRECTORY, h("p", {}, state, " ", directory?.state), h("div", {}, action));
}

/** @param {Linkable} thing */
function link(thing) {
  const [name, external] = [input(thing.nameThere, { required: true, maxlength: 255 }), input("", { maxlength: 255 })];
  const effect = say(
    "The directory will be able to make changes, and to remove. Give the names by which it will look.",
    "El directorio podrá hacer cambios y también eliminar. Indica los nombres con los que buscará.",
  );
  return attempt({
    title: say(`Link ${thing.name} to the directory`, `Vincular a ${thing.name} con el directorio`),
    body: [
      h("p", {}, effect),
      field(thing.attribute, name),
      field(say("externalId (optional)", "externalId (opcional)"), external),
    ],
    confirm: LINK,
    submit: () => thing.link(name.value.trim(), external.value.trim() || null),
  });
}

/** @param {Linkable} thing */
function unlink(thing) {
  const effect = say(
    "Nobody's access changes now, but the directory's later changes and removals will not apply here.",
    "Ahora no cambia el acceso de nadie, pero los cambios y las bajas que haga el directorio ya no se aplicarán aquí.",
  );
  return attempt({
    title: say(`Unlink ${thing.name}?`, `¿Desvincular a ${thing.name}?`),
    body: h("p", {}, effect, " ", thing.warning),
    confirm: UNLINK,
    danger: true,
    submit: thing.unlink,
  });
}
