/** A tenant's runs, and starting one. */

/** @import { RunReply } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { say, when } from "../language.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { poll } from "../ui/feedback.js";
import { ANY, Filters } from "../ui/filters.js";
import { card, empty, heading, named, toolbar } from "../ui/layout.js";
import { among, Picker } from "../ui/picker.js";
import { readOnly } from "../ui/read-only.js";
import { PagedTable } from "../ui/table.js";
import { connections } from "./connections.js";
import { memberNames } from "./member-names.js";
import { advance, OUTCOMES, outcomeBadge, remark, runName, starter } from "./run-outcomes.js";
import { offeredTypes, RESTORE, restoreBackup, START, startRun } from "./start-run.js";

const REFRESH_MS = 5_000;

/** @param {TenantVisit} visit */
export async function render({ tenant, query, signal, refresh }) {
  const types = await offeredTypes(tenant);
  /** @type {[string, string][]} */ const outcomes = Object.entries(OUTCOMES).map(([value, [label]]) => [value, label]);
  const nameOf = memberNames(tenant, signal);
  /** @type {Filters<"outcome" | "type">} */
  const filters = new Filters(query, () => list.restart());
  const bar = toolbar(
    filters.narrow(say("Outcome", "Resultado"), "outcome", outcomes),
    new Picker(say("Type", "Tipo"), among(types.map(({ id }) => ({ id, label: id }))), {
      chosen: filters.adopt("type") ? { id: filters.values.type, label: filters.values.type } : undefined,
      changed: (type) => filters.set({ type }),
      attributes: { placeholder: ANY },
    }).element,
  );
  /** @type {PagedTable<RunReply>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/tenants/{tenant}/runs", { tenant: tenant.id, cursor, ...filters.values }),
    columns: [
      [
        say("Run", "Ejecución"),
        (run) =>
          named(
            h("a", { href: address(tenant.id, "runs", run.id), "data-key": run.id }, runName(run)),
            run.id.slice(0, 8),
          ),
      ],
      [say("Outcome", "Resultado"), outcomeBadge, "nowrap"],
      [say("Detail", "Detalle"), (run) => advance(run) ?? remark(run)],
      [say("Started by", "Iniciada por"), (run) => starter(run, nameOf)],
      [say("Queued", "En cola desde"), (run) => when(run.queued_at), "nowrap"],
    ],
    empty: () =>
      filters.any
        ? filters.noMatch(say("No run matches", "Ninguna ejecución coincide"), refresh)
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
  const disabled = tenant.shut;
  // A backup and a preview are runs' results, which support staff do not get.
  const restorable = tenant.admin && !tenant.support && types.some(({ builtin }) => builtin === "access.restore");
  return [
    heading(
      say("Runs", "Ejecuciones"),
      lead,
      tenant.me &&
        restorable &&
        button(RESTORE, () => restoreBackup(tenant, types, signal), { disabled: !tenant.writable }),
      tenant.me && button(START, () => startRun(tenant, types), { kind: "primary", icon: "plus", disabled }),
    ),
    card(bar, list.element),
    tenant.admin ? connections(tenant) : tenant.support && readOnly(connections(tenant)),
  ];
}
