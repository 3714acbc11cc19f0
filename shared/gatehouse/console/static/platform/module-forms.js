/** The operator's forms for one module of the catalog. */

/** @import { ModuleReply, Submodule } from "api" */
/** @import { Thing } from "../conflicts/watched.js" */
import { formOf, text, words } from "../conflicts/form.js";
import { create, Watched } from "../conflicts/watched.js";
import { say } from "../language.js";
import { actionNames, DEFAULT_ACTIONS } from "../terms.js";
import { button, field, ID_HINT, idInput, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { ACTIONS } from "../ui/table.js";

/**
 * @typedef {Omit<Submodule, "id">} Entry
 * @typedef {Entry & {submodules: Submodule[]}} Values
 */

const [NAME, ROUTE] = [say("Name", "Nombre"), say("Route", "Ruta")];
/** @type {Entry} */ const BLANK = { label: "", route: null, actions: DEFAULT_ACTIONS };

/** @param {string} id @returns {Thing<ModuleReply, Values>} */
const moduleRecord = (id) => ({
  path: `catalog/${id}`,
  trail: { id, actions: ["catalog.created", "catalog.updated", "catalog.deleted"] },
  values: ({ label, route, actions, submodules }) => ({ label, route, actions, submodules }),
  describe: (module) =>
    [{ ...module, id: "" }, ...module.submodules].flatMap(({ id: sub, label, route, actions = [] }) => {
      const within = sub && `${sub} › `;
      return [
        [within + NAME, label],
        [within + ROUTE, route],
        [within + ACTIONS, actionNames(actions)],
      ];
    }),
});

/**
 * The fields that a module and a submodule share.
 * @param {Entry} entry
 * @param {string} [storedId]
 */
function entryFields(entry, storedId) {
  const [id, route] = [idInput(storedId), input("", { maxlength: 255 })];
  const [label, actions] = [input("", { required: true, maxlength: 200 }), input("", { required: true })];
  const hint = say(
    "Separated by spaces. view is the one that reads.",
    "Separadas por espacios. «view» es la de lectura.",
  );
  return {
    id,
    fields: (/** @type {boolean} */ hints) => [
      field("Id", id, hints ? ID_HINT : undefined),
      field(NAME, label),
      field(ROUTE, route),
      field(ACTIONS, actions, hints ? hint : undefined),
    ],
    ...formOf(entry, { label: text(label), route: text(route), actions: words(actions) }),
  };
}

/** @param {ModuleReply} [module] */
export function editModule(module) {
  const watched = module && new Watched(moduleRecord(module.id), module);
  const own = entryFields(BLANK, module?.id);
  /** @type {Set<ReturnType<typeof entryFields>>} */ const submodules = new Set();
  const rows = h("div", { class: "stack tight" });
  const addRow = (/** @type {Submodule | undefined} */ entry) => {
    const fields = entryFields(entry ?? BLANK, watched?.seen.submodules.find(({ id }) => id === entry?.id)?.id);
    fields.id.value = entry?.id ?? "";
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
  const form = {
    get: () => ({ ...own.get(), submodules: [...submodules].map((sub) => ({ id: sub.id.value, ...sub.get() })) }),
    set: (/** @type {Values} */ values) => {
      own.set(values);
      submodules.clear();
      fill(rows);
      for (const entry of values.submodules) addRow(entry);
    },
  };
  if (watched) form.set(watched.values);
  const taken = say("A module has that id already", "Ya hay un módulo con ese id");
  return attempt({
    title: module ? say("Edit module", "Editar módulo") : say("Add module", "Añadir módulo"),
    wide: true,
    body: [
      h("div", { class: "columns" }, own.fields(true)),
      h("h3", {}, say("Submodules", "Submódulos")),
      rows,
      h("div", {}, more),
    ],
    submit: async () => {
      await (watched?.write("PUT", form.get(), { form }) ?? create(moduleRecord(own.id.value), form.get(), taken));
      toast(say("Module saved.", "Módulo guardado."));
    },
  });
}

/** @param {ModuleReply} module */
export function deleteModule(module) {
  const watched = new Watched(moduleRecord(module.id), module);
  return attempt({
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
      await watched.write("DELETE");
      toast(say("Module deleted.", "Módulo eliminado."));
    },
  });
}
