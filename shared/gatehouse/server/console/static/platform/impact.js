/** Who would gain and lose what under a version, and choosing the tenants to move to it. */

/** @import { PlanDetail, Strategy, TenantImpact } from "api" */
/** @import { Visit } from "../screen-context.js" */
/** @import { ImpactParams } from "./impact-reader.js" */
import { address } from "../address.js";
import { all, get } from "../api.js";
import { same } from "../conflicts/merge.js";
import { counted, number, say } from "../language.js";
import { limitName } from "../limits.js";
import { button, checkbox, choice } from "../ui/controls.js";
import { tell } from "../ui/dialog.js";
import { fill, h, redraw } from "../ui/dom.js";
import { Filters } from "../ui/filters.js";
import { badge, card, cluster, empty, named, toolbar } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { memberCount } from "../wording.js";
import { apply, STRATEGIES } from "./apply.js";
import { nothingToCompare, versionChoices } from "./compare.js";
import { IMPACT, Survey, totals } from "./impact-reader.js";
import { catalogLabels, summary } from "./impact-summary.js";
import { Tally } from "./impact-totals.js";
import { sameAsLatest } from "./same-as-latest.js";

/** @param {PlanDetail} plan @param {Visit} visit */
export async function impact(plan, { query, signal, refresh }) {
  const [versions, labels] = await Promise.all([versionChoices(plan), catalogLabels()]);
  if (!versions.length) return nothingToCompare();

  /** @type {Set<string>} */ const chosen = new Set();
  const [figures, findings, advice] = [h("div"), h("div", { class: "inset" }), h("small", { class: "grow" })];
  const bar = h("div", { class: "save-bar" });
  let total = plan.total_tenants;
  /** When the list's first page was last read. @type {string | null | undefined} */ let listedAt;
  /** @type {Filters<"version" | "strategy">} */
  const target = new Filters(query, () => {
    survey.stop();
    survey = startSurvey();
    list.restart();
    drawBar();
  });
  /** @type {[string, string][]} */ const strategies = Object.entries(STRATEGIES).map(([value, { name }]) => [
    value,
    name,
  ]);
  const controls = toolbar(
    target.pick(say("Move to", "Pasar a"), "version", versions),
    target.pick(say("Strategy", "Estrategia"), "strategy", strategies),
    advice,
  );
  /** @type {Filters<"q" | "only">} */
  const filters = new Filters(query, () => list.restart());
  const finding = toolbar(
    filters.search(say("Name or id", "Nombre o id"), "q"),
    filters.pick(say("Show", "Mostrar"), "only", [
      ["", say("All tenants", "Todas las organizaciones")],
      ["changed", say("Those that change", "Las que cambian")],
      ["losing", say("Those that lose", "Las que pierden")],
    ]),
  );
  const picked = () => /** @type {Strategy} */ (target.values.strategy);
  /** @returns {ImpactParams} */
  const asked = () => ({
    plan: plan.id,
    version: target.values.version,
    strategy: picked() === "reset" ? "reset" : "merge",
    consequences: true,
  });
  let survey = startSurvey();
  const asLatest = sameAsLatest();
  const tick = (/** @type {TenantImpact} */ row) => {
    const toggle = (/** @type {boolean} */ on) => {
      chosen[on ? "add" : "delete"](row.tenant);
      drawBar();
    };
    const name = named(row.name, row.tenant);
    return target.values.version === "draft"
      ? name
      : choice(checkbox(chosen.has(row.tenant), toggle, { class: "for-changes" }), name);
  };
  const details = (/** @type {TenantImpact} */ row) =>
    button(say("Details", "Detalles"), () => tell(row.name, summary(new Tally().add([row]), labels), newRoles(row)), {
      kind: "quiet",
      reads: true,
      about: row.name,
    });
  /** @type {PagedTable<TenantImpact>} */
  const list = new PagedTable({
    page: async (cursor) => {
      const page = await get(IMPACT, { ...asked(), ...filters.values, cursor });
      total = page.total_tenants;
      if (!cursor) listedAt = page.as_of;
      fill(figures, totals(page));
      return page;
    },
    join: wholeTenants,
    columns: [
      [say("Tenant", "Organización"), tick],
      [say("On version", "En la versión"), ({ from_version: on }) => h("span", {}, on, asLatest(plan.id, on))],
      [say("Overrides", "Excepciones"), overrides],
      [say("Lost and gained", "Pierde y gana"), changes],
      [ACTIONS, details, "controls"],
    ],
    empty: () =>
      filters.any
        ? filters.noMatch(say("No tenant matches", "Ninguna organización coincide"), refresh)
        : empty(
            "building",
            say("No tenant is on this plan", "Ninguna organización usa este plan"),
            say("New tenants get its latest version.", "Las nuevas reciben su última versión."),
          ),
  });

  function startSurvey() {
    const started = new Survey(asked(), labels, signal);
    fill(findings, started.show({ retry: refresh }));
    return started;
  }

  /**
   * The chosen tenants under this version and strategy, though a search may have taken them off the screen.
   * @returns {Promise<TenantImpact[]>}
   */
  async function chosenRows() {
    const rows = list.rows.filter(({ tenant }) => chosen.has(tenant));
    for (const q of chosen)
      if (!rows.some(({ tenant }) => tenant === q))
        rows.push(...wholeTenants(await all(IMPACT, { ...asked(), q })).filter(({ tenant }) => tenant === q));
    return rows;
  }

  /** @param {string[] | "all"} tenants */
  async function move(tenants) {
    const rows = async () => (tenants === "all" ? list.rows : chosenRows());
    await list.settled;
    let seen = await rows();
    let reviewedAt = [survey.asOf, listedAt].filter(Boolean).sort()[0];
    // The server spares only a tenant that would regain something. Any other change since is worth a question too.
    const outdated = async () => {
      const terms = (/** @type {TenantImpact | undefined} */ row) =>
        row && { ...row, consequences: null, lowered_limits: null };
      const before = new Map(seen.map((row) => [row.tenant, row]));
      await list.refresh();
      seen = await rows();
      const changed = seen.filter((row) => !same(terms(row), terms(before.get(row.tenant))));
      // Every chosen tenant was read again and the user is told, which is not so of "all".
      if (changed.length && tenants !== "all") reviewedAt = listedAt;
      return changed.map(({ name }) => name);
    };
    const tally = tenants === "all" ? survey.tally : new Tally().add(seen);
    const wanted = {
      plan,
      version: Number(target.values.version),
      strategy: picked(),
      tenants,
      count: tenants === "all" ? total : tenants.length,
      losses:
        tenants === "all" ? survey.show({ gains: false, retry: refresh }) : summary(tally, labels, { gains: false }),
      reviewedAt: () => reviewedAt,
      harmless: !tally.harmful && (tenants !== "all" || survey.done),
    };
    if (await apply(wanted, outdated, signal)) refresh();
  }

  function drawBar() {
    fill(advice, STRATEGIES[picked()].effect);
    const draft = target.values.version === "draft" && [
      h(
        "span",
        {},
        say("A draft must be published before it can be applied", "Un borrador debe publicarse antes de aplicarlo"),
      ),
      h(
        "a",
        { class: "button primary", href: address(null, "plans", plan.id) },
        say("Review and publish", "Revisar y publicar"),
      ),
    ];
    const applying = total > 0 && [
      h(
        "span",
        {},
        counted(
          chosen.size,
          say("tenant chosen", "organización elegida"),
          say("tenants chosen", "organizaciones elegidas"),
        ),
      ),
      button(say("Apply to all", "Aplicar a todas"), () => move("all"), { key: "all" }),
      button(say("Apply to chosen", "Aplicar a las elegidas"), () => move([...chosen]), {
        kind: "primary",
        disabled: !chosen.size,
      }),
    ];
    redraw(bar, draft || applying);
  }

  drawBar();
  return [
    figures,
    card(h("h2", { class: "unseen" }, say("In sum", "En resumen")), controls, total > 0 && findings),
    card(finding, list.element),
    bar,
  ];
}

/**
 * A tenant with many changes continues on the next page.
 * @param {TenantImpact[]} rows
 */
function wholeTenants(rows) {
  /** @type {Map<string, TenantImpact>} */ const tenants = new Map();
  for (const row of rows) {
    const start = tenants.get(row.tenant);
    tenants.set(
      row.tenant,
      start
        ? { ...start, changes: start.changes.concat(row.changes), new_roles: start.new_roles.concat(row.new_roles) }
        : row,
    );
  }
  return [...tenants.values()];
}

/** @param {TenantImpact} row */
function overrides(row) {
  const marks = [
    ...row.roles_with_overrides.map((role) => badge(role, "info")),
    ...(row.has_local_permissions ? [badge("Local", "warning")] : []),
  ];
  return marks.length ? cluster(marks) : "—";
}

/** @param {TenantImpact} row */
const newRoles = ({ new_roles: roles }) =>
  roles.length > 0 && h("span", {}, `${say("New roles", "Roles nuevos")}: ${roles.join(", ")}`);

/**
 * In figures. The changes themselves are in the summary above, each once.
 * @param {TenantImpact} row
 */
function changes(row) {
  const resources = (/** @type {"lost" | "gained"} */ side) => {
    const count = new Set(row.changes.filter((change) => change[side].length).map(({ resource }) => resource)).size;
    return count > 0 && counted(count, say("resource", "recurso"), say("resources", "recursos"));
  };
  const [lost, gained, blocked] = [resources("lost"), resources("gained"), row.consequences?.blocked_count];
  const marks = [
    lost && h("del", {}, `− ${lost}, ${memberCount(row.consequences?.members_losing ?? 0)}`),
    ...row.lowered_limits.map(({ limit, used, max, over }) =>
      badge(`${limitName(limit)}: ${number(used)} ${say("of", "de")} ${number(max)}`, over ? "bad" : "neutral"),
    ),
    blocked && badge(say(`Blocks ${number(blocked)}`, `Bloquea ${number(blocked)}`), "warning"),
    gained && h("ins", {}, `+ ${gained}`),
    newRoles(row),
  ].filter(Boolean);
  return marks.length ? cluster(marks) : h("span", { class: "muted" }, say("No change", "Sin cambios"));
}
