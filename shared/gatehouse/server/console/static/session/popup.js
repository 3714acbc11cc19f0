/** Signing in through a second window. A channel carries the answer back, since an issuer may cut off `opener`. */

/** @import { Pending } from "./issuer.js" */
import { say } from "../language.js";
import { authorization } from "./issuer.js";

const CHANNEL = "gatehouse.sign-in";
// It begins the `state`, which is all that the window can count on having when it is back.
const MARK = "window.";

/**
 * Call it straight from a click, or the browser blocks the window. It does not settle if the user gives up.
 * @param {{afresh: boolean, signal: AbortSignal}} options
 * @returns {Promise<{pending: Pending, answer: URLSearchParams}>}
 */
export async function answerInWindow({ afresh, signal }) {
  const opened = window.open("", "_blank", "popup,width=520,height=760");
  if (!opened) {
    throw new Error(
      say(
        "The browser blocked the sign-in window. Allow pop-ups for this site and try again.",
        "El navegador bloqueó la ventana de inicio de sesión. Permite las ventanas emergentes de este sitio y reinténtalo.",
      ),
    );
  }
  const channel = new BroadcastChannel(CHANNEL);
  signal.addEventListener("abort", () => {
    channel.close();
    opened.close();
  });
  const { url, pending } = await authorization({ afresh, mark: MARK }).catch((error) => {
    opened.close();
    throw error;
  });
  opened.location.assign(url);
  return new Promise((resolve) => {
    channel.onmessage = ({ data }) => {
      const answer = new URLSearchParams(data);
      if (answer.get("state") === pending.state) resolve({ pending, answer });
    };
  });
}

/**
 * In the second window: passes the issuer's answer on, and closes. Anywhere else it returns false.
 * @param {URLSearchParams} answer
 */
export function handedToOpener(answer) {
  if (!answer.get("state")?.startsWith(MARK)) return false;
  new BroadcastChannel(CHANNEL).postMessage(String(answer));
  window.close();
  return true;
}
