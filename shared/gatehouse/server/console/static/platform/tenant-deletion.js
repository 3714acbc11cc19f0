/** Deleting a tenant, with a waiting period or for good, and undeleting it. */

/** @import { Tenant } from "api" */
/** @import { Params } from "../contract.js" */
import { get } from "../api.js";
import { say, when } from "../language.js";
import { checkbox, choice, field, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { watchTenant } from "./tenant-record.js";

const [KEEP_DAYS, MAX_KEEP_DAYS] = [30, 365];
export const UNDELETE = say("Undelete", "Recuperar");
export const DELETE_FOR_GOOD = say("Delete for good", "Eliminar definitivamente");
/** @type {[string, "bad"]} */
export const DELETED = [say("Deleted", "Eliminada"), "bad"];

// It starts the cursors of the deleted tenants. No cursor of the API starts like this.
const OF_DELETED = "deleted.";

/**
 * A page of the tenants that match and then, for an operator, of the deleted ones that do.
 * @param {Omit<Params<"GET", "/v1/tenants">, "cursor">} query @param {string | null} cursor
 */
export async function searchTenants(query, cursor) {
  const isPast = cursor?.startsWith(OF_DELETED);
  const live = isPast ? { items: [], next_cursor: null } : await get("/v1/tenants", { ...query, cursor });
  if (live.next_cursor || !(isPast || (await get("/v1/me", { limit: 1 })).operator)) return live;
  const from = isPast ? cursor?.slice(OF_DELETED.length) : null;
  const { items, next_cursor: next } = await get("/v1/tenants", { ...query, deleted: true, cursor: from });
  return { items: [...live.items, ...items], next_cursor: next && OF_DELETED + next };
}

/** @param {string | null} until */
export const keptUntil = (until) =>
  say(`It can be undeleted until ${when(until)}.`, `Se puede recuperar hasta el ${when(until)}.`);

/**
 * One that is deleted already can only be deleted for good.
 * @param {Tenant} tenant
 */
export async function deleteTenant(tenant) {
  const watched = watchTenant(tenant);
  const days = input(String(KEEP_DAYS), { type: "number", required: true, min: 1, max: MAX_KEEP_DAYS });
  const typed = input("", { required: true });
  const keeping = field(
    say("Days to keep it", "Días que se conserva"),
    days,
    say("Until then you can undelete it.", "Hasta entonces puedes recuperarla."),
  );
  const confirming = field(
    say(`Type ${tenant.id} to confirm`, `Escribe ${tenant.id} para confirmar`),
    typed,
    say("This cannot be undone.", "Esto no se puede deshacer."),
  );
  const terms = h("div", {}, tenant.kept_until ? confirming : keeping);
  const forGood = checkbox(Boolean(tenant.kept_until), (on) => terms.replaceChildren(on ? confirming : keeping));
  let gone = false;
  const submitted = await attempt({
    title: say(`Delete ${tenant.name}?`, `¿Eliminar ${tenant.name}?`),
    body: [
      h(
        "p",
        {},
        tenant.kept_until
          ? keptUntil(tenant.kept_until)
          : say(
              "Its members lose all access at once. Its subscription is not cancelled, and its id cannot be used again.",
              "Sus miembros pierden todo el acceso de inmediato. Su suscripción no se cancela y su id no se puede volver a usar.",
            ),
      ),
      terms,
      !tenant.kept_until && choice(forGood, DELETE_FOR_GOOD),
    ],
    confirm: say("Delete", "Eliminar"),
    danger: true,
    submit: async () => {
      if (forGood.checked && typed.value.trim() !== tenant.id)
        throw new Error(say("That is not the tenant's id.", "Ese no es el id de la organización."));
      if (!forGood.checked) await requireKeeping(tenant.id);
      await watched.write("DELETE", undefined, { query: { keep_days: forGood.checked ? null : days.valueAsNumber } });
      gone = forGood.checked;
      toast(say("Tenant deleted.", "Organización eliminada."));
    },
  });
  return { submitted, gone };
}

/** @param {Tenant} tenant */
export function undeleteTenant(tenant) {
  const watched = watchTenant(tenant);
  const effect = say(
    "Its members, keys and invitations work again, except those removed meanwhile. Its locks and unfinished runs do not come back.",
    "Sus miembros, claves e invitaciones vuelven a funcionar, salvo los quitados entretanto. Sus bloqueos y sus ejecuciones sin terminar no vuelven.",
  );
  return attempt({
    title: say(`Undelete ${tenant.name}?`, `¿Recuperar ${tenant.name}?`),
    body: h("p", {}, effect),
    confirm: UNDELETE,
    submit: async () => {
      await watched.write("POST", undefined, { path: "/v1/tenants/{tenant}/undelete" });
      toast(say("Tenant undeleted.", "Organización recuperada."));
    },
  });
}

/**
 * The page may outlast a rollback, to a release that would ignore the days and delete for good.
 * @param {string} tenant
 */
async function requireKeeping(tenant) {
  if (!Object.hasOwn(await get("/v1/tenants/{tenant}", { tenant }), "kept_until"))
    throw new Error(say("Reload the page. Nothing was deleted.", "Recarga la página. No se eliminó nada."));
}
