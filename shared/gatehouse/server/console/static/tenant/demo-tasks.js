/** A stand-in for a host application, to try the lock widget on. The locks are real; the tasks live in this browser. */

/** @import { LockReply } from "api" */
/** @import { Tenancy, TenantVisit } from "../screen-context.js" */
import { address } from "../address.js";
import { API_URL, get } from "../api.js";
import { say } from "../language.js";
import { GatehouseLock } from "../lock.js";
import { bearer } from "../session.js";
import { missing } from "../status-notices.js";
import { button, field, input } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { poll, toast } from "../ui/feedback.js";
import { back, badge, card, heading, named, notice } from "../ui/layout.js";
import { PagedTable } from "../ui/table.js";
import { holderName } from "./locks.js";

/** @typedef {{id: string, title: string, notes: string}} Task */

const REFRESH_MS = 5_000;
const TITLE = say("Pending tasks", "Tareas pendientes");
const TASKS = new Map([
  ["demo-1", say("Approve the March invoices", "Aprobar las facturas de marzo")],
  ["demo-2", say("Update the price list", "Actualizar la lista de precios")],
  ["demo-3", say("Count the warehouse stock", "Contar las existencias del almacén")],
  ["demo-4", say("Review overdue quotes", "Revisar los presupuestos vencidos")],
]);

/** @param {TenantVisit} visit */
export function render(visit) {
  if (!visit.item) return overview(visit);
  return TASKS.has(visit.item) ? editor(visit) : missing();
}

/** @param {Tenancy} tenant @param {string} id */
const storageKey = (tenant, id) => `gatehouse.demo-task.${tenant.id}.${id}`;

/** @param {Tenancy} tenant @param {string} id @returns {Task} */
function read(tenant, id) {
  return { id, title: TASKS.get(id), notes: "", ...JSON.parse(localStorage.getItem(storageKey(tenant, id)) ?? "{}") };
}

/** @param {TenantVisit} visit */
function overview({ tenant, signal }) {
  const withHolder = async (/** @type {string} */ record) => {
    const lock = /** @type {LockReply} */ (
      await get("/v1/tenants/{tenant}/locks", { tenant: tenant.id, resource: "tasks", record })
    );
    return { ...read(tenant, record), editor: lock.state === "held" && holderName(lock) };
  };
  const list = new PagedTable({
    page: async () => {
      const items = [];
      for (const record of TASKS.keys()) items.push(await withHolder(record));
      return { items, next_cursor: null };
    },
    columns: [
      [say("Task", "Tarea"), ({ id, title }) => named(h("a", { href: address(tenant.id, "tasks", id) }, title), id)],
      [
        say("Lock", "Bloqueo"),
        ({ editor }) =>
          editor
            ? badge(say(`${editor} is editing`, `${editor} está editando`), "warning")
            : badge(say("Free", "Libre")),
      ],
    ],
    empty: () => null,
  });
  poll(signal, REFRESH_MS, () => list.refresh());
  const lead = say(
    "A demo of the lock widget, as your own application would use it.",
    "Una demostración del componente de bloqueos, tal como lo usaría tu aplicación.",
  );
  const steps = say(
    "Open a task here. In a second window, sign in as someone else and open the same task. An admin can then take it over.",
    "Abre una tarea aquí. En otra ventana, inicia sesión como otra persona y abre la misma tarea. Un administrador puede quedársela.",
  );
  return [
    heading(TITLE, lead),
    notice("info", say("Try it with two windows", "Pruébalo con dos ventanas"), steps),
    card(list.element),
  ];
}

/** @param {TenantVisit} visit */
function editor({ tenant, item: id, guard }) {
  let saved = read(tenant, id);
  const title = input(saved.title, { required: true, maxlength: 200 });
  const notes = h("textarea", { rows: 6 }, saved.notes);
  const unsaved = () => title.value !== saved.title || notes.value !== saved.notes;
  guard(unsaved);

  const lock = new GatehouseLock();
  const save = button(
    say("Save", "Guardar"),
    async () => {
      if (!form.reportValidity()) return;
      // A real host sends `lock.fence` with the save, and its backend verifies that.
      const current = await lock.client?.verify().catch(() => null);
      if (!current)
        throw new Error(
          say("Not saved: the lock could not be confirmed.", "No se guardó: no se pudo confirmar el bloqueo."),
        );
      saved = { id, title: title.value, notes: notes.value };
      localStorage.setItem(storageKey(tenant, id), JSON.stringify(saved));
      toast(say("Task saved.", "Tarea guardada."));
    },
    { kind: "primary" },
  );
  save.type = "submit";
  const form = h(
    "form",
    { class: "card padded stack", onsubmit: (event) => event.preventDefault() },
    field(say("Title", "Título"), title),
    field(say("Notes", "Notas"), notes),
    h("div", { class: "actions" }, save),
  );
  for (const [name, value] of Object.entries({ api: API_URL, tenant: tenant.id, resource: "tasks", record: id }))
    lock.setAttribute(name, value);
  lock.token = bearer;
  lock.append(form);
  lock.addEventListener("gatehouse-lock-change", () => {
    if (lock.fence === null || unsaved()) return;
    // The previous holder may have saved since this page was opened.
    saved = read(tenant, id);
    [title.value, notes.value] = [saved.title, saved.notes];
  });
  const lead = say(
    "A demo task. It is saved in this browser only.",
    "Una tarea de demostración. Solo se guarda en este navegador.",
  );
  return [back(address(tenant.id, "tasks"), TITLE), heading(TASKS.get(id) ?? id, lead), lock];
}
