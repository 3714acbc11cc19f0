/** Ending one's own membership, which works whatever the tenant's status. */

import { send } from "../api.js";
/** @import { Tenancy } from "../screen-context.js" */
import { TENANT } from "../embedding.js";
import { say } from "../language.js";
import { button } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";

/** @param {Tenancy} tenant */
export const leaveButton = (tenant) =>
  button(say(`Leave this ${TENANT}`, "Abandonar la organización"), () => leave(tenant), { kind: "quiet" });

/** @param {Tenancy} tenant */
function leave({ id, name }) {
  const effect = say(
    "You lose your access at once. Only an admin can bring you back.",
    "Pierdes el acceso de inmediato. Solo un administrador puede volver a añadirte.",
  );
  return ask({
    title: say(`Leave ${name}?`, `¿Abandonar ${name}?`),
    body: h("p", {}, effect),
    confirm: say("Leave", "Abandonar"),
    danger: true,
    submit: async () => {
      await send("POST", "/v1/tenants/{tenant}/leave", { tenant: id });
      history.replaceState(null, "", location.pathname);
      location.reload();
    },
  });
}
