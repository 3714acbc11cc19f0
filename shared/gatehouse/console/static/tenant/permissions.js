/** The permission matrix of one role. */

/** @import { Resource, RolePermissions, RoleReply, Tenant, VersionDetail } from "api" */
/** @import { TenantVisit } from "../visit.js" */
import { address } from "../address.js";
import { ApiError, all, get, send } from "../api.js";
import { counted, say } from "../language.js";
import { actionNames, SOURCES } from "../terms.js";
import { button, field, select } from "../ui/controls.js";
import { fill, h, redraw } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { Matrix } from "../ui/matrix.js";
import { badge, cluster, heading, notice } from "../ui/parts.js";
import { ACTIONS, table } from "../ui/table.js";
import { Edits } from "./edits.js";
import { explainButton } from "./explain.js";

/** @param {TenantVisit} visit */
export async function render({ tenant, item, guard }) {
  /** @type {[RoleReply[], VersionDetail, Tenant]} */
  const [roles, plan, settings] = await Promise.all([
    all(`${tenant.path}/roles`),
    get(`${tenant.path}/plan`),
    get(tenant.path),
  ]);
  const role = item || (roles.find(({ admin }) => !admin) ?? roles[0]).id;
  const path = `${tenant.path}/roles/${role}/permissions`;
  const edits = new Edits(await get(path), settings.use_plan_templates ? "override" : "local");
  guard(() => edits.changes.size > 0);
  const [conflict, bar] = [h("div"), h("div", { class: "save-bar" })];
  let saving = false;

  const picker = select(
    roles.map(({ id, label }) => [id, label]),
    role,
    (chosen) => {
      picker.value = role;
      location.assign(address(tenant.id, "permissions", chosen));
    },
  );
  const matrix = new Matrix({
    controls: field(say("Role", "Rol"), picker),
    resources: () => rowsOf(plan, edits.saved),
    granted: ({ id }) => edits.setting(id).actions,
    grant: ({ id }, actions) => {
      edits.grant(id, actions);
      drawBar();
    },
    editable: ({ id }) => tenant.writable && !saving && !edits.saved.dormant.includes(id),
    changed: ({ id }) => edits.changes.has(id),
    filters: [
      [say("Overrides", "Excepciones"), ({ id }) => edits.override(id) !== undefined],
      [say("Unsaved", "Sin guardar"), ({ id }) => edits.changes.has(id)],
    ],
    after: [
      [say("Source", "Origen"), source, "nowrap"],
      [ACTIONS, resetButton, "controls"],
    ],
  });

  /** @param {Resource} resource */
  function source({ id }) {
    const dormant = edits.saved.dormant.includes(id) && edits.override(id);
    return cluster(badge(...SOURCES[edits.setting(id).source]), dormant && badge(say("Dormant", "Latente")));
  }

  /** @param {Resource} resource */
  function resetButton({ id, label, actions }) {
    const reset = () => {
      edits.reset(id);
      draw();
    };
    // The button goes away when pressed, so it shares its key with the checkbox that gets the focus next.
    const options = { about: `${label} (${id})`, key: `${id} ${actions[0]}`, disabled: !tenant.writable || saving };
    return edits.override(id) && button(say("Reset", "Restablecer"), reset, { kind: "quiet", ...options });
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
        h("span", {}, unsaved),
        button(say("Discard", "Descartar"), discard, { disabled: saving }),
        button(say("Save changes", "Guardar cambios"), save, { kind: "primary", disabled: saving }),
      ],
    );
  }

  async function save() {
    saving = true;
    draw();
    try {
      edits.rebase(await send("PUT", path, edits.request()));
      fill(conflict);
      toast(say("Permissions saved.", "Permisos guardados."));
    } catch (error) {
      if (!(error instanceof ApiError && error.problem.code === "version_conflict")) throw error;
      fill(conflict, whatChanged(edits.rebase(await get(path)), edits));
      scrollTo(0, 0);
    } finally {
      saving = false;
      matrix.refilter();
      drawBar();
    }
  }

  const lead = settings.use_plan_templates
    ? say(
        "Change a row to override the plan's default. A save takes effect at once.",
        "Cambia una fila para crear una excepción al plan. Al guardar se aplica de inmediato.",
      )
    : say(
        "Plan templates are off here, so a save writes local permissions.",
        "Las plantillas del plan están desactivadas: al guardar se escriben permisos locales.",
      );
  return [
    heading(say("Permissions", "Permisos"), lead, explainButton(tenant, { role })),
    conflict,
    matrix.element,
    bar,
  ];
}

/**
 * The plan's resources, then the overrides that lie outside it.
 * @param {VersionDetail} plan
 * @param {RolePermissions} saved
 * @returns {Resource[]}
 */
function rowsOf(plan, saved) {
  const dormant = saved.dormant.map((id) => ({ id, label: id, route: null, actions: saved.overrides[id] }));
  return [...plan.resources.filter(({ id }) => Object.hasOwn(saved.permissions, id)), ...dormant];
}

/** @param {ReturnType<Edits["rebase"]>} theirs @param {Edits} edits */
function whatChanged(theirs, edits) {
  const words = (/** @type {string[] | undefined} */ actions) =>
    actions ? actionNames(actions) : say("No override", "Sin excepción");
  const mine = (/** @type {string} */ resource) =>
    edits.changes.has(resource)
      ? h("strong", {}, words(edits.override(resource)))
      : say("Theirs is kept", "Se conserva lo suyo");
  const changes = table(
    [
      [say("Resource", "Recurso"), ({ resource }) => h("code", {}, resource)],
      [say("Before", "Antes"), ({ before }) => words(before)],
      [say("They saved", "Guardaron"), ({ after }) => words(after)],
      [say("You would save", "Tú guardarías"), ({ resource }) => mine(resource)],
    ],
    theirs,
  );
  const advice = say(
    "Nothing of yours was saved or lost. Your edits now sit on top of theirs: review them and save again.",
    "Nada de lo tuyo se guardó ni se perdió. Tus cambios están ahora sobre los suyos: revísalos y guarda de nuevo.",
  );
  return notice(
    "warning",
    say("Someone else saved this role first", "Otra persona guardó este rol antes"),
    advice,
    theirs.length > 0 && changes,
  );
}
