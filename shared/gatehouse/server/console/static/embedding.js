/** What the host has chosen, where its application serves these screens. */

/**
 * @typedef {{name: string | null, logo: string | null, colors: {light: string, dark: string} | null, screens: string[],
 *   back_url: string, sign_in_url: string, invitation_url: string | null, sends_mail: boolean,
 *   stack_url: string | null}} Embedding
 */

const settings = globalThis.document?.querySelector("meta[name=gatehouse-embedding]")?.getAttribute("content");

/** Null in the stack's own console. @type {Embedding | null} */
export const embedding = settings ? JSON.parse(settings) : null;

/** @param {string} screen */
export const isServed = (screen) => embedding?.screens.includes(screen) ?? true;

/** @param {string | null} tenant */
export const hostAddress = (tenant) =>
  // Without a tenant, such an address leads nowhere.
  embedding && (tenant || !embedding.back_url.includes("{tenant}"))
    ? embedding.back_url.replaceAll("{tenant}", tenant ?? "")
    : "/";
