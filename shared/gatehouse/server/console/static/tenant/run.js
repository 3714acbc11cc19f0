/** One run: how it ended, what the gate found, and its items. */

/** @import { RunReply } from "api" */
/** @import { Tenancy, TenantVisit } from "../screen-context.js" */
/** @import { NameOf } from "./member-names.js" */
import { address } from "../address.js";
import { get, send } from "../api.js";
import { number, say, when } from "../language.js";
import { missing } from "../status-notices.js";
import { button } from "../ui/controls.js";
import { h, redraw } from "../ui/dom.js";
import { poll, toast } from "../ui/feedback.js";
import { back, chain, empty, facts, heading, notice, panel, progress, section } from "../ui/layout.js";
import { PagedTable } from "../ui/table.js";
import { memberNames } from "./member-names.js";
import {
  advance,
  CHECKS,
  DENIALS,
  failureText,
  outcomeBadge,
  remark,
  reported,
  runName,
  starter,
} from "./run-outcomes.js";
import { isReconciled, reconciled } from "./sync-result.js";

const REFRESH_MS = 1_500;
const NO_RESULT = say(
  "Support does not see a run's result.",
  "El personal de soporte no ve los datos que devuelve una ejecución.",
);
const RESULTS = {
  passed: { passed: true, note: say("Passed", "Superado") },
  failed: { passed: false, note: say("Not passed", "No superado") },
  not_applicable: { passed: null, note: say("Does not apply", "No aplica") },
};

/** @param {TenantVisit} visit */
export async function render({ tenant, item, signal, refresh }) {
  let run = await get("/v1/runs/{run}", { run: item });
  if (run.tenant !== tenant.id) return missing();
  const summary = h("div", { class: "stack" });
  const items = run.item_count ? itemsOf(run) : null;
  const nameOf = memberNames(tenant, signal);
  const draw = () =>
    redraw(
      summary,
      heading(runName(run), outcomeBadge(run), controls(tenant, run, refresh)),
      ending(run),
      details(run, nameOf),
      tenant.support && h("small", {}, NO_RESULT),
    );
  draw();
  if (run.status !== "completed") {
    poll(signal, REFRESH_MS, async () => {
      const before = JSON.stringify(run);
      run = await get("/v1/runs/{run}", { run: item });
      if (JSON.stringify(run) === before) return true;
      draw();
      await items?.reload();
      return run.status !== "completed";
    });
  }
  return [
    back(address(tenant.id, "runs"), say("Runs", "Ejecuciones")),
    summary,
    items && section(say("Items", "Elementos"), items.element),
  ];
}

/** @param {Tenancy} tenant @param {RunReply} run @param {() => void} refresh */
function controls(tenant, run, refresh) {
  if (run.parent) return null;
  const key = crypto.randomUUID();
  const retry = async () => {
    const again = await send("POST", "/v1/runs/{run}/retry", { run: run.id }, undefined, { "Idempotency-Key": key });
    toast(say("Queued again, under your authority.", "De nuevo en cola, bajo tu autoridad."));
    location.assign(address(tenant.id, "runs", again.id));
  };
  const cancel = () => send("POST", "/v1/runs/{run}/cancel", { run: run.id }).then(refresh);
  const stoppable =
    run.status === "queued" ||
    (run.status === "running" &&
      (run.item_count !== null || run.external || run.progress !== null) &&
      !run.cancelled_by);
  return [
    tenant.me &&
      run.status === "completed" &&
      run.outcome !== "succeeded" &&
      !run.retried_by &&
      button(say("Retry", "Reintentar"), retry, { kind: "primary", disabled: tenant.shut }),
    stoppable &&
      (tenant.admin || run.initiator === tenant.me?.user) &&
      button(say("Cancel run", "Cancelar ejecución"), cancel, { key: "cancel" }),
  ];
}

/** @param {RunReply} run */
function ending({ decision, failure, stopped }) {
  if (failure) {
    const text = failureText(failure);
    const original =
      text !== failure.detail &&
      h("details", {}, h("summary", {}, "Mensaje original"), h("p", { lang: "en" }, failure.detail));
    return notice("bad", say("The work started, and broke", "El trabajo empezó y tuvo un error"), text, original);
  }
  if (!decision?.reason) return null;
  const partly = say(
    "It had started, and was stopped at its next report. What it did until then stays done.",
    "Había empezado y se detuvo en su siguiente informe. Lo que hizo hasta entonces queda hecho.",
  );
  if (stopped) return notice("warning", DENIALS[decision.reason], partly);
  const advice = decision.retryable
    ? say(
        "It never started and changed nothing. Once the cause is gone, retry it.",
        "No llegó a empezar ni cambió nada. Cuando se resuelva la causa, reinténtala.",
      )
    : say(
        "It never started and changed nothing. Waiting will not help; a retry is judged afresh.",
        "No llegó a empezar ni cambió nada. Esperar no servirá; un reintento se evalúa de nuevo.",
      );
  return notice("warning", DENIALS[decision.reason], advice);
}

/** @param {RunReply} run @param {NameOf} nameOf */
function details(run, nameOf) {
  const link = (/** @type {string | null} */ id) =>
    id && h("a", { href: address(run.tenant, "runs", id) }, id.slice(0, 8));
  const { total, succeeded, failed, blocked } = run.summary_counts;
  const counts = say(
    `${number(succeeded)} succeeded, ${number(failed)} failed, ${number(blocked)} blocked`,
    `${number(succeeded)} correctos, ${number(failed)} fallidos, ${number(blocked)} bloqueados`,
  );
  const about = facts([
    ["Id", h("code", {}, run.id)],
    [say("Started by", "Iniciada por"), starter(run, nameOf)],
    [say("Schedule", "Programación"), run.schedule],
    [say("Retry of", "Reintento de"), link(run.retry_of)],
    [say("Retried as", "Reintentada como"), link(run.retried_by)],
    [say("Progress", "Avance"), reported(run)],
    [say("Position", "Posición"), run.position],
    [say("Item of", "Elemento de"), link(run.parent)],
    [say("Cancelled by", "Cancelada por"), run.cancelled_by && nameOf(run.cancelled_by)],
    [say("Queued", "En cola desde"), when(run.queued_at)],
    [say("Started", "Inicio"), when(run.started_at)],
    [say("Ended", "Fin"), when(run.completed_at)],
    [
      say("Items", "Elementos"),
      run.item_count && [progress(total, run.item_count, say("Items done", "Elementos terminados")), counts],
    ],
  ]);
  const checks = CHECKS.map(([check, name]) => ({ name, ...RESULTS[run.decision?.checks[check] ?? "not_applicable"] }));
  const again =
    run.status === "queued" &&
    h(
      "p",
      { class: "muted" },
      say(
        "As found at dispatch. The gate decides again at the start.",
        "Según el envío. El control decide de nuevo al empezar.",
      ),
    );
  return [
    h(
      "div",
      { class: "columns" },
      panel(say("The gate's checks", "Comprobaciones del control"), again, chain(checks)),
      panel(say("Details", "Detalles"), about),
    ),
    run.result != null &&
      panel(
        say("Result", "Resultado"),
        isReconciled(run.result) ? reconciled(run.result, nameOf) : h("pre", {}, JSON.stringify(run.result, null, 2)),
      ),
  ];
}

/** @param {RunReply} run @returns {PagedTable<RunReply>} */
function itemsOf(run) {
  return new PagedTable({
    page: (cursor) => get("/v1/runs/{run}/items", { run: run.id, cursor }),
    columns: [
      [say("Position", "Posición"), ({ position }) => position],
      [say("Item", "Elemento"), ({ id }) => h("a", { href: address(run.tenant, "runs", id), "data-key": id }, id)],
      [say("Outcome", "Resultado"), outcomeBadge],
      [say("Detail", "Detalle"), (item) => advance(item) ?? remark(item)],
    ],
    empty: () =>
      empty(
        "play",
        say("No item has started", "No ha empezado ningún elemento"),
        say("Each passes the gate on its own.", "Cada uno pasa el control por separado."),
      ),
  });
}
