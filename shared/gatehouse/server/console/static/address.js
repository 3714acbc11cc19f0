/** Writing and reading the address of a screen. */

import { embedding, isServed } from "./embedding.js";
import { queryString } from "./url.js";

/**
 * A tenant's screen or, without a tenant, the platform's. It is empty for a screen that the host does not serve.
 * @param {string | null} tenant
 * @param {import("./url.js").Query} query
 */
export function address(tenant, screen = "", item = "", query = {}) {
  if (screen && !isServed(screen)) return "";
  const parts = [...(tenant ? ["tenants", tenant] : ["platform"]), screen, item];
  return `#/${parts.filter(Boolean).join("/")}${queryString(query)}`;
}

/** Only ids are taken from the address, so nothing in it can steer a request to another route. */
export function currentPlace() {
  const [, tenant = null, screen = "", item = "", query = ""] =
    location.hash.match(/^#\/(?:tenants\/([\w-]+)|platform)(?:\/([\w-]+))?(?:\/([\w-]+))?(?:\?(.*))?$/) ?? [];
  return { tenant, screen, item, query: new URLSearchParams(query), platform: location.hash.startsWith("#/platform") };
}

/**
 * Changes the query of the address, without opening the screen again.
 * @param {import("./url.js").Query} changes
 * @param {boolean} inPlace Back does not return to the address as it was.
 */
export function amend(changes, inPlace = false) {
  const query = queryString({ ...Object.fromEntries(currentPlace().query), ...changes });
  history[inPlace ? "replaceState" : "pushState"](null, "", location.hash.split("?")[0] + query);
}

/**
 * Unless the host has an address of its own, the token is in the fragment, which no server is sent.
 * @param {string} token
 */
export function invitationLink(token) {
  const template = embedding?.invitation_url ?? "#/join/{token}";
  const link = template.replaceAll("{tenant}", token.split(".")[0]).replaceAll("{token}", token);
  return new URL(link, location.origin + location.pathname).href;
}

export const invitationToken = () => location.hash.match(/^#\/join\/([\w.-]+)$/)?.[1];
