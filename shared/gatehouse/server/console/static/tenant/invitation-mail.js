/** Having the host mail an invitation. The link is on the screen first, so no failure here can lose it. */

import { ApiError, send } from "../api.js";
import { embedding } from "../embedding.js";
import { say } from "../language.js";
import { button } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/feedback.js";
import { notice } from "../ui/layout.js";

/** The host's relay answers it, so the contract does not have it. @type {(...call: unknown[]) => Promise<null>} */
const sendToHost = /** @type {never} */ (send);

export const hostSendsMail = embedding?.sends_mail === true;

/** @param {import("api").Invited} invited */
export function mailing({ token, email }) {
  if (!(hostSendsMail && email)) return null;
  const element = h("div", { "aria-live": "polite" });
  const failed = (/** @type {unknown} */ error) => {
    // After no answer, the mail may be on its way all the same.
    const known = error instanceof ApiError && (!error.inDoubt || error.problem.code === "mail_failed");
    const title = known
      ? say(`No mail was sent to ${email}`, `No se envió ningún correo a ${email}`)
      : say(`The mail to ${email} may not have been sent`, `Puede que el correo a ${email} no se haya enviado`);
    const advice = say("Copy the link and send it yourself.", "Copia el enlace y envíalo tú.");
    const cause = error instanceof ApiError && !error.inDoubt && h("p", {}, messageOf(error));
    const again = button(say("Try the mail again", "Reintentar el correo"), start);
    fill(
      element,
      notice("warning", title, h("div", { class: "stack tight" }, cause, h("p", {}, advice), h("p", {}, again))),
    );
  };
  function start() {
    fill(element, notice("info", say(`Sending it to ${email}…`, `Enviándola a ${email}…`)));
    sendToHost("POST", "/v1/tenants/{tenant}/invitation-mail", { tenant: token.split(".")[0] }, { token }).then(
      () => fill(element, notice("good", say(`It was sent to ${email}.`, `Se envió a ${email}.`))),
      failed,
    );
  }
  start();
  return element;
}
