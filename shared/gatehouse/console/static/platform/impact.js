/** Who would gain and lose what under a version, and choosing the tenants to move to it. */

/** @import { Difference, Impact, PlanDetail, Strategy, TenantImpact, VersionSummary } from "api" */
/** @import { Visit } from "../visit.js" */
import { address } from "../address.js";
import { all, get } from "../api.js";
import { same } from "../conflicts/merge.js";
import { counted, number, say } from "../language.js";
import { actionName } from "../terms.js";
import { button, checkbox, choice, field, select } from "../ui/controls.js";
import { tell } from "../ui/dialog.js";
import { fill, h, redraw } from "../ui/dom.js";
import { badge, card, cluster, empty, facts, named, toolbar } from "../ui/parts.js";
import { PagedTable, pagesOf } from "../ui/table.js";
import { apply, STRATEGIES } from "./apply.js";

const CHANGES_SHOWN = 6;

/** @param {PlanDetail} plan @param {Visit} visit */
export async function impact(plan, { query, signal }) {
  /** @type {VersionSummary[]} */ const published = await all(`plans/${plan.id}/versions`);
  /** @type {[string, string][]} */
  const versions = published.map(({ version }) => [String(version), `${say("Version", "Versión")} ${version}`]);
  if (plan.has_draft) versions.unshift(["draft", say("The draft", "El borrador")]);
  if (!versions.length)
    return card(
      empty(
        "layers",
        say("Nothing to compare yet", "Aún no hay nada que comparar"),
        say("Save a draft first.", "Guarda primero un borrador."),
      ),
    );

  /** @type {Set<string>} */ const chosen = new Set();
  const [figures, advice, bar] = [h("div"), h("small", { class: "grow" }), h("div", { class: "save-bar" })];
  let total = plan.total_tenants;
  const survey = () => {
    list.restart();
    drawBar();
  };
  const version = select(versions, query.get("version"), survey);
  const strategy = select(
    Object.entries(STRATEGIES).map(([value, { name }]) => [value, name]),
    "merge",
    survey,
  );
  const picked = () => /** @type {Strategy} */ (strategy.value);
  const tick = (/** @type {TenantImpact} */ { tenant, name }) => {
    const toggle = (/** @type {boolean} */ on) => {
      chosen[on ? "add" : "delete"](tenant);
      drawBar();
    };
    return version.value === "draft"
      ? named(name, tenant)
      : choice(checkbox(chosen.has(tenant), toggle), named(name, tenant));
  };
  /** @type {PagedTable<TenantImpact>} */
  const list = new PagedTable({
    page: async (cursor) => {
      const asked = { version: version.value, strategy: picked() === "reset" ? "reset" : "merge", cursor };
      /** @type {Impact} */ const page = await get(`plans/${plan.id}/impact`, asked);
      total = page.total_tenants;
      fill(figures, totals(page));
      return page;
    },
    join: wholeTenants,
    columns: [
      [say("Tenant", "Organización"), tick],
      [say("On version", "En la versión"), (row) => row.from_version],
      [say("Overrides", "Excepciones"), overrides],
      [say("Gained and lost", "Gana y pierde"), changes],
    ],
    empty: () =>
      empty(
        "building",
        say("No tenant is on this plan", "Ninguna organización usa este plan"),
        say("New tenants get its latest version.", "Las nuevas reciben su última versión."),
      ),
  });

  /** @param {string[] | "all"} tenants */
  async function move(tenants) {
    const count = tenants === "all" ? total : tenants.length;
    // An apply takes no condition, so it would undo what someone did to a tenant after this page showed it.
    const outdated = async () => {
      const seen = new Map(list.rows.map((row) => [row.tenant, row]));
      await list.refresh();
      const moved = list.rows.filter(({ tenant }) => tenants === "all" || tenants.includes(tenant));
      return moved.filter((row) => !same(row, seen.get(row.tenant))).map(({ name }) => name);
    };
    const wanted = { plan, version: Number(version.value), strategy: picked(), tenants, count };
    if (!(await apply(wanted, outdated, signal))) return;
    chosen.clear();
    survey();
  }

  function drawBar() {
    fill(advice, STRATEGIES[picked()].effect);
    const draft = version.value === "draft" && [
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
  const controls = toolbar(
    field(say("Move to", "Pasar a"), version),
    field(say("Strategy", "Estrategia"), strategy),
    advice,
  );
  return [figures, card(controls, list.element), bar];
}

/** @param {Impact} page */
function totals({ total_tenants: total, tenants_with_overrides: custom }) {
  return facts(
    [
      [say("Tenants on this plan", "En este plan"), number(total)],
      [say("With overrides", "Con excepciones"), number(custom)],
      [say("Without overrides", "Sin excepciones"), number(total - custom)],
    ],
    "figures",
  );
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

/** @param {Difference} change */
function gainedAndLost({ gained, lost }) {
  const names = (/** @type {string[]} */ actions) => actions.map(actionName).join(", ");
  return cluster(
    gained.length > 0 && h("ins", {}, `+ ${names(gained)}`),
    lost.length > 0 && h("del", {}, `− ${names(lost)}`),
  );
}

/** @param {TenantImpact} row */
function changes(row) {
  const added =
    row.new_roles.length > 0 && h("li", {}, `${say("New roles", "Roles nuevos")}: ${row.new_roles.join(", ")}`);
  if (!row.changes.length && !added) return h("span", { class: "muted" }, say("No change", "Sin cambios"));
  const shown = row.changes
    .slice(0, CHANGES_SHOWN)
    .map((change) =>
      h("li", {}, h("span", {}, h("strong", {}, change.role), " ", change.resource), " ", gainedAndLost(change)),
    );
  const showAll = () => {
    /** @type {PagedTable<Difference>} */
    const everything = new PagedTable({
      page: pagesOf(row.changes),
      columns: [
        [say("Role", "Rol"), ({ role }) => role],
        [say("Resource", "Recurso"), ({ resource }) => resource],
        [say("Gained and lost", "Gana y pierde"), gainedAndLost],
      ],
      empty: () => null,
    });
    tell(row.name, everything.element);
  };
  const label = say(`All ${number(row.changes.length)} changes`, `Los ${number(row.changes.length)} cambios`);
  return h(
    "ul",
    { class: "changes" },
    added,
    shown,
    row.changes.length > CHANGES_SHOWN && h("li", {}, button(label, showAll, { kind: "quiet", about: row.name })),
  );
}
