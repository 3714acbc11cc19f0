/** Naming and choosing a tenant's scopes. */

import { address } from "../address.js";
import { get, LARGEST_PAGE, orNull, pages } from "../api.js";
/** @import { ScopeReply } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { NameOf } from "../ui/late-names.js" */
/** @import { Option } from "../ui/picker.js" */
import { TENANT } from "../embedding.js";
import { say } from "../language.js";
import { h } from "../ui/dom.js";
import { FORMATS, fits } from "../ui/formats.js";
import { lateNames } from "../ui/late-names.js";
import { badge } from "../ui/layout.js";
import { among, OPTIONS_SHOWN, Picker } from "../ui/picker.js";
import { SCOPE } from "../wording.js";

export const ROOT = { id: "tenant", label: say(`The whole ${TENANT}`, "Toda la organización"), detail: "" };
export const PRIVATE = say("Private", "Privado");

/** @param {string} tenant @param {string} scope */
export const scopeAddress = (tenant, scope) => address(tenant, "scopes", "-", { scope });

/** @param {ScopeReply} scope */
export const privacy = (scope) => scope.private && badge(PRIVATE, "warning");

/**
 * Null if it does not exist, or is closed to the caller.
 * @param {Tenancy} tenant @param {string} scope
 */
export const readScope = async (tenant, scope) =>
  fits(FORMATS.scope, scope) ? orNull(get("/v1/tenants/{tenant}/scopes/{scope}", { tenant: tenant.id, scope })) : null;

/**
 * Whether the caller has any scope to choose from. A member's first page can be empty and not be the last.
 * @param {Tenancy} tenant
 */
export async function seesScopes({ id, admin, hasScopes }) {
  if (admin || hasScopes) return hasScopes;
  const { items, next_cursor: more } = await get("/v1/tenants/{tenant}/scopes", { tenant: id, limit: 1 });
  return items.length > 0 || more !== null;
}

/**
 * A scope's admin gets no links, since they may not administer the scopes that are named.
 * @param {Tenancy} tenant @param {AbortSignal} signal @returns {NameOf}
 */
export function scopeNames(tenant, signal) {
  const nameOf = lateNames(async (id) => (await readScope(tenant, id))?.label, signal);
  return (id) => {
    if (id === ROOT.id) return h("span", {}, ROOT.label);
    return tenant.admin ? h("a", { href: scopeAddress(tenant.id, id) }, nameOf(id)) : nameOf(id);
  };
}

/**
 * @param {Tenancy} tenant
 * @param {{label?: string, chosen?: string, required?: boolean, administered?: boolean, withRoot?: boolean,
 *   changed?: (id: string) => void}} options
 */
export function scopePicker(tenant, options = {}) {
  const { label = SCOPE, chosen, required = true, administered = true, withRoot, changed } = options;
  const find = async (/** @type {string} */ q) => {
    const wanted = (/** @type {ScopeReply} */ { admin }) => admin || !administered;
    // Ids that contain this one may fill the page before it.
    const found = [(await readScope(tenant, q)) ?? []].flat().filter(wanted);
    const limit = tenant.admin ? OPTIONS_SHOWN : LARGEST_PAGE;
    for await (const { items } of pages("/v1/tenants/{tenant}/scopes", { tenant: tenant.id, q, limit })) {
      found.push(...items.filter((scope) => wanted(scope) && scope.id !== q));
      if (found.length >= OPTIONS_SHOWN) break;
    }
    return [...among(withRoot ? [ROOT] : [])(q), ...found.map(scopeOption)];
  };
  return new Picker(label, find, {
    chosen: chosen ? { id: chosen, label: chosen } : undefined,
    changed,
    attributes: { required, placeholder: !required && say("None", "Ninguno") },
  });
}

/** @param {ScopeReply} scope @returns {Option} */
export const scopeOption = ({ id, label }) => ({ id, label: label ?? id });
