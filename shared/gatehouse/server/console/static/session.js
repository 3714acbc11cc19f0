/** Who is signed in. The tokens stay in their tab, so each window can be someone else. */

/** @import { Tokens } from "./session/issuer.js" */
import { embedding } from "./embedding.js";
import { say } from "./language.js";
import { claimsOf } from "./lock/jwt.js";
import { enterHost, hostUser, pageHeaders, signInAtHost, signInAtHostAgain, withoutRedirect } from "./session/host.js";
import { authorization, exchange, HERE, Rejection, refresh } from "./session/issuer.js";
import { answerInWindow, handedToOpener } from "./session/popup.js";

export { configured } from "./session/issuer.js";

const TOKEN = "gatehouse.token";
const REFRESH = "gatehouse.refresh";
const PENDING = "gatehouse.pending";
const SIGNED_OUT = "gatehouse.signed-out";

/** @type {Promise<void> | null} */ let renewal = null;
let askToSignIn = async () => {};

const token = () => sessionStorage.getItem(TOKEN) ?? "";

export const isSignedIn = () => (embedding ? hostUser() !== null : token() !== "");

/**
 * A request that got a 401 was not carried out, so even a write is safe to send again.
 * @param {(credentials: Record<string, string>) => Promise<Response>} attempt
 */
export async function authorized(attempt) {
  if (embedding) return onHostSession(() => attempt(pageHeaders()).then(withoutRedirect));
  const refused = token();
  const reply = await attempt({ authorization: `Bearer ${refused}` });
  if (reply.status !== 401) return reply;
  const renewed = await bearer({ refused });
  return renewed === refused ? reply : attempt({ authorization: `Bearer ${renewed}` });
}

/**
 * The token or, in place of one that was refused, the best that can be had.
 * @param {{refused: string}} [again]
 */
export async function bearer(again) {
  if (again?.refused === token()) await shared(renew);
  return token();
}

/** @param {() => Promise<void>} ask Is waited for when a token cannot be renewed without the user. */
export function whenSessionEnds(ask) {
  askToSignIn = ask;
}

export async function signIn() {
  if (embedding) return signInAtHost();
  // The issuer's own session would otherwise bring the same person straight back.
  const { url, pending } = await authorization({ afresh: sessionStorage.getItem(SIGNED_OUT) !== null });
  sessionStorage.setItem(PENDING, JSON.stringify({ ...pending, hash: location.hash }));
  location.assign(url);
}

/**
 * Signs the same person in again in a second window, so that this page stays as it is.
 * @param {{afresh: boolean, signal: AbortSignal}} options
 */
export async function signInAgain(options) {
  if (embedding) return signInAtHostAgain(options);
  const { pending, answer } = await answerInWindow(options);
  const tokens = await exchange(pending, answer);
  if (!samePerson(tokens)) {
    throw new Error(
      say(
        "That is another account. Sign in with the one that opened this page, or sign out.",
        "Esa es otra cuenta. Inicia sesión con la que abrió esta página, o cierra la sesión.",
      ),
    );
  }
  keep(tokens, pending.token_endpoint);
}

/** Takes the issuer's answer, if it has just sent the browser back. In a host, it asks who is signed in. */
export async function finishSignIn() {
  if (embedding) return enterHost();
  const answer = new URLSearchParams(location.search);
  if (!answer.has("code") && !answer.has("error")) return;
  if (handedToOpener(answer)) throw new Error(say("You can close this window.", "Puedes cerrar esta ventana."));
  const pending = JSON.parse(sessionStorage.getItem(PENDING) ?? "null");
  sessionStorage.removeItem(PENDING);
  history.replaceState(null, "", HERE + (pending?.hash ?? ""));
  if (!pending || pending.state !== answer.get("state")) {
    throw new Error(
      say("That sign-in was not started in this tab.", "Ese inicio de sesión no empezó en esta pestaña."),
    );
  }
  keep(await exchange(pending, answer), pending.token_endpoint);
  sessionStorage.removeItem(SIGNED_OUT);
}

export function signOut() {
  sessionStorage.removeItem(TOKEN);
  sessionStorage.removeItem(REFRESH);
  sessionStorage.setItem(SIGNED_OUT, "yes");
  location.assign(HERE);
}

/** @param {() => Promise<Response>} attempt */
async function onHostSession(attempt) {
  const reply = await attempt();
  if (reply.status !== 401) return reply;
  await shared(askToSignIn);
  return attempt();
}

/**
 * Requests share one renewal: an issuer ends the session if a refresh token is used twice.
 * @param {() => Promise<void>} start
 */
function shared(start) {
  renewal ??= start().finally(() => {
    renewal = null;
  });
  return renewal;
}

async function renew() {
  const kept = JSON.parse(sessionStorage.getItem(REFRESH) ?? "null");
  try {
    const tokens = kept && (await refresh(kept.endpoint, kept.token));
    // An issuer that does not rotate refresh tokens sends none.
    if (tokens && samePerson(tokens)) return keep({ refresh_token: kept.token, ...tokens }, kept.endpoint);
  } catch (error) {
    // After an outage the refresh token may still be good, and the next request tries it again.
    if (error instanceof Rejection) sessionStorage.removeItem(REFRESH);
  }
  await askToSignIn();
}

/** @param {Tokens} tokens @param {string} endpoint */
function keep({ access_token, refresh_token }, endpoint) {
  sessionStorage.setItem(TOKEN, access_token);
  if (refresh_token) sessionStorage.setItem(REFRESH, JSON.stringify({ token: refresh_token, endpoint }));
  else sessionStorage.removeItem(REFRESH);
}

/**
 * One person's unsaved edits must not be saved in another's name.
 * @param {Tokens} tokens
 */
function samePerson({ access_token }) {
  const [before, after] = [token(), access_token].map((jwt) => claimsOf(jwt)?.sub);
  return before === after;
}
