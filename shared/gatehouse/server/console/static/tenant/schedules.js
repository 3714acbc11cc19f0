/** A tenant's schedules, which start runs under the system's authority. */

/** @import { RunReply, ScheduleReply } from "api" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
/** @import { Tenancy, TenantVisit } from "../screen-context.js" */
import { address } from "../address.js";
import { get, send } from "../api.js";
import { create, Watched } from "../conflicts/conditional-write.js";
import { formOf, option, text } from "../conflicts/form.js";
import { say, when } from "../language.js";
import { button, field, ID_HINT, idInput, input, select, suggestions } from "../ui/controls.js";
import { attempt, confirmDeletion } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { card, cluster, empty, heading, named } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { memberNames } from "./member-names.js";
import { outcomeBadge } from "./run-outcomes.js";
import { jsonIn, offeredTypes, PAYLOAD, payloadInput, TYPE, typeChoices } from "./start-run.js";

/** @typedef {Pick<ScheduleReply, "type" | "cron" | "timezone"> & {payload: string}} Values */

const [CRON, ZONE] = [say("When (cron)", "Cuándo (cron)"), say("Time zone", "Zona horaria")];
const HERE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const ADD = say("Add schedule", "Añadir programación");

/** @param {TenantVisit} visit */
export function render({ tenant, signal }) {
  const nameOf = memberNames(tenant, signal);
  const edit = async (/** @type {ScheduleReply | undefined} */ schedule) =>
    (await editSchedule(tenant, schedule)) && list.reload();
  const controls = (/** @type {ScheduleReply} */ schedule) => {
    const remove = () =>
      confirmDeletion(
        say(`Delete the schedule ${schedule.name}?`, `¿Eliminar la programación ${schedule.name}?`),
        say("A run of it that is still waiting is cancelled.", "Si tiene una ejecución en espera, se cancela."),
        new Watched(scheduleOf(tenant, schedule.name), schedule),
      );
    const resume = async () => {
      const { name, type, cron, timezone, payload, etag } = schedule;
      const body = { type, cron, timezone, payload, paused: false };
      await send("PUT", "/v1/tenants/{tenant}/schedules/{name}", { tenant: tenant.id, name }, body, {
        "If-Match": etag,
      });
      list.reload();
    };
    return cluster(
      schedule.paused &&
        button(say("Resume", "Reanudar"), resume, { kind: "quiet", about: schedule.name, disabled: !tenant.writable }),
      button(say("Edit", "Editar"), () => edit(schedule), {
        kind: "quiet",
        about: schedule.name,
        disabled: !tenant.writable,
      }),
      button(say("Delete", "Eliminar"), async () => (await remove()) && list.reload(), {
        kind: "quiet",
        about: schedule.name,
      }),
    );
  };
  const lastRun = (/** @type {ScheduleReply} */ { last_run: id }) => {
    if (!id) return "—";
    const link = h("a", { href: address(tenant.id, "runs", id) }, id.slice(0, 8));
    const tell = (/** @type {RunReply} */ run) => fill(link, cluster(outcomeBadge(run), when(run.queued_at)));
    // The link works without it.
    get("/v1/runs/{run}", { run: id }).then(tell, () => null);
    return link;
  };
  const hint = say(
    "A schedule starts a run at set times, such as a nightly backup.",
    "Una programación inicia una ejecución a horas fijas, como una copia cada noche.",
  );
  /** @type {PagedTable<ScheduleReply>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/tenants/{tenant}/schedules", { tenant: tenant.id, cursor }),
    columns: [
      [say("Schedule", "Programación"), ({ name, type }) => named(name, type)],
      [say("When", "Cuándo"), ({ cron, timezone }) => named(h("code", {}, cron), timezone)],
      [
        say("Next", "Próxima"),
        (schedule) => (schedule.paused ? say("Paused", "En pausa") : named(when(schedule.next_run_at), HERE)),
      ],
      [say("Last run", "Última"), lastRun],
      [say("Saved by", "Guardada por"), ({ author }) => (author ? nameOf(author) : "—")],
      [ACTIONS, controls, "controls"],
    ],
    empty: () => empty("calendar", say("No schedules", "No hay programaciones"), hint),
  });
  const lead = say(
    "Their runs belong to the system, and pass the gate like any other.",
    "Sus ejecuciones son del sistema y pasan el control como cualquier otra.",
  );
  const add = button(ADD, () => edit(undefined), { kind: "primary", icon: "plus", disabled: !tenant.writable });
  return [heading(say("Schedules", "Programaciones"), lead, add), card(list.element)];
}

/**
 * The payload is compared as text, since it may hold anything and so cannot be merged.
 * @param {Tenancy} tenant @param {string} name @returns {Thing<"/v1/tenants/{tenant}/schedules/{name}", Values>}
 */
const scheduleOf = (tenant, name) => ({
  path: "/v1/tenants/{tenant}/schedules/{name}",
  params: { tenant: tenant.id, name },
  trail: { tenant: tenant.id, id: name, actions: ["tenant.schedule_"] },
  values: ({ type, cron, timezone, payload }) => ({ type, cron, timezone, payload: JSON.stringify(payload, null, 2) }),
  describe: ({ type, cron, timezone, payload }) => [
    [TYPE, type],
    [CRON, cron],
    [ZONE, timezone],
    [PAYLOAD, payload],
  ],
});

/** @param {Tenancy} tenant @param {ScheduleReply} [schedule] */
async function editSchedule(tenant, schedule) {
  const types = (await offeredTypes(tenant)).filter(({ schedulable }) => schedulable);
  const watched = schedule && new Watched(scheduleOf(tenant, schedule.name), schedule);
  const [name, type, payload] = [idInput(schedule?.name), select(typeChoices(types)), payloadInput()];
  const [cron, zone] = [100, 64].map((maxlength) => input("", { required: true, maxlength }));
  type.required = true;
  const form = formOf(watched?.values ?? { type: types[0]?.id, cron: "0 3 * * *", timezone: HERE, payload: "{}" }, {
    type: option(type),
    cron: text(cron),
    timezone: text(zone),
    payload: text(payload),
  });
  const fields = say(
    "Minute, hour, day, month and weekday. 0 3 * * * is 03:00 daily.",
    "Minuto, hora, día, mes y día de la semana. 0 3 * * * es a diario a las 03:00.",
  );
  const none = say(
    "No type in this plan may be started by the system.",
    "El sistema no puede iniciar ningún tipo de este plan.",
  );
  const taken = say("A schedule has that id already", "Ya hay una programación con ese id");
  return attempt({
    title: schedule ? say("Edit schedule", "Editar programación") : ADD,
    body: [
      field("Id", name, ID_HINT),
      field(TYPE, type, types.length ? undefined : none),
      field(CRON, cron, fields),
      field(ZONE, zone),
      suggestions(
        zone,
        ["UTC", ...Intl.supportedValuesOf("timeZone")].map((id) => [id]),
      ),
      field(PAYLOAD, payload),
    ],
    submit: async () => {
      const body = { ...form.get(), payload: jsonIn(payload) };
      await (watched?.write("PUT", body, { form }) ?? create(scheduleOf(tenant, name.value), body, taken));
      toast(say("Schedule saved.", "Programación guardada."));
    },
  });
}
