/** The audit trail of a tenant, or of the platform: its filters, and saving it as a file. */

import { get, pages } from "../api.js";
/** @import { Option } from "../ui/picker.js" */
/** @import { Tenancy, Visit } from "../screen-context.js" */
/** @import { AuditQuery } from "./entries.js" */
import { TENANT } from "../embedding.js";
import { isResourceId } from "../grants.js";
import { number, say } from "../language.js";
import { findMembers, memberOption, roleLabels } from "../tenant/member-names.js";
import { button, field, instantIn, instantInput, localTime } from "../ui/controls.js";
import { downloadCsv } from "../ui/csv.js";
import { toast } from "../ui/feedback.js";
import { ANY, Filters } from "../ui/filters.js";
import { card, heading, toolbar } from "../ui/layout.js";
import { among, Picker } from "../ui/picker.js";
import { knownResources, RESOURCE } from "../ui/resources.js";
import { pagesOf } from "../ui/table.js";
import { capacity, ENTITIES, entryTable } from "./entries.js";
import { actorName, EVENTS, isOfPlatform } from "./events.js";
import { presentNames } from "./present-names.js";
import { gist, sentenceAround, subjectName } from "./sentences.js";

const MOST_EXPORTED = 50_000;
const RECENT_ENTRIES = 200;
const [ACTOR, ACTION] = [say("Actor", "Autor"), say("Action", "Acción")];

/** @param {Visit & {tenant?: Tenancy}} visit */
export async function render({ tenant, query, refresh }) {
  /** @type {Filters<"actor" | "action" | "entity" | "entity_id" | "resource" | "since" | "until">} */
  const filters = new Filters(query, () => list.restart());
  const actor = filters.adopt("actor");
  const actors = new Picker(ACTOR, findActors(tenant), {
    chosen: actor ? (tenant ? await memberOption(tenant, actor) : { id: actor, label: actor }) : undefined,
    changed: (id) => filters.set({ actor: id }),
    attributes: { placeholder: ANY },
  });
  /** @param {string} label @param {"since" | "until"} name @param {string} seconds The last minute counts whole. */
  const time = (label, name, seconds) => {
    const control = instantInput();
    control.dataset.reads = "";
    control.value = Date.parse(filters.adopt(name)) ? localTime(filters.values[name]) : "";
    const set = () =>
      filters.setOne(name, instantIn(control)?.replace("00.000Z", seconds) ?? "", Boolean(filters.values[name]));
    control.addEventListener("change", set);
    return field(label, control);
  };
  /** @type {[string, string][]} */
  const actions = [...EVENTS]
    .filter(([action]) => !(tenant && isOfPlatform(action)))
    .map(([action, [name]]) => [action, name]);
  const kinds = { ...ENTITIES };
  if (tenant?.hasScopes) kinds.permissions = say("Permissions or scope", "Permisos o ámbito");
  if (tenant?.hasGroups) kinds.role = say("Role or group", "Rol o grupo");
  const bar = toolbar(
    actors.element,
    filters.narrow(
      ACTION,
      "action",
      actions.sort(([, a], [, b]) => a.localeCompare(b)),
    ),
    filters.narrow(
      say("Kind", "Tipo"),
      "entity",
      Object.entries(kinds).filter(([kind]) => !(tenant && kind === "catalog")),
    ),
    filters.search(say("Its exact id", "Su id exacto"), "entity_id", say("Subject", "Sobre")),
    tenant && resourceFilter(tenant, filters.adopt("resource"), (resource) => filters.set({ resource })),
    toolbar(time(say("From", "Desde"), "since", "00.000Z"), time(say("To", "Hasta"), "until", "59.999Z")),
  );
  const none = () => filters.noMatch(say("No entry matches", "Ninguna entrada coincide"), refresh);
  // No entry has a resource that cannot exist.
  const isHopeless = () => Boolean(filters.values.resource) && !isResourceId(filters.values.resource);
  const read = (/** @type {string | null} */ cursor) =>
    isHopeless() ? pagesOf([])(cursor) : get("/v1/audit", { tenant: tenant?.id, cursor, ...filters.values });
  const list = entryTable(tenant, read, none, () => filters.values.resource);
  const lead = tenant
    ? say(
        `Who changed what in this ${TENANT}, newest first.`,
        "Quién cambió qué en esta organización, de lo más reciente a lo más antiguo.",
      )
    : say(
        "Changes to the catalog and the plans, and deletions of tenants. Each tenant has a trail of its own.",
        "Cambios en el catálogo y los planes, y eliminaciones de organizaciones. Cada organización tiene su propia auditoría.",
      );
  const save = button(say("Export", "Exportar"), () => exportTrail(tenant, { ...filters.values }), {
    icon: "download",
    reads: true,
  });
  return [heading(say("Audit", "Auditoría"), lead, save), card(bar, list.element)];
}

/** @param {Tenancy} tenant @param {string} chosen @param {(resource: string) => void} changed */
function resourceFilter(tenant, chosen, changed) {
  /** @type {Option[] | undefined} */ let known;
  const find = async (/** @type {string} */ text) => {
    known ??= await knownResources(tenant.id);
    return among(known)(text);
  };
  const options = { chosen: chosen ? { id: chosen, label: chosen } : undefined, attributes: { placeholder: ANY } };
  return new Picker(RESOURCE, find, { ...options, changed }).element;
}

/**
 * The recent actors come first, and include those who are no members: operators, services and people who have left.
 * @param {Tenancy | undefined} tenant
 * @returns {(text: string) => Promise<Option[]>}
 */
function findActors(tenant) {
  /** @type {Option[] | undefined} */ let recent;
  return async (text) => {
    recent ??= (
      await presentNames(tenant)(await get("/v1/audit", { tenant: tenant?.id, limit: RECENT_ENTRIES }))
    ).items.map((entry) => ({
      id: entry.actor,
      label: actorName(entry),
    }));
    const found = [...among(recent ?? [])(text), ...(tenant && text ? await findMembers(tenant)(text) : [])];
    return [...new Map(found.map((option) => [option.id, option])).values()];
  };
}

/** @param {Tenancy | undefined} tenant @param {AuditQuery} filters */
async function exportTrail(tenant, filters) {
  const labels = tenant ? await roleLabels(tenant) : new Map();
  const withNames = presentNames(tenant);
  const rows = [];
  for await (const page of pages("/v1/audit", { tenant: tenant?.id, ...filters })) {
    for (const entry of (await withNames(page)).items) {
      const sentence = sentenceAround(entry).join(subjectName(entry, labels));
      const sides = [entry.before, entry.after].map((side) => (side == null ? "" : JSON.stringify(side)));
      const access = [entry.gained, entry.lost].map((side) =>
        Object.entries(side ?? {})
          .map(([resource, actions]) => `${resource}: ${actions.join(" ")}`)
          .join(", "),
      );
      const who = [actorName(entry), entry.actor, capacity(entry), entry.ip];
      rows.push([entry.at, sentence, gist(entry, labels), entry.action, entry.entity_id, ...who, ...sides, ...access]);
    }
    if (rows.length < MOST_EXPORTED || !page.next_cursor) continue;
    const cut = say(
      `The file has only the newest ${number(rows.length)} entries. Export the rest by period.`,
      `El archivo solo tiene las ${number(rows.length)} entradas más recientes. Exporta el resto por periodos.`,
    );
    toast(cut, "bad");
    break;
  }
  const titles = say(
    "When,What happened,Detail,Action,Subject,Actor,Actor id,Acting as,IP,Before,After,Gained,Lost",
    "Cuándo,Qué pasó,Detalle,Acción,Sobre,Autor,Id del autor,En calidad de,IP,Antes,Después,Ganado,Perdido",
  );
  downloadCsv(`${tenant?.id ?? "platform"}-audit`, [titles.split(","), ...rows]);
}
