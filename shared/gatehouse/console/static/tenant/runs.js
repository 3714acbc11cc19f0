/** A tenant's runs, and starting one. */

/** @import { RunReply } from "api" */
/** @import { Tenancy, TenantVisit } from "../visit.js" */
import { address } from "../address.js";
import { get, send } from "../api.js";
import { say, when } from "../language.js";
import { button, field, input, select, suggestions } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { poll } from "../ui/feedback.js";
import { card, empty, heading, named, toolbar } from "../ui/parts.js";
import { PagedTable } from "../ui/table.js";
import { connections } from "./connections.js";
import { OUTCOMES, outcomeBadge, remark, starter } from "./outcomes.js";

const REFRESH_MS = 5_000;

/** @param {TenantVisit} visit */
export function render({ tenant, signal }) {
  /** @type {[string, string][]} */ const outcomes = Object.entries(OUTCOMES).map(([value, [label]]) => [value, label]);
  const outcome = select([["", say("Any", "Cualquiera")], ...outcomes], "", () => list.restart());
  const type = input("", { type: "search", onchange: () => list.restart() });
  /** @type {PagedTable<RunReply>} */
  const list = new PagedTable({
    page: (cursor) => get(`${tenant.path}/runs`, { cursor, outcome: outcome.value, type: type.value.trim() }),
    columns: [
      [
        say("Run", "Ejecución"),
        (run) =>
          named(h("a", { href: address(tenant.id, "runs", run.id), "data-key": run.id }, run.type), run.id.slice(0, 8)),
      ],
      [say("Outcome", "Resultado"), outcomeBadge, "nowrap"],
      [say("Detail", "Detalle"), remark],
      [say("Started by", "Iniciada por"), starter],
      [say("Queued", "En cola desde"), (run) => when(run.queued_at), "nowrap"],
    ],
    empty: () =>
      outcome.value || type.value
        ? empty(
            "search",
            say("No run matches", "Ninguna ejecución coincide"),
            say("Try other filters.", "Prueba con otros filtros."),
          )
        : empty(
            "play",
            say("No runs yet", "Aún no hay ejecuciones"),
            say(
              "Queued work shows here, with the gate's decision.",
              "El trabajo en cola aparece aquí, con la decisión del control.",
            ),
          ),
  });
  poll(signal, REFRESH_MS, () => list.refresh());
  const lead = say(
    "A blocked run was stopped at the gate and did nothing. A failed run started, and broke.",
    "Una ejecución bloqueada se detuvo en el control y no hizo nada. Una fallida empezó y tuvo un error.",
  );
  const start = () => startRun(tenant, [...new Set(list.rows.map((run) => run.type))]);
  return [
    heading(
      say("Runs", "Ejecuciones"),
      lead,
      tenant.me &&
        button(say("Start a run", "Iniciar ejecución"), start, {
          kind: "primary",
          icon: "plus",
          disabled: tenant.shut,
        }),
    ),
    card(toolbar(field(say("Outcome", "Resultado"), outcome), field(say("Type", "Tipo"), type)), list.element),
    tenant.admin && connections(tenant),
  ];
}

/** @param {Tenancy} tenant @param {string[]} knownTypes */
function startRun(tenant, knownTypes) {
  const type = input("", { required: true });
  const payload = h("textarea", { class: "code", rows: 4, spellcheck: "false" }, "{}");
  const delay = input("0", { type: "number", min: 0, max: 900, required: true });
  const dialogId = crypto.randomUUID();
  let edition = 0;
  for (const control of [type, payload, delay]) control.addEventListener("input", () => edition++);
  return ask({
    title: say("Start a run", "Iniciar ejecución"),
    body: [
      field(say("Operation type", "Tipo de operación"), type),
      suggestions(
        type,
        knownTypes.map((name) => [name]),
      ),
      field(say("Payload (JSON)", "Datos (JSON)"), payload),
      field(
        say("Delay in seconds", "Retraso en segundos"),
        delay,
        say("The gate decides again when the run starts.", "El control decide de nuevo cuando empieza la ejecución."),
      ),
    ],
    confirm: say("Start", "Iniciar"),
    submit: async () => {
      const body = { type: type.value.trim(), payload: parse(payload.value), delay_seconds: delay.valueAsNumber };
      // Pressing Start again after a lost reply must not make a second run.
      /** @type {RunReply} */ const run = await send("POST", `${tenant.path}/runs`, body, {
        "idempotency-key": `${dialogId}-${edition}`,
      });
      location.assign(address(tenant.id, "runs", run.id));
    },
  });
}

/** @param {string} text */
function parse(text) {
  try {
    return JSON.parse(text.trim() || "{}");
  } catch {
    throw new Error(say("The payload is not valid JSON.", "Los datos no son un JSON válido."));
  }
}
