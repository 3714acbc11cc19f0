/** The operator's forms for one module of the catalog. */

import { create, Watched } from "../conflicts/conditional-write.js";
/** @import { ModuleReply, Submodule } from "api" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
import { flag, formOf, text, words } from "../conflicts/form.js";
import { say } from "../language.js";
import { checkbox, choice, field, ID_HINT, idInput, input } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { editableRows } from "../ui/editable-rows.js";
import { toast } from "../ui/feedback.js";
import { folded } from "../ui/search.js";
import { ACTIONS } from "../ui/table.js";
import { actionName, actionNames, DEFAULT_ACTIONS, NAME, yesOrNo } from "../wording.js";

/**
 * @typedef {Omit<Submodule, "id">} Entry
 * @typedef {Entry & {submodules: Submodule[]}} Values
 */

const ROUTE = say("Route", "Ruta");
/** @type {Entry} */ const BLANK = {
  label: "",
  route: null,
  actions: DEFAULT_ACTIONS,
  always_available: false,
  scoped: false,
};
export const ALWAYS = say("Available while unpaid", "Disponible sin pagar");
export const SCOPED = say("Only in scopes", "Solo en ámbitos");
const SCOPED_HINT = say("A check that names no scope is denied.", "Se deniega la consulta que no indique un ámbito.");

/** @param {string} id @returns {Thing<"/v1/catalog/{module}", Values>} */
const moduleRecord = (id) => ({
  path: "/v1/catalog/{module}",
  params: { module: id },
  trail: { id, actions: ["catalog.created", "catalog.updated", "catalog.deleted"] },
  values: ({ label, route, actions, always_available, scoped, submodules }) => ({
    label,
    route,
    actions,
    always_available,
    scoped,
    submodules,
  }),
  describe: (module) =>
    [{ ...module, id: "" }, ...module.submodules].flatMap(
      ({ id: sub, label, route, actions = [], always_available, scoped }) => {
        const within = sub && `${sub} › `;
        return [
          [within + NAME, label],
          [within + ROUTE, route],
          [within + ACTIONS, actionNames(actions)],
          [within + ALWAYS, yesOrNo(always_available)],
          [within + SCOPED, yesOrNo(scoped)],
        ];
      },
    ),
});

/**
 * The fields that a module and a submodule share.
 * @param {Entry} entry
 * @param {string} [storedId]
 */
function entryFields(entry, storedId) {
  const [id, route] = [idInput(storedId), input("", { maxlength: 255 })];
  const [label, actions] = [input("", { required: true, maxlength: 200 }), input("", { required: true })];
  const [always, scoped] = [checkbox(false), checkbox(false)];
  const flaw = h("small", { class: "flaw", role: "status" });
  actions.addEventListener("input", () => {
    actions.setCustomValidity(misspelt(actions.value, entry.actions ?? []));
    fill(flaw, actions.validity.customError && actions.validationMessage);
  });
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
      h(
        "div",
        { class: "stack tight" },
        choice(always, ALWAYS),
        choice(scoped, SCOPED, hints ? SCOPED_HINT : undefined),
      ),
      flaw,
    ],
    ...formOf(entry, {
      label: text(label),
      route: text(route),
      actions: words(actions),
      always_available: flag(always),
      scoped: flag(scoped),
    }),
  };
}

/**
 * "View" or "Ver" would be a new action, which looks like `view` on every screen and opens no menu.
 * @param {string} typed
 * @param {string[]} stored Those that the entry has already are let be.
 */
function misspelt(typed, stored) {
  const names = typed.split(/[\s,]+/).filter(Boolean);
  const known = [...DEFAULT_ACTIONS, ...stored, ...names];
  for (const name of names.filter((name) => !stored.includes(name))) {
    const meant = known.find((action) => [action, actionName(action)].map(folded).includes(folded(name)));
    if (meant !== name)
      return say(
        `“${name}” would be a new action beside “${meant}”. Write ${meant}.`,
        `«${name}» sería una acción nueva junto a «${meant}». Escribe ${meant}.`,
      );
  }
  return "";
}

/** @param {ModuleReply} [module] */
export function editModule(module) {
  const watched = module && new Watched(moduleRecord(module.id), module);
  const own = entryFields(module ?? BLANK, module?.id);
  const submodules = editableRows(
    say("Add submodule", "Añadir submódulo"),
    (/** @type {Submodule | undefined} */ entry) => {
      const { id, fields, get } = entryFields(
        entry ?? BLANK,
        watched?.seen.submodules.find(({ id }) => id === entry?.id)?.id,
      );
      id.value = entry?.id ?? "";
      return { fields: fields(false), get: () => ({ id: id.value, ...get() }), about: entry?.label };
    },
  );
  const form = {
    get: () => ({ ...own.get(), submodules: submodules.get() }),
    set: (/** @type {Values} */ values) => {
      own.set(values);
      submodules.set(values.submodules);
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
      submodules.element,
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
