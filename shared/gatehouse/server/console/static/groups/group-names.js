/** Naming and choosing a tenant's groups. */

/** @import { Tenancy } from "../screen-context.js" */
/** @import { NameOf } from "../ui/late-names.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { h } from "../ui/dom.js";
import { lateNames } from "../ui/late-names.js";
import { OPTIONS_SHOWN, Picker } from "../ui/picker.js";
import { GROUP } from "../wording.js";

/** @param {Tenancy} tenant @param {string} group */
export const readGroup = (tenant, group) => get("/v1/tenants/{tenant}/groups/{group}", { tenant: tenant.id, group });

/** @param {Tenancy} tenant @param {AbortSignal} signal @returns {NameOf} */
export function groupNames(tenant, signal) {
  const nameOf = lateNames(async (id) => (await readGroup(tenant, id)).label, signal);
  return (id) => h("a", { href: address(tenant.id, "groups", id) }, nameOf(id));
}

/** @param {Tenancy} tenant */
export function groupPicker(tenant) {
  const find = async (/** @type {string} */ q) =>
    (await get("/v1/tenants/{tenant}/groups", { tenant: tenant.id, q, limit: OPTIONS_SHOWN })).items;
  return new Picker(GROUP, find, { attributes: { required: true } });
}
