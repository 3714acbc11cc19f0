/** A plan's published versions, and its rollouts to all tenants. */

/** @import { PlanDetail, RolloutReply, VersionSummary } from "api" */
/** @import { Visit } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { number, say, when } from "../language.js";
import { h } from "../ui/dom.js";
import { poll } from "../ui/feedback.js";
import { badge, cluster, empty, named, progress, section } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { STRATEGIES, settled, underWay } from "./apply.js";
import { sameAsLatest } from "./same-as-latest.js";

const REFRESH_MS = 2_000;
// Each is read whole, to be compared with the latest.
const VERSIONS_AT_A_TIME = 10;
const VERSION = say("Version", "Versión");

/** @param {PlanDetail} plan @param {Visit} visit */
export function history(plan, { signal }) {
  /** @param {string} label @param {import("../url.js").Query} query */
  const link = (label, query) => h("a", { class: "button quiet", href: address(null, "plans", plan.id, query) }, label);
  const impact = (/** @type {VersionSummary} */ { version }) =>
    cluster(
      version > 1 && link(say("What changed", "Qué cambió"), { tab: "compare", from: version - 1, to: version }),
      link(say("Impact and apply", "Impacto y aplicación"), { tab: "impact", version }),
    );
  const asLatest = sameAsLatest();
  /** @type {PagedTable<VersionSummary>} */
  const versions = new PagedTable({
    page: (cursor) => get("/v1/plans/{plan}/versions", { plan: plan.id, cursor, limit: VERSIONS_AT_A_TIME }),
    columns: [
      [VERSION, ({ version, label }) => named([`${VERSION} ${version}`, asLatest(plan.id, version)], label)],
      [say("Published", "Publicada"), (version) => when(version.published_at)],
      [say("By", "Por"), (version) => version.published_by ?? "—"],
      [ACTIONS, impact, "controls"],
    ],
    empty: () =>
      empty(
        "layers",
        say("Nothing is published", "No hay nada publicado"),
        say("Publish the draft to make version 1.", "Publica el borrador para crear la versión 1."),
      ),
  });
  /** @type {PagedTable<RolloutReply>} */
  const rollouts = new PagedTable({
    page: (cursor) => get("/v1/plans/{plan}/rollouts", { plan: plan.id, cursor }),
    columns: [
      [VERSION, ({ version, strategy }) => named(`${VERSION} ${version}`, STRATEGIES[strategy].name)],
      [say("Started", "Inicio"), (rollout) => when(rollout.started_at)],
      [say("Status", "Estado"), state],
    ],
    empty: () =>
      empty(
        "play",
        say("No rollouts", "No hay despliegues"),
        say(
          "Applying a version to all tenants starts one.",
          "Aplicar una versión a todas las organizaciones inicia uno.",
        ),
      ),
  });
  poll(signal, REFRESH_MS, async () => (rollouts.rows.some(underWay) ? rollouts.refresh() : undefined));
  return [
    section(say("Versions", "Versiones"), versions.element),
    section(say("Rollouts", "Despliegues"), rollouts.element),
  ];
}

/** @param {RolloutReply} rollout */
function state(rollout) {
  const { status, counts } = rollout;
  if (underWay(rollout))
    return progress(settled(counts), counts.total, say("Tenants done", "Organizaciones terminadas"));
  return cluster(
    status === "completed" ? badge(say("Finished", "Terminado"), "good") : badge(say("Superseded", "Sustituido")),
    counts.failed > 0 && badge(`${say("Failed", "Fallidas")}: ${number(counts.failed)}`, "bad"),
    `${say("Applied", "Aplicadas")}: ${number(counts.applied)}`,
  );
}
