/** Naming a tenant's keys. */

/** @import { KeyKind } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
import { all } from "../api.js";
import { say } from "../language.js";
import { h } from "../ui/dom.js";
import { notice } from "../ui/layout.js";

/** @type {Record<KeyKind, string>} */
export const KINDS = {
  personal: "Personal",
  service: say("Service", "De servicio"),
  scim: say("Directory (SCIM)", "Directorio (SCIM)"),
};

/**
 * The keys that would outlive these members. Not being able to read them must not keep anyone from being removed.
 * @param {Tenancy} tenant @param {string[]} users
 */
export async function keysLeftBy(tenant, users) {
  const maker = users.length === 1 ? users[0] : null;
  const made = await all("/v1/tenants/{tenant}/keys", { tenant: tenant.id, created_by: maker }).catch(() => null);
  if (!made) return notice("warning", say("Their keys could not be read", "No se pudieron leer sus claves"));
  const lasting = made.filter(({ kind, valid, created_by: by }) => kind !== "personal" && valid && users.includes(by));
  return (
    lasting.length > 0 &&
    notice(
      "warning",
      say(
        "Keys that they made will go on working",
        `Las claves que ${maker ? "creó" : "crearon"} seguirán funcionando`,
      ),
      h(
        "ul",
        {},
        lasting.map(({ name, kind }) => h("li", {}, `${name} · ${KINDS[kind]}`)),
      ),
      say(
        "If they know the secrets, revoke these in API keys.",
        `Si ${maker ? "conoce" : "conocen"} los secretos, revócalas en Claves de API.`,
      ),
    )
  );
}
