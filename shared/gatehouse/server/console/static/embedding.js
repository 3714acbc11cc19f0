/** What the host has chosen, where its application serves these screens. */

/**
 * @typedef {{name: string | null, logo: string | null, colors: {light: string, dark: string} | null, screens: string[],
 *   edit_scopes: boolean, back_url: string, billing_url: string | null, sign_in_url: string,
 *   invitation_url: string | null, checks_email: boolean, sends_mail: boolean, stack_url: string | null}} Embedding
 */

const settings = globalThis.document?.querySelector("meta[name=gatehouse-embedding]")?.getAttribute("content");

/** Null in the stack's own console. @type {Embedding | null} */
export const embedding = settings ? JSON.parse(settings) : null;

/** A host's own rows say which scopes exist and which are private, unless it leaves that to these screens. */
export const editsScopes = embedding?.edit_scopes ?? true;

/** A host's customer does not know the word "tenant". The Spanish never has it. */
export const [TENANT, TENANT_TITLE] = embedding ? ["organization", "Organization"] : ["tenant", "Tenant"];

/**
 * The same for a sentence of the server's, which puts ids between backticks.
 * @param {string} text
 */
export const inHostsWords = (text) =>
  embedding
    ? text.replace(/`[^`]*`|\b(an?|the|this|that|such|whole|its|one) tenant\b/gi, (found, before) =>
        before && found.endsWith("tenant") ? `${before.replace(/^a$/i, "$&n")} ${TENANT}` : found,
      )
    : text;

/** @param {string} screen */
export const isServed = (screen) => embedding?.screens.includes(screen) ?? true;

/** @param {string | null} tenant */
export const hostAddress = (tenant) =>
  // Without a tenant, such an address leads nowhere.
  embedding && (tenant || !embedding.back_url.includes("{tenant}"))
    ? embedding.back_url.replaceAll("{tenant}", tenant ?? "")
    : "/";
