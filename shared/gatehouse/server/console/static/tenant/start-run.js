/** Starting a run. A restore is rehearsed first, and goes ahead only once its preview has been seen. */

/** @import { OfferedType, RunInput, RunReply } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Reconciled } from "./sync-result.js" */
import { address } from "../address.js";
import { all, get, pages, send } from "../api.js";
import { same } from "../conflicts/merge.js";
import { number, say, when } from "../language.js";
import { checkbox, choice, field, input, select } from "../ui/controls.js";
import { ask, tell } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { Conflict, poll, skeleton } from "../ui/feedback.js";
import { notice } from "../ui/layout.js";
import { actionName } from "../wording.js";
import { memberNames } from "./member-names.js";
import { remark } from "./run-outcomes.js";
import { isReconciled, reconciled } from "./sync-result.js";

const [REFRESH_MS, PATIENCE_MS, BACKUPS_OFFERED] = [700, 60_000, 20];
export const [TYPE, PAYLOAD] = [say("Operation type", "Tipo de operación"), say("Payload (JSON)", "Datos (JSON)")];
export const [START, RESTORE] = [
  say("Start a run", "Iniciar ejecución"),
  say("Restore a backup", "Restaurar una copia"),
];

/** @param {Tenancy} tenant */
export const offeredTypes = (tenant) => all("/v1/tenants/{tenant}/operation-types", { tenant: tenant.id });

/** @param {OfferedType[]} types @returns {[string, string][]} */
export const typeChoices = (types) =>
  types.map(({ id, resource, action }) => [id, `${id} (${actionName(action)} · ${resource})`]);

export const payloadInput = () => h("textarea", { class: "code", rows: 4, spellcheck: "false" }, "{}");

/** @param {HTMLTextAreaElement} control */
export function jsonIn(control) {
  try {
    return JSON.parse(control.value.trim() || "{}");
  } catch {
    throw new Error(say("The payload is not valid JSON.", "Los datos no son un JSON válido."));
  }
}

/**
 * Sending the same again, as after a lost reply, makes no second run.
 * @param {Tenancy} tenant
 * @returns {(body: RunInput) => Promise<RunReply>}
 */
function dispatcher(tenant) {
  let [sent, key] = ["", ""];
  return (body) => {
    if (JSON.stringify(body) !== sent) [sent, key] = [JSON.stringify(body), crypto.randomUUID()];
    return send("POST", "/v1/tenants/{tenant}/runs", { tenant: tenant.id }, body, { "Idempotency-Key": key });
  };
}

/** @param {Tenancy} tenant @param {OfferedType[]} offered */
export function startRun(tenant, offered) {
  const types = offered.filter(({ builtin }) => builtin !== "access.restore");
  const none = say(
    "Your roles and the plan offer no operation type.",
    "Tus roles y el plan no ofrecen ningún tipo de operación.",
  );
  if (!types.length) return tell(START, h("p", {}, none));
  const [type, payload, dispatch] = [select(typeChoices(types)), payloadInput(), dispatcher(tenant)];
  const delay = input("0", { type: "number", min: 0, max: 900, required: true });
  const again = say(
    "The gate decides again when the run starts.",
    "El control decide de nuevo cuando empieza la ejecución.",
  );
  return ask({
    title: START,
    body: [
      field(TYPE, type),
      field(PAYLOAD, payload),
      field(say("Delay in seconds", "Retraso en segundos"), delay, again),
    ],
    confirm: say("Start", "Iniciar"),
    submit: async () => {
      const run = await dispatch({ type: type.value, payload: jsonIn(payload), delay_seconds: delay.valueAsNumber });
      location.assign(address(tenant.id, "runs", run.id));
    },
  });
}

/** @param {Tenancy} tenant @param {OfferedType[]} types @param {AbortSignal} signal */
export async function restoreBackup(tenant, types, signal) {
  const backups = await recentBackups(tenant, types);
  if (!backups.length)
    return tell(RESTORE, h("p", {}, say("No backup has been made yet.", "Aún no se ha hecho ninguna copia.")));
  const [backup, spare, dispatch] = [select(backups), checkbox(true), dispatcher(tenant)];
  const type = types.find(({ builtin }) => builtin === "access.restore")?.id ?? "";
  /** @param {boolean} dry @returns {RunInput} */
  const request = (dry) => ({
    type,
    payload: { backup: backup.value, leave_out_removed: spare.checked, dry_run: dry },
  });
  /** @type {RunReply | undefined} */ let rehearsal;
  await ask({
    title: RESTORE,
    body: [
      field(say("Backup", "Copia"), backup),
      choice(
        spare,
        say(
          "Leave out those who were removed or deactivated since",
          "Omitir a quienes fueron quitados o desactivados después",
        ),
      ),
    ],
    confirm: say("Preview", "Vista previa"),
    submit: async () => {
      rehearsal = await dispatch(request(true));
    },
  });
  if (!rehearsal) return;
  const [preview, { id }] = [h("div", { class: "stack" }, skeleton()), rehearsal];
  const nameOf = memberNames(tenant, signal);
  /** @type {Reconciled | null} */ let seen = null;
  const show = (/** @type {RunReply} */ run) => {
    seen = run.result && isReconciled(run.result) ? run.result : null;
    fill(
      preview,
      seen ? reconciled(seen, nameOf) : notice("bad", say("There is no preview", "No hay vista previa"), remark(run)),
    );
  };
  poll(signal, REFRESH_MS, async () => {
    const run = await get("/v1/runs/{run}", { run: id });
    if (run.status !== "completed") return preview.isConnected;
    show(run);
    return false;
  });
  await ask({
    title: say("Restore this backup?", "¿Restaurar esta copia?"),
    wide: true,
    body: [
      h(
        "p",
        {},
        say(
          "Roles and their permissions go back to the backup too.",
          "Los roles y sus permisos también vuelven a los de la copia.",
        ),
      ),
      preview,
    ],
    confirm: say("Restore", "Restaurar"),
    danger: true,
    submit: async () => {
      if (!seen)
        throw new Error(say("A restore needs its preview first.", "Una restauración necesita antes su vista previa."));
      // A dispatcher of its own, since the first would answer with the first preview.
      const again = await ended(await dispatcher(tenant)(request(true)), signal);
      if (!same(again.result, seen)) {
        show(again);
        throw new Conflict(
          say("Something changed since the preview", "Algo cambió desde la vista previa"),
          say(
            "Nothing was restored. The preview above is new: read it before you confirm again.",
            "No se restauró nada. La vista previa de arriba es nueva: léela antes de confirmar otra vez.",
          ),
        );
      }
      location.assign(address(tenant.id, "runs", (await dispatch(request(false))).id));
    },
  });
}

/**
 * The dialog cannot be closed while this waits, so it gives up in time.
 * @param {RunReply} preview @param {AbortSignal} signal
 */
async function ended(preview, signal) {
  const deadline = performance.now() + PATIENCE_MS;
  let run = preview;
  while (run.status !== "completed") {
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    run = await get("/v1/runs/{run}", { run: run.id });
    if (signal.aborted || performance.now() > deadline)
      throw new Error(
        say(
          "The preview could not be checked in time, so nothing was restored. Try again.",
          "No se pudo comprobar la vista previa a tiempo, así que no se restauró nada. Inténtalo de nuevo.",
        ),
      );
  }
  return run;
}

/** @param {Tenancy} tenant @param {OfferedType[]} types @returns {Promise<[string, string][]>} */
async function recentBackups(tenant, types) {
  /** @type {RunReply[]} */ const runs = [];
  for (const { id } of types.filter(({ builtin }) => builtin === "access.backup")) {
    const before = runs.length;
    for await (const page of pages("/v1/tenants/{tenant}/runs", {
      tenant: tenant.id,
      type: id,
      outcome: "succeeded",
      limit: BACKUPS_OFFERED,
    }))
      if (runs.push(...page.items) - before >= BACKUPS_OFFERED) break;
  }
  return runs
    .filter(({ result }) => typeof Object(result).backup === "string")
    .sort((a, b) => b.queued_at.localeCompare(a.queued_at))
    .map(({ result, completed_at: at }) => {
      const { backup, members } = Object(result);
      return [backup, `${when(at)} · ${say("Members", "Miembros")}: ${number(members)}`];
    });
}
