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
 * The keys that would outlive a member. Not being able to read them must not keep anyone from being removed.
 * @param {Tenancy} tenant @param {string} user
 */
export async function keysLeftBy(tenant, user) {
  const made = await all("/v1/tenants/{tenant}/keys", { tenant: tenant.id, created_by: user }).catch(() => null);
  if (!made) return notice("warning", say("Their keys could not be read", "No se pudieron leer sus claves"));
  const lasting = made.filter(({ kind, valid }) => kind !== "personal" && valid);
  return (
    lasting.length > 0 &&
    notice(
      "warning",
      say("Keys that they made will go on working", "Las claves que creó seguirán funcionando"),
      h(
        "ul",
        {},
        lasting.map(({ name, kind }) => h("li", {}, `${name} · ${KINDS[kind]}`)),
      ),
      say("If they know the secrets, revoke these in API keys.", "Si conoce los secretos, revócalas en Claves de API."),
    )
  );
}
