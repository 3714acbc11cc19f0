/** The catalog: the modules and submodules that plans are made of. */

/** @import { ModuleReply, Submodule } from "api" */
/** @import { Visit } from "../visit.js" */
import { get, send } from "../api.js";
import { say } from "../language.js";
import { actionNames, DEFAULT_ACTIONS } from "../terms.js";
import { button, field, ID_HINT, idInput, input } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { badge, card, cluster, empty, heading, named } from "../ui/parts.js";
import { ACTIONS, PagedTable } from "../ui/table.js";

const SUBMODULES_SHOWN = 8;

/** @param {Visit} _visit */
export function render(_visit) {
  const edit = async (/** @type {ModuleReply | undefined} */ module) => (await editModule(module)) && list.reload();
  const controls = (/** @type {ModuleReply} */ module) =>
    cluster(
      button(say("Edit", "Editar"), () => edit(module), { kind: "quiet", about: module.label }),
      button(say("Delete", "Eliminar"), async () => (await remove(module)) && list.reload(), {
        kind: "quiet",
        about: module.label,
      }),
    );
  const submodules = (/** @type {ModuleReply} */ { submodules: entries }) =>
    cluster(
      entries.slice(0, SUBMODULES_SHOWN).map(({ label }) => badge(label)),
      entries.length > SUBMODULES_SHOWN && `+${entries.length - SUBMODULES_SHOWN}`,
    );
  /** @type {PagedTable<ModuleReply>} */
  const list = new PagedTable({
    page: (cursor) => get("catalog", { cursor }),
    columns: [
      [say("Module", "Módulo"), ({ id, label }) => named(label, id)],
      [say("Route", "Ruta"), ({ route }) => route && h("code", {}, route)],
      [say("Submodules", "Submódulos"), submodules],
      [say("Its actions", "Sus acciones"), ({ actions }) => h("small", {}, actionNames(actions))],
      [ACTIONS, controls, "controls"],
    ],
    empty: () =>
      empty(
        "grid",
        say("The catalog is empty", "El catálogo está vacío"),
        say("Add a module for each area of your product.", "Añade un módulo por cada área de tu producto."),
      ),
  });
  const lead = say(
    "What your product is made of. A change reaches a tenant with the next plan version applied to it.",
    "Las partes de tu producto. Un cambio llega a una organización con la siguiente versión del plan que se le aplique.",
  );
  const add = button(say("Add module", "Añadir módulo"), () => edit(undefined), { kind: "primary", icon: "plus" });
  return [heading(say("Catalog", "Catálogo"), lead, add), card(list.element)];
}

/**
 * The fields that a module and a submodule share.
 * @param {Submodule} [entry]
 */
function entryFields(entry) {
  const [id, route] = [idInput(entry?.id), input(entry?.route, { maxlength: 255 })];
  const label = input(entry?.label, { required: true, maxlength: 200 });
  const actions = input((entry?.actions ?? DEFAULT_ACTIONS).join(" "), { required: true });
  return {
    id,
    fields: (/** @type {boolean} */ hints) => [
      field("Id", id, hints ? ID_HINT : undefined),
      field(say("Name", "Nombre"), label),
      field(say("Route", "Ruta"), route),
      field(
        ACTIONS,
        actions,
        hints
          ? say("Separated by spaces. view is the one that reads.", "Separadas por espacios. view es la de lectura.")
          : undefined,
      ),
    ],
    value: () => ({
      label: label.value.trim(),
      route: route.value.trim() || null,
      actions: actions.value.split(/[\s,]+/).filter(Boolean),
    }),
  };
}

/** @param {ModuleReply} [module] */
function editModule(module) {
  const own = entryFields(module);
  /** @type {Set<ReturnType<typeof entryFields>>} */ const submodules = new Set();
  const rows = h("div", { class: "stack tight" });
  const addRow = (/** @type {Submodule | undefined} */ entry) => {
    const fields = entryFields(entry);
    const drop = () => {
      submodules.delete(fields);
      row.remove();
      more.focus();
    };
    const row = h(
      "div",
      { class: "toolbar" },
      fields.fields(false),
      button(say("Remove", "Quitar"), drop, { kind: "quiet", about: entry?.label }),
    );
    submodules.add(fields);
    rows.append(row);
    return fields.id;
  };
  const more = button(say("Add submodule", "Añadir submódulo"), () => addRow(undefined).focus(), { icon: "plus" });
  for (const entry of module?.submodules ?? []) addRow(entry);
  return ask({
    title: module ? say("Edit module", "Editar módulo") : say("Add module", "Añadir módulo"),
    wide: true,
    body: [
      h("div", { class: "columns" }, own.fields(true)),
      h("h3", {}, say("Submodules", "Submódulos")),
      rows,
      h("div", {}, more),
    ],
    submit: async () => {
      const path = `catalog/${own.id.value}`;
      if (!module && (await get(path).catch(() => null)))
        throw new Error(say("A module has that id already.", "Ya hay un módulo con ese id."));
      await send("PUT", path, {
        ...own.value(),
        submodules: [...submodules].map(({ id, value }) => ({ id: id.value, ...value() })),
      });
      toast(say("Module saved.", "Módulo guardado."));
    },
  });
}

/** @param {ModuleReply} module */
function remove(module) {
  return ask({
    title: say(`Delete the module ${module.label}?`, `¿Eliminar el módulo ${module.label}?`),
    body: h(
      "p",
      {},
      say(
        "Published versions keep their copy of it. New drafts cannot include it.",
        "Las versiones publicadas conservan su copia. Los nuevos borradores no podrán incluirlo.",
      ),
    ),
    confirm: say("Delete", "Eliminar"),
    danger: true,
    submit: async () => {
      await send("DELETE", `catalog/${module.id}`);
      toast(say("Module deleted.", "Módulo eliminado."));
    },
  });
}
