/** What an invitation's link opens. Nothing happens until its reader agrees, for they may be signed in as someone else. */

import { address } from "./address.js";
import { send } from "./api.js";
import { say } from "./language.js";
import { button } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { messageOf } from "./ui/feedback.js";
import { empty, notice } from "./ui/layout.js";

/** @param {string} token @param {string} user */
export function invited(token, user) {
  const [problem, [tenant]] = [h("div"), token.split(".")];
  const accept = async () => {
    try {
      const joined = await send("POST", "/v1/invitations/accept", {}, { token });
      // The token leaves the history, and the page starts again with the new membership.
      history.replaceState(null, "", address(joined.tenant));
      location.reload();
    } catch (error) {
      fill(problem, notice("bad", messageOf(error)));
    }
  };
  const text = say(
    `You would join ${tenant} as ${user}, who is signed in here.`,
    `Te unirías a ${tenant} como ${user}, que tiene la sesión iniciada aquí.`,
  );
  const action = button(say("Accept the invitation", "Aceptar la invitación"), accept, { kind: "primary" });
  const title = say("You have been invited", "Tienes una invitación");
  return [problem, h("div", { class: "card whole" }, empty("person", title, text, action, "h1"))];
}
