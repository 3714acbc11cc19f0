/** The catalog: the modules and submodules that plans are made of. */

/** @import { ModuleReply } from "api" */
import { get } from "../api.js";
import { say } from "../language.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { badge, card, cluster, empty, heading, named } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { actionNames } from "../wording.js";
import { ALWAYS, deleteModule, editModule, SCOPED } from "./module-forms.js";

const SUBMODULES_SHOWN = 8;

export function render() {
  const edit = async (/** @type {ModuleReply | undefined} */ module) => (await editModule(module)) && list.reload();
  const controls = (/** @type {ModuleReply} */ module) =>
    cluster(
      button(say("Edit", "Editar"), () => edit(module), { kind: "quiet", about: module.label }),
      button(say("Delete", "Eliminar"), async () => (await deleteModule(module)) && list.reload(), {
        kind: "quiet",
        about: module.label,
      }),
    );
  const submodules = (/** @type {ModuleReply} */ { submodules: entries }) =>
    cluster(
      entries
        .slice(0, SUBMODULES_SHOWN)
        .map(({ label, always_available: always, scoped }) =>
          badge(scoped ? `${label} · ${SCOPED}` : label, always ? "info" : "neutral"),
        ),
      entries.length > SUBMODULES_SHOWN && `+${entries.length - SUBMODULES_SHOWN}`,
    );
  /** @type {PagedTable<ModuleReply>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/catalog", { cursor }),
    columns: [
      [
        say("Module", "Módulo"),
        ({ id, label, always_available: always, scoped }) =>
          cluster(named(label, id), always && badge(ALWAYS, "info"), scoped && badge(SCOPED)),
      ],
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
