/** Whether each provider connection works: the prerequisite that an admin can fix before retrying a run. */

/** @import { ConnectionReply } from "api" */
/** @import { Tenancy } from "../visit.js" */
import { get, send } from "../api.js";
import { say } from "../language.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { badge, empty } from "../ui/parts.js";
import { ACTIONS, PagedTable } from "../ui/table.js";

/** @param {Tenancy} tenant */
export function connections(tenant) {
  const toggle = (/** @type {ConnectionReply} */ { name, status }) => {
    const flip = async () => {
      await send("PUT", `${tenant.path}/connections/${name}`, { status: status === "valid" ? "invalid" : "valid" });
      await list.reload();
    };
    const label =
      status === "valid" ? say("Mark invalid", "Marcar como no válida") : say("Mark valid", "Marcar como válida");
    return button(label, flip, { kind: "quiet", about: name, key: name, disabled: !tenant.writable });
  };
  const hint = say(
    "Your application reports them as it connects to providers.",
    "Tu aplicación las comunica al conectarse con proveedores.",
  );
  /** @type {PagedTable<ConnectionReply>} */
  const list = new PagedTable({
    page: (cursor) => get(`${tenant.path}/connections`, { cursor }),
    columns: [
      [say("Connection", "Conexión"), ({ name }) => h("strong", {}, name)],
      [
        say("Status", "Estado"),
        ({ status }) =>
          status === "valid" ? badge(say("Valid", "Válida"), "good") : badge(say("Invalid", "No válida"), "bad"),
      ],
      [ACTIONS, toggle, "controls"],
    ],
    empty: () => empty("globe", say("No connections", "No hay conexiones"), hint),
  });
  return h(
    "section",
    { class: "card" },
    h("h2", {}, say("Provider connections", "Conexiones con proveedores")),
    list.element,
  );
}
