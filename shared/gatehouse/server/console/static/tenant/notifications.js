/** How the signed-in member's own runs ended. */

/** @import { Notification } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { say, when } from "../language.js";
import { h } from "../ui/dom.js";
import { poll } from "../ui/feedback.js";
import { badge, card, empty, heading } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { OUTCOMES } from "./run-outcomes.js";

const REFRESH_MS = 10_000;

/** @param {TenantVisit} visit */
export function render({ tenant, signal }) {
  const open = (/** @type {Notification} */ { run }) =>
    h(
      "a",
      { class: "button quiet", href: address(tenant.id, "runs", run), "data-key": run },
      say("Open run", "Ver ejecución"),
    );
  const hint = say(
    "You get one when a run that you started ends.",
    "Recibirás una cuando termine una ejecución que hayas iniciado.",
  );
  /** @type {PagedTable<Notification>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/tenants/{tenant}/notifications", { tenant: tenant.id, cursor }),
    columns: [
      [say("Message", "Mensaje"), ({ message }) => message],
      [say("Outcome", "Resultado"), ({ outcome }) => badge(...OUTCOMES[outcome]), "nowrap"],
      [say("When", "Cuándo"), ({ at }) => when(at), "nowrap"],
      [ACTIONS, open, "controls"],
    ],
    empty: () => empty("bell", say("No notifications", "No hay notificaciones"), hint),
  });
  poll(signal, REFRESH_MS, () => list.refresh());
  const lead = say("How the runs that you started have ended.", "Cómo terminaron las ejecuciones que iniciaste.");
  return [heading(say("Notifications", "Notificaciones"), lead), card(list.element)];
}
