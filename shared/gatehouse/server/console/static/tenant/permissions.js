/** The permission matrix of one role. */

/** @import { Resource } from "api" */
/** @import { TenantVisit } from "../screen-context.js" */
/** @import { Permissions } from "./role-record.js" */
import { address } from "../address.js";
import { all } from "../api.js";
import { Watched } from "../conflicts/conditional-write.js";
import { actionOf } from "../grants.js";
import { counted, say } from "../language.js";
import { button, opener } from "../ui/controls.js";
import { fill, h, redraw } from "../ui/dom.js";
import { showingConflict, toast } from "../ui/feedback.js";
import { badge, cluster, heading } from "../ui/layout.js";
import { Matrix } from "../ui/matrix.js";
import { SOURCES } from "../wording.js";
import { explainButton } from "./explain.js";
import { Edits } from "./permission-edits.js";
import { permissionImpact } from "./permission-impact.js";
import { permissionsOf, readPermissions } from "./role-record.js";

/** @param {TenantVisit} visit */
export async function render({ tenant, item, query, guard }) {
  const roles = await all("/v1/tenants/{tenant}/roles", { tenant: tenant.id });
  const role = item || (roles.find(({ admin }) => !admin) ?? roles[0]).id;
  const watched = new Watched(permissionsOf(tenant, role), await readPermissions(tenant, role));
  let edits = new Edits(watched.seen);
  guard(() => edits.changes.size > 0);
  const [conflict, bar] = [h("div"), h("div", { class: "save-bar" })];
  const impact = permissionImpact(tenant, role, () => edits);
  let saving = false;

  const picker = opener(
    say("Role", "Rol"),
    roles.map(({ id, label }) => [id, label]),
    role,
    (chosen) => address(tenant.id, "permissions", chosen),
  );
  const withheld = (/** @type {string} */ id) =>
    Object.hasOwn(edits.saved.plan.withheld, id) ? edits.saved.plan.withheld[id] : [];
  const matrix = new Matrix({
    query,
    controls: h("div", { class: "field" }, h("span", { "aria-hidden": "true" }, say("Role", "Rol")), picker),
    resources: () => rowsOf(edits.saved),
    granted: ({ id }) => edits.setting(id).actions,
    withheld: ({ id }) => withheld(id),
    grant: ({ id }, actions) => {
      edits.grant(id, actions);
      drawBar();
    },
    editable: ({ id }, action) =>
      !saving && !edits.saved.dormant.includes(id) && (tenant.writable || edits.had(id, [action])),
    changed: ({ id }) => edits.changes.has(id),
    filters: [
      ["overrides", say("Overrides", "Excepciones"), ({ id }) => edits.override(id) !== undefined],
      ["unsaved", say("Unsaved", "Sin guardar"), ({ id }) => edits.changes.has(id)],
    ],
    after: [[say("Source", "Origen"), (row) => cluster(source(row), resetButton(row)), "nowrap"]],
  });

  /** @param {Resource} resource */
  function source({ id }) {
    const dormant = edits.saved.dormant.includes(id) && edits.override(id);
    return [badge(...SOURCES[edits.setting(id).source]), dormant && badge(say("Dormant", "Latente"))];
  }

  /** @param {Resource} resource */
  function resetButton({ id, label, actions }) {
    const reset = () => {
      edits.reset(id);
      draw();
    };
    const disabled = saving || !(tenant.writable || edits.had(id));
    // The button goes away when pressed, so it shares its key with the checkbox that gets the focus next.
    const options = { about: `${label} (${id})`, key: `${id} ${actions[0]}`, disabled };
    return edits.override(id) && button(say("Reset", "Restablecer"), reset, { kind: "link", ...options });
  }

  function draw() {
    matrix.draw();
    drawBar();
  }

  function drawBar() {
    const discard = () => {
      edits.changes.clear();
      fill(conflict);
      draw();
    };
    const unsaved = counted(
      edits.changes.size,
      say("unsaved change", "cambio sin guardar"),
      say("unsaved changes", "cambios sin guardar"),
    );
    redraw(
      bar,
      edits.changes.size > 0 && [
        h("span", {}, unsaved, impact.element),
        button(say("Discard", "Descartar"), discard, { disabled: saving }),
        button(say("Save changes", "Guardar cambios"), save, { kind: "primary", disabled: saving }),
      ],
    );
    impact.update();
  }

  async function store() {
    const effect = await impact.agreed();
    if (effect === null) return;
    const form = {
      get: () => ({ rows: edits.rows() }),
      set: (/** @type {typeof watched.values} */ { rows }) => {
        edits = Edits.toward(watched.seen, rows);
      },
    };
    const { plan, layer } = watched.seen;
    const reply = await watched.write("PUT", edits.request(), { form });
    if (reply) watched.seen = Object.assign(reply, { plan, layer });
    edits = new Edits(watched.seen);
    toast(`${say("Permissions saved.", "Permisos guardados.")} ${effect}`);
  }

  async function save() {
    saving = true;
    draw();
    try {
      await showingConflict(conflict, store);
    } finally {
      saving = false;
      matrix.refilter();
      drawBar();
    }
  }

  const lead =
    edits.saved.layer === "override"
      ? say(
          "Change a row to override the plan's default. A save takes effect at once.",
          "Cambia una fila para crear una excepción al plan. Al guardar se aplica de inmediato.",
        )
      : say(
          "Plan templates are off here, so a save writes local permissions.",
          "Las plantillas del plan están desactivadas: al guardar se escriben permisos locales.",
        );
  return [
    heading(
      say("Permissions", "Permisos"),
      h("span", { class: "for-changes" }, lead),
      h(
        "a",
        { class: "button", href: address(tenant.id, "review", "", { tab: "roles", role }) },
        say("Compare roles", "Comparar roles"),
      ),
      explainButton(tenant, { role }),
    ),
    conflict,
    matrix.element,
    bar,
  ];
}

/**
 * The plan's resources, then the overrides that lie outside it.
 * @param {Permissions} saved
 * @returns {Resource[]}
 */
function rowsOf(saved) {
  const dormant = saved.dormant.map((id) => ({
    id,
    label: id,
    route: null,
    actions: [...new Set(saved.overrides[id].map(actionOf))],
  }));
  return [...saved.plan.resources.filter(({ id }) => Object.hasOwn(saved.permissions, id)), ...dormant];
}
