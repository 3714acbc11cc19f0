/** Editing a plan's draft. With no draft, editing starts from the latest version. */

/** @import { PlanDetail } from "api" */
/** @import { Visit } from "../screen-context.js" */
/** @import { Values } from "./draft-record.js" */
import { all } from "../api.js";
import { Watched } from "../conflicts/conditional-write.js";
import { say } from "../language.js";
import { button, checkbox, choice, field, idInput, input, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h, redraw } from "../ui/dom.js";
import { showingConflict, toast } from "../ui/feedback.js";
import { notice, toolbar } from "../ui/layout.js";
import { Matrix } from "../ui/matrix.js";
import { resourcesOf, WorkingDraft } from "./draft.js";
import { draftTerms } from "./draft-limits.js";
import { draftOf, LISTED, readDraft } from "./draft-record.js";
import { inclusionColumn } from "./entitlement-column.js";
import { deleteDraft, publish } from "./publishing.js";

/** The plan role on show, which stays the same across a save. */
let role = "";

/** @param {PlanDetail} plan @param {Visit} visit */
export async function editor(plan, { query, guard, refresh }) {
  const readCatalog = () => all("/v1/catalog").then(resourcesOf);
  let [stored, catalog] = await Promise.all([readDraft(plan.id), readCatalog()]);
  // Someone else's draft may name resources that are newer than this page.
  const read = async () => {
    catalog = await readCatalog();
    return readDraft(plan.id);
  };
  const watched = new Watched({ ...draftOf(plan.id), read }, stored);
  let [saved, draft] = [new WorkingDraft(stored), new WorkingDraft(stored)];
  const pruned = draft.prune(catalog);
  let unsaved = false;
  guard(() => unsaved);
  const [conflict, roles, bar] = [h("div"), toolbar(), h("div", { class: "save-bar" })];
  const terms = h("div", { class: "columns" });
  const label = input(draft.label, { maxlength: 200 });
  label.addEventListener("input", () => edit(() => Object.assign(draft, { label: label.value })));
  const listed = checkbox(draft.listed, (checked) => edit(() => Object.assign(draft, { listed: checked })));
  drawRoles();
  const matrix = new Matrix({
    query,
    controls: roles,
    role: () => role,
    resources: () => catalog,
    granted: ({ id }) => (draft.entitlements.has(id) ? draft.granted(role, id) : []),
    grant: ({ id }, actions) => edit(() => draft.grant(role, id, actions)),
    editable: ({ id }) => draft.entitlements.has(id) && draft.defaults.has(role),
    changed: ({ id }) => draft.differs(saved, role, id),
    filters: [
      ["included", say("Included", "Incluidos"), ({ id }) => draft.entitlements.has(id)],
      ["excluded", say("Not included", "No incluidos"), ({ id }) => !draft.entitlements.has(id)],
    ],
    withheld: ({ id }) => draft.withheld.get(id) ?? [],
    before: (matches) => [inclusionColumn(say("In the plan", "En el plan"), matches, draft, editAndDraw)],
  });

  /** @param {() => unknown} change */
  function editAndDraw(change) {
    edit(change);
    matrix.draw();
    drawTerms();
  }

  function drawTerms() {
    redraw(
      terms,
      draftTerms(draft, catalog, () => editAndDraw(() => null)),
    );
  }

  /** @param {() => unknown} change */
  function edit(change) {
    change();
    if (unsaved) return;
    unsaved = true;
    drawBar();
  }

  /** @param {string} name */
  function turnTo(name) {
    role = name;
    drawRoles();
    matrix.draw();
  }

  function drawRoles() {
    if (!draft.defaults.has(role)) role = [...draft.defaults.keys()][0] ?? "";
    const picker = select(
      [...draft.defaults.keys()].map((name) => [name, name]),
      role,
      turnTo,
    );
    picker.dataset.key = "role";
    const remove = () => {
      edit(() => draft.defaults.delete(role));
      turnTo("");
    };
    redraw(
      roles,
      field(say("Defaults of the role", "Permisos del rol"), picker),
      button(say("Add role", "Añadir rol"), addRole, { key: "add" }),
      button(say("Remove role", "Quitar rol"), remove, { key: "remove", disabled: !role }),
    );
  }

  function addRole() {
    const id = idInput();
    const submit = () => {
      if (!draft.defaults.has(id.value)) edit(() => draft.defaults.set(id.value, new Map()));
      turnTo(id.value);
    };
    return ask({
      title: say("Add a plan role", "Añadir un rol del plan"),
      body: field("Id", id),
      confirm: say("Add", "Añadir"),
      submit,
    });
  }

  /** @param {Values} merged */
  function continueFrom(merged) {
    [saved, draft] = [new WorkingDraft(watched.seen), new WorkingDraft(merged)];
    draft.prune(catalog);
    label.value = draft.label;
    listed.checked = draft.listed;
    drawRoles();
    drawTerms();
    matrix.refilter();
  }

  async function store() {
    await watched.write("PUT", draft.request(), { form: { get: () => draft.request(), set: continueFrom } });
    toast(say("Draft saved.", "Borrador guardado."));
    refresh();
  }

  async function save() {
    // A save ends by loading the page again, which would drop whatever was edited while it was on its way.
    label.readOnly = listed.disabled = matrix.element.inert = terms.inert = true;
    try {
      await showingConflict(conflict, store);
    } finally {
      label.readOnly = listed.disabled = matrix.element.inert = terms.inert = false;
    }
  }

  function drawBar() {
    const editing = (unsaved || (pruned && Boolean(stored.etag))) && [
      h("span", {}, say("Unsaved changes", "Cambios sin guardar")),
      button(say("Discard", "Descartar"), refresh),
      button(say("Save draft", "Guardar borrador"), save, { kind: "primary" }),
    ];
    const publishing = Boolean(stored.etag) && [
      h("span", {}, say("The draft is saved", "El borrador está guardado")),
      button(say("Delete draft", "Eliminar borrador"), async () => (await deleteDraft(plan, stored)) && refresh()),
      button(say("Publish", "Publicar"), async () => (await publish(plan, stored, catalog)) && refresh(), {
        kind: "primary",
      }),
    ];
    redraw(bar, editing || publishing);
  }

  drawBar();
  drawTerms();
  const dropped = say(
    "They are left out of the next draft that you save.",
    "Se omitirán en el próximo borrador que guardes.",
  );
  return [
    conflict,
    pruned &&
      notice(
        "warning",
        say(
          "Some resources or actions have left the catalog",
          "Algunos recursos o acciones ya no están en el catálogo",
        ),
        dropped,
      ),
    Boolean(stored.warnings?.length) &&
      notice(
        "warning",
        say("The saved draft may have a mistake", "El borrador guardado puede tener un error"),
        stored.warnings?.map(({ message }) => h("p", {}, message)),
      ),
    Boolean(stored.etag) &&
      h(
        "small",
        {},
        say("This is the draft. No tenant has it yet.", "Este es el borrador. Aún no lo tiene ninguna organización."),
      ),
    toolbar(field(say("Plan name", "Nombre del plan"), label), choice(listed, LISTED)),
    terms,
    matrix.element,
    bar,
  ];
}
