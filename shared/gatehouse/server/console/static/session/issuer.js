/**
 * Talking to the issuer: the OIDC code flow with PKCE, and refresh tokens.
 *
 * @typedef {{state: string, verifier: string, token_endpoint: string}} Pending
 * @typedef {{access_token: string, refresh_token?: string}} Tokens
 */

import { language, say } from "../language.js";

export const HERE = location.origin + location.pathname;
const TIMEOUT_MS = 20_000;

/** @type {{issuer: string, client_id: string, audience: string, scope: string}} */
const settings = JSON.parse(document.querySelector("meta[name=gatehouse-sign-in]")?.getAttribute("content") ?? "{}");

export const configured = Boolean(settings.client_id);

/** The issuer's "no". Any other failure says nothing about the session. */
export class Rejection extends Error {}

/**
 * Where to send the user, and what to keep until they are back.
 * @param {{afresh: boolean, mark?: string}} options `afresh` asks who they are, whatever the issuer remembers.
 * @returns {Promise<{url: URL, pending: Pending}>}
 */
export async function authorization({ afresh, mark = "" }) {
  const { authorization_endpoint, token_endpoint } = await askIssuer(
    `${settings.issuer.replace(/\/$/, "")}/.well-known/openid-configuration`,
  );
  const [state, verifier] = [mark + random(), random()];
  // OIDC lets an issuer ignore `offline_access` unless consent is asked for.
  const prompt = [afresh && "login", settings.scope.split(" ").includes("offline_access") && "consent"].filter(Boolean);
  const url = new URL(authorization_endpoint);
  const query = {
    response_type: "code",
    client_id: settings.client_id,
    redirect_uri: HERE,
    scope: settings.scope,
    audience: settings.audience,
    state,
    code_challenge: base64url(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier))),
    code_challenge_method: "S256",
    ui_locales: language,
    ...(prompt.length > 0 && { prompt: prompt.join(" ") }),
  };
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  return { url, pending: { state, verifier, token_endpoint } };
}

/** @param {Pending} pending @param {URLSearchParams} answer What the issuer sent the browser back with. */
export async function exchange({ token_endpoint, verifier }, answer) {
  if (answer.has("error")) throw new Rejection(answer.get("error_description") ?? answer.get("error") ?? "");
  const code = answer.get("code") ?? "";
  return grant(token_endpoint, { grant_type: "authorization_code", code, redirect_uri: HERE, code_verifier: verifier });
}

/** @param {string} endpoint @param {string} refresh_token */
export const refresh = (endpoint, refresh_token) => grant(endpoint, { grant_type: "refresh_token", refresh_token });

/** @param {string} endpoint @param {Record<string, string>} fields @returns {Promise<Tokens>} */
const grant = (endpoint, fields) =>
  askIssuer(endpoint, { method: "POST", body: new URLSearchParams({ client_id: settings.client_id, ...fields }) });

/** @param {string} url @param {RequestInit} [request] */
async function askIssuer(url, request) {
  const reply = await fetch(url, { ...request, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => null);
  const answer = await reply?.json().catch(() => null);
  if (reply?.ok && answer) return answer;
  const silent = say("The sign-in service did not answer.", "El servicio de inicio de sesión no respondió.");
  const Failure = reply && [400, 401, 403].includes(reply.status) ? Rejection : Error;
  throw new Failure(answer?.error_description ?? answer?.error ?? silent);
}

function random() {
  return base64url(crypto.getRandomValues(new Uint8Array(32)).buffer);
}

/** @param {ArrayBuffer} bytes */
function base64url(bytes) {
  const encoded = btoa(String.fromCharCode(...new Uint8Array(bytes)));
  return encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}
