/** Applying a version: the confirmation, then its progress. */

import { get, send } from "../api.js";
import { number, say } from "../language.js";
/** @import { Applied, Counts, Hindrance, PlanDetail, RolloutReply, RolloutStarted, Strategy, TenantResult } from "api" */
/** @import { Child } from "../ui/dom.js" */
import { checkbox, choice } from "../ui/controls.js";
import { ask, tell } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { Conflict, messageOf, poll } from "../ui/feedback.js";
import { facts, notice, progress } from "../ui/layout.js";
import { table } from "../ui/table.js";
import { tenantCount } from "./impact-summary.js";
import { isAsLatest } from "./same-as-latest.js";

/** @typedef {{plan: PlanDetail, version: number, strategy: Strategy, tenants: string[] | "all", count: number,
 *   losses: Child, harmless: boolean, reviewedAt: () => string | null | undefined}} Move */
/** @typedef {Pick<RolloutReply, "status" | "counts" | "failures">} Progress */

const REFRESH_MS = 1_000;
// Small enough for the bar to move, and far below the API's limit of named tenants.
const TENANTS_AT_A_TIME = 10;

/** @type {Record<Strategy, {name: string, effect: string}>} */
export const STRATEGIES = {
  merge: {
    name: say("Merge", "Combinar"),
    effect: say(
      "Tenants get the new defaults and keep every override.",
      "Las organizaciones reciben los nuevos permisos y conservan todas sus excepciones.",
    ),
  },
  reset: {
    name: say("Reset", "Restablecer"),
    effect: say(
      "Every override and local permission is removed. Only the defaults remain.",
      "Se eliminan todas las excepciones y los permisos locales. Solo quedan los del plan.",
    ),
  },
  manual: {
    name: say("Manual", "Manual"),
    effect: say(
      "Tenants are skipped and stay as they are. The preview shows a merge.",
      "Las organizaciones se omiten y quedan como están. La vista previa muestra una combinación.",
    ),
  },
};

/** @type {Record<Hindrance, string>} */
const HINDRANCES = {
  manual: say("Left for a manual change", "Queda para un cambio manual"),
  other_plan: say("It is now on another plan", "Ahora está en otro plan"),
  no_such_tenant: say("It no longer exists", "Ya no existe"),
  too_many_roles: say("It would have too many roles", "Tendría demasiados roles"),
  unavailable: say("Storage did not answer; apply again", "El almacenamiento no respondió; aplica de nuevo"),
  out_of_time: say("Time ran out; apply again", "Se agotó el tiempo; aplica de nuevo"),
  changed_since: say(
    "It was changed after your review, and was left as it is. Review it before applying again",
    "Cambió después de tu revisión y quedó como estaba. Revísala antes de aplicar de nuevo",
  ),
};

/**
 * Resolves to whether anything was sent, once the work has ended or its dialog is closed.
 * @param {Move} move
 * @param {() => Promise<string[]>} outdated Reads the preview again, and names the tenants whose row was no longer true.
 * @param {AbortSignal} signal
 */
export async function apply(move, outdated, signal) {
  const { plan, version, strategy, tenants, count } = move;
  const whom = tenantCount(count);
  const { name, effect } = STRATEGIES[strategy];
  const latest = plan.latest_version ?? version;
  const rollingBack = tenants === "all" && version < latest && strategy !== "manual";
  const forNew = rollingBack && !(await isAsLatest(plan.id, version, latest)) ? checkbox(true) : null;
  const offer = say(
    `New tenants still get version ${latest}. Publish a copy of version ${version} for them too`,
    `Las nuevas organizaciones aún reciben la versión ${latest}. Publicar también para ellas una copia de la versión ${version}`,
  );
  let rollout = "";
  // One key for every press, since the copy may have been published by a press that then failed.
  const once = { "Idempotency-Key": crypto.randomUUID() };
  const confirmed = await ask({
    title: say(
      `Apply version ${version} of ${plan.label} to ${whom}?`,
      `¿Aplicar la versión ${version} de ${plan.label} a ${whom}?`,
    ),
    body: [
      strategy !== "manual" && move.losses,
      notice(strategy === "reset" ? "warning" : "info", name, effect),
      forNew && choice(forNew, offer),
    ],
    confirm: say("Apply", "Aplicar"),
    danger: strategy === "reset" || (strategy === "merge" && !move.harmless),
    submit: async () => {
      const names = (await outdated()).join(", ");
      if (names) throw stalePreview(names, tenants === "all");
      // First, so that a tenant who signs up during the rollout is not missed by both.
      if (forNew?.checked)
        await send("POST", "/v1/plans/{plan}/publish-template", { plan: plan.id }, { copy_of: version }, once);
      if (tenants !== "all") return;
      const reply = await send(
        "POST",
        "/v1/plans/{plan}/apply-template",
        { plan: plan.id },
        { version, strategy, tenants, reviewed_at: move.reviewedAt() },
        once,
      );
      ({ rollout } = /** @type {RolloutStarted} */ (reply));
    },
  });
  if (!confirmed) return false;
  const report = h("div", { class: "stack" });
  const dialog = tell(say(`Applying version ${version}`, `Aplicando la versión ${version}`), report);
  const show = (/** @type {Progress} */ state) => fill(report, describe(state, count));
  show(tally([], "queued"));
  if (tenants === "all") {
    await poll(signal, REFRESH_MS, async () => {
      const state = await get("/v1/rollouts/{rollout}", { rollout });
      show(state);
      return dialog.open && underWay(state);
    });
  } else {
    await applyToNamed(move, tenants, show).catch((error) => {
      const advice = say(
        "Applying again is safe: tenants that have moved stay unchanged.",
        "Aplicar de nuevo es seguro: las que ya cambiaron quedan igual.",
      );
      report.querySelector(".notice")?.replaceWith(notice("bad", messageOf(error), advice));
    });
  }
  return true;
}

/** @param {string} names @param {boolean} toAll */
function stalePreview(names, toAll) {
  const spared = say(
    " A tenant that would get back what it has lost since is then left as it is.",
    " En ese caso, la que recuperaría algo que ha perdido entretanto queda como está.",
  );
  return new Conflict(
    say("The preview was out of date", "La vista previa estaba desactualizada"),
    say(
      `Nothing was applied. These have changed since: ${names}. Cancel to see what they would now gain and lose, or apply anyway.`,
      `No se aplicó nada. Estas han cambiado entretanto: ${names}. Cancela para ver qué ganarían y perderían ahora, o aplica de todos modos.`,
    ) + (toAll ? spared : ""),
  );
}

/** @param {Progress} state */
export const underWay = ({ status }) => status === "queued" || status === "running";

/** @param {Counts} counts */
export const settled = ({ applied, unchanged, skipped, failed }) => applied + unchanged + skipped + failed;

/** @param {Move} move @param {string[]} tenants @param {(state: Progress) => void} show */
async function applyToNamed({ plan, version, strategy, reviewedAt }, tenants, show) {
  /** @type {TenantResult[]} */ const results = [];
  for (let first = 0; first < tenants.length; first += TENANTS_AT_A_TIME) {
    const body = {
      version,
      strategy,
      reviewed_at: reviewedAt(),
      tenants: tenants.slice(first, first + TENANTS_AT_A_TIME),
    };
    const reply = await send("POST", "/v1/plans/{plan}/apply-template", { plan: plan.id }, body);
    results.push(.../** @type {Applied} */ (reply).results);
    show(tally(results, results.length < tenants.length ? "running" : "completed"));
  }
}

/** @param {TenantResult[]} results @param {Progress["status"]} status @returns {Progress} */
function tally(results, status) {
  const counts = { total: results.length, applied: 0, unchanged: 0, skipped: 0, failed: 0 };
  for (const { result } of results) counts[result] += 1;
  return { status, counts, failures: results.filter(({ reason }) => reason) };
}

/** @param {Progress} state @param {number} expected */
function describe(state, expected) {
  const { status, counts, failures } = state;
  const total = status === "completed" ? settled(counts) : Math.max(expected, counts.total);
  const done = `${number(settled(counts))} ${say("of", "de")} ${number(total)}`;
  const [tone, title] = /** @type {[import("../ui/layout.js").Tone, string]} */ (
    underWay(state)
      ? ["info", say("In progress", "En curso")]
      : status === "superseded"
        ? ["warning", say("A newer rollout took over", "Un despliegue más reciente lo sustituyó")]
        : counts.failed
          ? ["warning", say("Finished, with failures", "Terminado, con fallos")]
          : ["good", say("Finished", "Terminado")]
  );
  return [
    notice(tone, title, done),
    progress(settled(counts), total, say("Tenants done", "Organizaciones terminadas")),
    facts(
      [
        [say("Applied", "Aplicadas"), number(counts.applied)],
        [say("Unchanged", "Sin cambios"), number(counts.unchanged)],
        [say("Skipped", "Omitidas"), number(counts.skipped)],
        [say("Failed", "Fallidas"), number(counts.failed)],
      ],
      "figures",
    ),
    failures.length > 0 &&
      table(
        [
          [say("Tenant", "Organización"), ({ tenant }) => tenant],
          [say("Why", "Motivo"), ({ reason }) => reason && HINDRANCES[reason]],
        ],
        failures,
      ),
  ];
}
