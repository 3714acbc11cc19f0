/** The operator's form for one operation type. */

/** @import { OperationInput, OperationReply } from "api" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
import { all } from "../api.js";
import { create, Watched } from "../conflicts/conditional-write.js";
import { flag, formOf, text } from "../conflicts/form.js";
import { say } from "../language.js";
import { amountRows, amountsText, consumedLimits } from "../limits.js";
import { checkbox, choice, field, idInput, input, select } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { FORMATS } from "../ui/formats.js";
import { permissionFields } from "../ui/resources.js";
import { NAME, yesOrNo } from "../wording.js";
import { resourcesOf } from "./draft.js";

/**
 * The permission and the executor are each one text, so that a merge takes them whole.
 * @typedef {{permission: string, executor: string, timeout: string | null} & Required<Pick<OperationReply,
 *   "system_allowed" | "requires_writes" | "requires_connection" | "reuse_unfinished" | "consumes">>} Values
 */

export const ADD_TYPE = say("Add operation type", "Añadir tipo de operación");
export const EXECUTORS = new Map([
  ["external", say("Your own workers", "Tus propios procesos")],
  ["function", say("A Lambda function", "Una función Lambda")],
  ["queue", say("An SQS queue", "Una cola SQS")],
  ["builtin", say("Built in", "Integrado")],
]);
export const NAMES = {
  executor: say("Run by", "Lo ejecuta"),
  timeout: say("Longest silence, in seconds", "Silencio máximo, en segundos"),
  connection: say("Connection that must be valid", "Conexión que debe ser válida"),
  system: say("The system may start it, as a schedule does", "El sistema puede iniciarlo, como en una programación"),
  writes: say(
    "It stops when a tenant's writes are off",
    "Se detiene si la organización tiene las escrituras desactivadas",
  ),
  reuse: say("An identical request gets the unfinished run", "Una petición idéntica recibe la ejecución sin terminar"),
  consumes: say("Consumes", "Consume"),
};
const BUILTINS = ["access.backup", "access.restore", "members.sync"];

/** @param {OperationReply} type */
export function executorOf({ executor }) {
  const [kind, name] = Object.entries(executor).find(([, value]) => value) ?? ["external"];
  return [kind, typeof name === "string" ? name : ""];
}

/** @param {string} id @returns {Thing<"/v1/operation-types/{type}", Values>} */
export const typeOf = (id) => ({
  path: "/v1/operation-types/{type}",
  params: { type: id },
  trail: { id, actions: ["catalog.operation_type_"] },
  values: (type) => ({
    permission: `${type.resource} ${type.action}`,
    executor: executorOf(type).join(" "),
    timeout: type.timeout_seconds?.toString() ?? null,
    system_allowed: Boolean(type.system_allowed),
    requires_writes: Boolean(type.requires_writes),
    reuse_unfinished: Boolean(type.reuse_unfinished),
    requires_connection: type.requires_connection ?? null,
    consumes: type.consumes ?? {},
  }),
  describe: (type) => [
    [say("Permission", "Permiso"), type.permission],
    [NAMES.executor, type.executor],
    [NAMES.timeout, type.timeout],
    [NAMES.connection, type.requires_connection],
    [NAMES.system, yesOrNo(type.system_allowed)],
    [NAMES.writes, yesOrNo(type.requires_writes)],
    [NAMES.reuse, yesOrNo(type.reuse_unfinished)],
    [NAMES.consumes, amountsText(type.consumes) || null],
  ],
});

/** @param {OperationReply} [type] */
export async function editType(type) {
  const watched = type && new Watched(typeOf(type.id), type);
  const id = idInput(type?.id, FORMATS.operationType);
  const permission = permissionFields(resourcesOf(await all("/v1/catalog")), { required: true });
  const [system, writes, reuse] = [false, false, false].map((checked) => checkbox(checked));
  const [connection, consumes] = [
    input("", { maxlength: 64 }),
    amountRows(say("Amount", "Cantidad"), await consumedLimits()),
  ];
  const timeout = input("", { type: "number", min: 1, max: 86_400, placeholder: "300" });
  const executor = executorFields(timeout);
  let needed = { resource: "", action: "" };
  const blank = { permission: " ", executor: "external ", timeout: null, requires_connection: null, consumes: {} };
  const form = formOf(
    watched?.values ?? { ...blank, system_allowed: false, requires_writes: false, reuse_unfinished: false },
    {
      permission: {
        get: () => `${needed.resource} ${needed.action}`,
        set: (/** @type {string} */ value) => {
          const [resource, action] = value.split(" ");
          needed = { resource, action };
          permission.set(resource, action);
        },
      },
      executor,
      timeout: text(timeout),
      requires_connection: text(connection),
      system_allowed: flag(system),
      requires_writes: flag(writes),
      reuse_unfinished: flag(reuse),
      consumes,
    },
  );
  const taken = say("A type has that id already", "Ya hay un tipo con ese id");
  return attempt({
    title: type ? say("Edit operation type", "Editar tipo de operación") : ADD_TYPE,
    wide: true,
    body: [
      h(
        "div",
        { class: "columns" },
        field("Id", id),
        field(NAMES.connection, connection),
        permission.fields,
        executor.fields,
      ),
      choice(system, NAMES.system),
      choice(writes, NAMES.writes),
      choice(reuse, NAMES.reuse),
      h("h3", {}, NAMES.consumes),
      consumes.element,
    ],
    submit: async () => {
      needed = await permission.get();
      const { permission: _, executor: chosen, timeout: silence, ...rest } = form.get();
      const [kind, name] = chosen.split(" ");
      const seconds = kind === "external" && silence ? Number(silence) : null;
      /** @type {OperationInput["executor"]} */ const runBy = { [kind]: name || true };
      const body = { ...rest, ...needed, executor: runBy, timeout_seconds: seconds };
      await (watched?.write("PUT", body, { form }) ?? create(typeOf(id.value), body, taken));
      toast(say("Operation type saved.", "Tipo de operación guardado."));
    },
  });
}

/** @param {HTMLInputElement} timeout It is offered for an external executor alone. */
function executorFields(timeout) {
  const [name, detail] = [idInput("", FORMATS.executor), h("div")];
  const builtin = select(BUILTINS.map((id) => [id, id]));
  const named = () => (kind.value === "builtin" ? builtin : name);
  const draw = () => fill(detail, kind.value === "external" ? field(NAMES.timeout, timeout) : field(NAME, named()));
  const kind = select([...EXECUTORS], null, draw);
  return {
    fields: [field(NAMES.executor, kind), detail],
    get: () => `${kind.value} ${kind.value === "external" ? "" : named().value}`,
    set: (/** @type {string} */ value) => {
      const [chosen, called] = value.split(" ");
      kind.value = chosen;
      named().value = called;
      draw();
    },
  };
}
