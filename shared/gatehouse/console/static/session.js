/** Signing in with the OIDC code flow and PKCE. The token stays in its tab, so each window can be someone else. */

import { language, say } from "./language.js";

const TOKEN = "gatehouse.token";
const PENDING = "gatehouse.pending";
const SIGNED_OUT = "gatehouse.signed-out";
const HERE = location.origin + location.pathname;

/** @type {{issuer: string, client_id: string, audience: string, scope: string}} */
const settings = JSON.parse(document.querySelector("meta[name=gatehouse-sign-in]")?.getAttribute("content") ?? "{}");

export const configured = Boolean(settings.client_id);
export const token = () => sessionStorage.getItem(TOKEN) ?? "";

export async function signIn() {
  const { authorization_endpoint, token_endpoint } = await askIssuer(
    `${settings.issuer.replace(/\/$/, "")}/.well-known/openid-configuration`,
  );
  const [state, verifier] = [random(), random()];
  sessionStorage.setItem(PENDING, JSON.stringify({ state, verifier, token_endpoint, hash: location.hash }));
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
    // The issuer's own session would otherwise bring the same person straight back.
    ...(sessionStorage.getItem(SIGNED_OUT) && { prompt: "login" }),
  };
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  location.assign(url);
}

/** Does nothing unless the issuer has just sent the browser back. */
export async function finishSignIn() {
  const answer = new URLSearchParams(location.search);
  if (!answer.has("code") && !answer.has("error")) return;
  const pending = JSON.parse(sessionStorage.getItem(PENDING) ?? "null");
  sessionStorage.removeItem(PENDING);
  history.replaceState(null, "", HERE + (pending?.hash ?? ""));
  if (!pending || pending.state !== answer.get("state")) {
    throw new Error(
      say("That sign-in was not started in this tab.", "Ese inicio de sesión no empezó en esta pestaña."),
    );
  }
  if (answer.has("error")) throw new Error(answer.get("error_description") ?? answer.get("error") ?? "");
  const body = new URLSearchParams({
    grant_type: "authorization_code",
    code: answer.get("code") ?? "",
    client_id: settings.client_id,
    redirect_uri: HERE,
    code_verifier: pending.verifier,
  });
  sessionStorage.setItem(TOKEN, (await askIssuer(pending.token_endpoint, { method: "POST", body })).access_token);
  sessionStorage.removeItem(SIGNED_OUT);
}

export function signOut() {
  sessionStorage.removeItem(TOKEN);
  sessionStorage.setItem(SIGNED_OUT, "yes");
  location.assign(HERE);
}

/** @param {string} url @param {RequestInit} [request] */
async function askIssuer(url, request) {
  const reply = await fetch(url, request).catch(() => null);
  const answer = await reply?.json().catch(() => null);
  if (reply?.ok && answer) return answer;
  const silent = say("The sign-in service did not answer.", "El servicio de inicio de sesión no respondió.");
  throw new Error(answer?.error_description ?? answer?.error ?? silent);
}

function random() {
  return base64url(crypto.getRandomValues(new Uint8Array(32)).buffer);
}

/** @param {ArrayBuffer} bytes */
function base64url(bytes) {
  const encoded = btoa(String.fromCharCode(...new Uint8Array(bytes)));
  return encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}
