/** Whether each provider connection works: the prerequisite that an admin can fix before retrying a run. */

/** @import { ConnectionReply } from "api" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
/** @import { Tenancy } from "../screen-context.js" */
import { get } from "../api.js";
import { Watched } from "../conflicts/conditional-write.js";
import { say } from "../language.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { showingConflict } from "../ui/feedback.js";
import { badge, empty, section } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";

const STATUSES = { valid: say("Valid", "Válida"), invalid: say("Invalid", "No válida") };

/**
 * @param {Tenancy} tenant @param {string} name
 * @returns {Thing<"/v1/tenants/{tenant}/connections/{name}", Pick<ConnectionReply, "status">>}
 */
const connectionOf = (tenant, name) => ({
  path: "/v1/tenants/{tenant}/connections/{name}",
  params: { tenant: tenant.id, name },
  trail: { tenant: tenant.id, id: name, actions: ["tenant.connection_"] },
  values: ({ status }) => ({ status }),
  describe: ({ status }) => [[name, STATUSES[status]]],
});

/** @param {Tenancy} tenant */
export function connections(tenant) {
  const conflict = h("div");
  const toggle = (/** @type {ConnectionReply} */ connection) => {
    const { name, status } = connection;
    const flip = async () => {
      const watched = new Watched(connectionOf(tenant, name), connection);
      await showingConflict(conflict, () => watched.write("PUT", { status: status === "valid" ? "invalid" : "valid" }));
      await list.reload();
    };
    const label =
      status === "valid" ? say("Mark invalid", "Marcar como no válida") : say("Mark valid", "Marcar como válida");
    return button(label, flip, {
      kind: "quiet",
      about: name,
      key: name,
      disabled: !tenant.writable && status === "invalid",
    });
  };
  const hint = say(
    "Your application reports them as it connects to providers.",
    "Tu aplicación las comunica al conectarse con proveedores.",
  );
  /** @type {PagedTable<ConnectionReply>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/tenants/{tenant}/connections", { tenant: tenant.id, cursor }),
    columns: [
      [say("Connection", "Conexión"), ({ name }) => h("strong", {}, name)],
      [say("Status", "Estado"), ({ status }) => badge(STATUSES[status], status === "valid" ? "good" : "bad")],
      [ACTIONS, toggle, "controls"],
    ],
    empty: () => empty("globe", say("No connections", "No hay conexiones"), hint),
  });
  const title = say("Provider connections", "Conexiones con proveedores");
  return h("div", { class: "stack" }, conflict, section(title, list.element));
}
