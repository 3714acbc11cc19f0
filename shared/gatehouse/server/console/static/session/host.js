/** The host's own session, in place of a token. It is a cookie, which this page never sees. */

import { embedding } from "../embedding.js";
import { say } from "../language.js";
import { HERE } from "./issuer.js";

const PLACE = "gatehouse.place";
const POLL_MS = 1_000;
const TIMEOUT_MS = 20_000;

/** @type {string | null} */ let user = null;

/** Who opened the page, or null if nobody is signed in. */
export const hostUser = () => user;

/** The user's name and address, as far as the host gives them. Its own id for a user says nothing to them. */
export async function hostAccount() {
  const { name, email } = await fetch("account", { redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) })
    .then((reply) => (reply.ok ? reply.json() : Object()))
    .catch(() => ({}));
  return /** @type {string | null} */ (name && email ? `${name} (${email})` : (name ?? email ?? null));
}

/** Another tab may sign someone else in. The relay then refuses what this page sends, and saves nothing in their name. */
export const pageHeaders = () => ({ "gatehouse-page-user": encodeURIComponent(user ?? "") });

/**
 * A host may answer a lapsed session with a redirect to its sign-in page.
 * @param {Response} reply
 */
export const withoutRedirect = (reply) =>
  reply.type === "opaqueredirect" ? new Response(null, { status: 401 }) : reply;

export async function enterHost() {
  user = await signedIn();
  const place = sessionStorage.getItem(PLACE);
  if (user === null || place === null) return;
  sessionStorage.removeItem(PLACE);
  if (!location.hash) history.replaceState(null, "", HERE + place);
}

/** The fragment may hold an invitation's token, so it waits here, and is in no address that the host is sent. */
export function signInAtHost() {
  sessionStorage.setItem(PLACE, location.hash);
  location.assign(signInAddress());
}

/**
 * Resolves once the same person has signed in again in a second window.
 * @param {{signal: AbortSignal}} options
 */
export async function signInAtHostAgain({ signal }) {
  const other = await signedIn().catch(() => null);
  if (other !== null && other === user) return;
  window.open(signInAddress(), "_blank", "noopener");
  while (!signal.aborted) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const now = await signedIn().catch(() => null);
    if (now === user) return;
    if (now !== null && now !== other) {
      throw new Error(
        say(
          "That is another account. Sign in with the one that opened this page, or reload it.",
          "Esa es otra cuenta. Inicia sesión con la que abrió esta página, o recárgala.",
        ),
      );
    }
  }
}

const signInAddress = () => embedding?.sign_in_url.replaceAll("{next}", encodeURIComponent(location.pathname)) ?? "";

/** @returns {Promise<string | null>} */
async function signedIn() {
  const reply = await fetch("session", { redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) }).then(
    withoutRedirect,
    () => null,
  );
  if (reply?.ok) return (await reply.json()).user;
  if (reply?.status === 401 || reply?.status === 403) return null;
  throw new Error(say("The server did not answer. Reload the page.", "El servidor no respondió. Recarga la página."));
}
