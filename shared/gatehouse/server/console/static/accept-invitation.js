/** What an invitation's link opens. Nothing happens until its reader agrees, for they may be signed in as someone else. */

import { address } from "./address.js";
import { ApiError, send } from "./api.js";
import { embedding, hostAddress } from "./embedding.js";
import { say, when } from "./language.js";
import { hostAccount } from "./session/host.js";
import { button } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { failure, messageOf } from "./ui/feedback.js";
import { empty, facts, notice } from "./ui/layout.js";
import { GROUPS, SCOPES } from "./wording.js";

/** @param {string} token @param {string} user @param {() => void} retry */
export async function invited(token, user, retry) {
  try {
    const account = embedding ? hostAccount() : user;
    return offer(await send("POST", "/v1/invitations/preview", {}, { token }), token, await account);
  } catch (error) {
    if (!(error instanceof ApiError && error.problem.code === "invitation_invalid")) return failure(error, retry, "h1");
    const title = say("This invitation cannot be accepted", "Esta invitación no se puede aceptar");
    return h("div", { class: "card whole", role: "alert" }, empty("alert", title, error.message, null, "h1"));
  }
}

/** @param {import("api").InvitationPreview} preview @param {string} token @param {string | null} user */
function offer(preview, token, user) {
  const [problem, tenant] = [h("div"), preview.tenant_name];
  const accept = async () => {
    try {
      const joined = await send("POST", "/v1/invitations/accept", {}, { token });
      // The token leaves the history, and the page starts again with the new membership.
      history.replaceState(null, "", address(joined.tenant));
      if (embedding) location.assign(hostAddress(joined.tenant));
      else location.reload();
    } catch (error) {
      fill(problem, notice("bad", messageOf(error)));
    }
  };
  const text =
    user === null
      ? say(
          `You would join ${tenant} with the account that is signed in here.`,
          `Te unirías a ${tenant} con la cuenta que tiene la sesión iniciada aquí.`,
        )
      : say(
          `You would join ${tenant} as ${user}, who is signed in here.`,
          `Te unirías a ${tenant} como ${user}, que tiene la sesión iniciada aquí.`,
        );
  const action = button(say("Accept the invitation", "Aceptar la invitación"), accept, { kind: "primary" });
  const terms = facts([
    [say("Invited by", "Te invita"), preview.inviter_name],
    ["Roles", preview.roles.join(", ") || null],
    [GROUPS, preview.groups.join(", ") || null],
    [SCOPES, preview.scopes.join(", ") || null],
    [say("Link expires", "El enlace caduca"), when(preview.expires_at)],
  ]);
  const bound = say(
    "Only the person whom it was made for can accept it.",
    "Solo puede aceptarla la persona para quien se creó.",
  );
  const details = [terms, preview.bound && h("small", {}, bound), action];
  const title = say("You have been invited", "Tienes una invitación");
  return [problem, h("div", { class: "card whole" }, empty("person", title, text, details, "h1"))];
}
