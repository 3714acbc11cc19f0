/** The records that are being edited right now. */

/** @import { LockReply, PageLockReply } from "api" */
/** @import { Tenancy, TenantVisit } from "../screen-context.js" */
import { address } from "../address.js";
import { ApiError, get, send } from "../api.js";
import { say, when } from "../language.js";
import { button, field, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { Conflict, poll, toast } from "../ui/feedback.js";
import { card, cluster, empty, heading, named } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { hasDemoTasks } from "./demo-data.js";

const REFRESH_MS = 5_000;

/**
 * The holder of a held lock is not named to someone outside the record's scopes.
 * @param {LockReply} lock
 */
export const holderName = ({ holder }) => holder?.name ?? say("Someone else", "Otra persona");

/** @param {TenantVisit} visit */
export function render({ tenant, signal }) {
  const controls = (/** @type {LockReply} */ lock) => {
    const release = async () => (await forceRelease(tenant, lock)) && list.reload();
    const overridable = lock.administered && lock.holder?.id !== tenant.me?.user;
    // A claim belongs to the tab that edits, so Force claim is on the record's own page.
    const isDemoTask = lock.resource === "tasks" && /^demo-\d$/.test(lock.record) && hasDemoTasks(tenant);
    return cluster(
      isDemoTask &&
        h("a", { class: "button quiet", href: address(tenant.id, "tasks", lock.record) }, say("Open", "Abrir")),
      overridable && button(say("Force release", "Forzar liberación"), release, { about: lock.record }),
    );
  };
  const hint = say(
    "A record shows here while someone has it open for editing.",
    "Un registro aparece aquí mientras alguien lo tiene abierto para editarlo.",
  );
  /** @type {PagedTable<LockReply>} */
  const list = new PagedTable({
    page: async (cursor) =>
      /** @type {PageLockReply} */ (await get("/v1/tenants/{tenant}/locks", { tenant: tenant.id, cursor })),
    columns: [
      [say("Record", "Registro"), ({ record, resource }) => named(record, resource)],
      [
        say("Holder", "Titular"),
        (lock) => named(holderName(lock), lock.holder?.name !== lock.holder?.id && lock.holder?.id),
      ],
      [say("Since", "Desde"), (lock) => when(lock.locked_at), "nowrap"],
      [say("Lease ends", "Vence"), (lock) => when(lock.expires_at), "nowrap"],
      [say("Fence", "N.º de bloqueo"), ({ fence }) => fence],
      [ACTIONS, controls, "controls"],
    ],
    empty: () => empty("lock", say("Nobody is editing anything", "Nadie está editando nada"), hint),
  });
  poll(signal, REFRESH_MS, () => list.refresh());
  const lead = say(
    "Who is editing which record. The list keeps itself up to date.",
    "Quién está editando cada registro. La lista se actualiza sola.",
  );
  return [heading(say("Active locks", "Bloqueos activos"), lead), card(list.element)];
}

/** @param {Tenancy} tenant @param {LockReply} lock */
function forceRelease(tenant, lock) {
  const { resource, record } = lock;
  const [reason, warning] = [input("", { maxlength: 500 }), h("p")];
  let fence = 0;
  // The lease that is ended is always the one that the dialog names.
  const aimAt = (/** @type {LockReply} */ seen) => {
    fence = seen.fence;
    const text = say(
      `${holderName(seen)} will no longer be able to save ${record}, and will see your name and reason. This is recorded in the audit trail.`,
      `${holderName(seen)} ya no podrá guardar ${record}, y verá tu nombre y el motivo. Quedará registrado en la auditoría.`,
    );
    fill(warning, text);
  };
  const overtaken = (/** @type {unknown} */ error) => {
    if (!(error instanceof ApiError && error.problem.code === "lock_held" && error.problem.lock)) throw error;
    const newer = error.problem.lock;
    aimAt(newer);
    throw new Conflict(
      say(`${holderName(newer)} has claimed it since`, `${holderName(newer)} lo ha reclamado entretanto`),
      say(
        "Nothing was released. Confirm again to end this newer lock.",
        "No se liberó nada. Confirma de nuevo para liberar este nuevo bloqueo.",
      ),
    );
  };
  aimAt(lock);
  return attempt({
    title: say("Force release", "Forzar liberación"),
    body: [warning, field(say("Reason (optional)", "Motivo (opcional)"), reason)],
    confirm: say("Force release", "Forzar liberación"),
    danger: true,
    submit: async () => {
      const body = { resource, record, fence, reason: reason.value.trim() || null };
      const { released } = await send(
        "POST",
        "/v1/tenants/{tenant}/locks/force-release",
        { tenant: tenant.id },
        body,
      ).catch(overtaken);
      toast(
        released
          ? say("Lock released.", "Bloqueo liberado.")
          : say("No lock to release.", "No hay ningún bloqueo que liberar."),
      );
    },
  });
}
