/** The way to the host's own page for buying. */

import { embedding } from "./embedding.js";
import { say } from "./language.js";
import { h } from "./ui/dom.js";

export const MORE_SEATS = say("Get more seats", "Conseguir más plazas");

/**
 * Null unless the host has such a page, and the reader is an admin.
 * @param {{id: string, admin: boolean}} tenant @param {string} label @param {import("./ui/dom.js").Attributes} attributes
 */
export function billingLink({ id, admin }, label = say("Go to billing", "Ir a facturación"), attributes = {}) {
  const href = admin && embedding?.billing_url?.replaceAll("{tenant}", id);
  return href ? h("a", { href, ...attributes }, label) : null;
}
