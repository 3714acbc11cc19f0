/** The operation types: what may be run, with which permission, and by what. */

/** @import { OperationReply } from "api" */
import { get } from "../api.js";
import { Watched } from "../conflicts/conditional-write.js";
import { say } from "../language.js";
import { amountsText } from "../limits.js";
import { button } from "../ui/controls.js";
import { confirmDeletion } from "../ui/dialog.js";
import { badge, card, cluster, empty, heading, named } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { actionName } from "../wording.js";
import { ADD_TYPE, EXECUTORS, editType, executorOf, NAMES, typeOf } from "./operation-form.js";

export function render() {
  const edit = async (/** @type {OperationReply | undefined} */ type) => (await editType(type)) && list.reload();
  const controls = (/** @type {OperationReply} */ type) => {
    const remove = () =>
      confirmDeletion(
        say(`Delete the type ${type.id}?`, `¿Eliminar el tipo ${type.id}?`),
        say(
          "Its queued runs will be blocked, and so will those of its schedules.",
          "Se bloquearán sus ejecuciones en cola y las de sus programaciones.",
        ),
        new Watched(typeOf(type.id), type),
      );
    return cluster(
      button(say("Edit", "Editar"), () => edit(type), { kind: "quiet", about: type.id }),
      button(say("Delete", "Eliminar"), async () => (await remove()) && list.reload(), {
        kind: "quiet",
        about: type.id,
      }),
    );
  };
  const executor = (/** @type {OperationReply} */ type) => {
    const [kind, name] = executorOf(type);
    return named(EXECUTORS.get(kind), name);
  };
  const hint = say(
    "Add one for each kind of background work.",
    "Añade uno por cada clase de trabajo en segundo plano.",
  );
  /** @type {PagedTable<OperationReply>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/operation-types", { cursor }),
    columns: [
      [say("Type", "Tipo"), ({ id, resource, action }) => named(id, `${actionName(action)} · ${resource}`)],
      [NAMES.executor, executor],
      [say("Notes", "Notas"), marks],
      [ACTIONS, controls, "controls"],
    ],
    empty: () => empty("play", say("No operation types", "No hay tipos de operación"), hint),
  });
  const lead = say(
    "The work that tenants can run, and the permission that each kind needs.",
    "El trabajo que pueden ejecutar las organizaciones y el permiso que requiere cada clase.",
  );
  const add = button(ADD_TYPE, () => edit(undefined), { kind: "primary", icon: "plus" });
  return [heading(say("Operation types", "Tipos de operación"), lead, add), card(list.element)];
}

/** @param {OperationReply} type */
function marks(type) {
  const consumed = amountsText(type.consumes ?? {});
  return cluster(
    type.system_allowed && badge(say("Can be scheduled", "Programable"), "info"),
    type.requires_writes && badge(say("Writes", "Escribe"), "warning"),
    type.requires_connection && badge(`${say("Connection", "Conexión")}: ${type.requires_connection}`),
    consumed !== "" && badge(`${NAMES.consumes}: ${consumed}`),
  );
}
