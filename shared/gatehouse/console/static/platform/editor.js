/** Editing a plan's draft, and publishing it. With no draft, editing starts from the latest version. */

/** @import { DraftInput, DraftReply, PlanDetail, Published, Resource } from "api" */
/** @import { Visit } from "../visit.js" */
import { address } from "../address.js";
import { all, get, send } from "../api.js";
import { say } from "../language.js";
import { button, checkbox, field, idInput, input, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h, redraw } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { Matrix } from "../ui/matrix.js";
import { notice } from "../ui/parts.js";
import { resourcesOf, WorkingDraft } from "./draft.js";

/** The plan role on show, which stays the same across a save. */
let role = "";

/** @param {PlanDetail} plan @param {Visit} visit */
export async function editor(plan, { guard, refresh }) {
  const source = plan.has_draft ? "draft" : plan.latest_version && `versions/${plan.latest_version}`;
  /** @type {[DraftInput & Partial<DraftReply>, Resource[]]} */
  const [stored, catalog] = await Promise.all([
    source ? get(`plans/${plan.id}/${source}`) : { label: plan.label, entitlements: [], defaults: {} },
    all("catalog").then(resourcesOf),
  ]);
  const [saved, draft] = [new WorkingDraft(stored), new WorkingDraft(stored)];
  const pruned = draft.prune(catalog);
  let unsaved = false;
  guard(() => unsaved);
  const [roles, bar] = [h("div", { class: "toolbar" }), h("div", { class: "save-bar" })];
  const label = input(draft.label, { maxlength: 200 });
  label.addEventListener("input", () => edit(() => Object.assign(draft, { label: label.value })));
  drawRoles();
  const matrix = new Matrix({
    controls: roles,
    resources: () => catalog,
    granted: ({ id }) => (draft.entitlements.has(id) ? draft.granted(role, id) : []),
    grant: ({ id }, actions) => edit(() => draft.grant(role, id, actions)),
    editable: ({ id }) => draft.entitlements.has(id) && draft.defaults.has(role),
    changed: ({ id }) => draft.differs(saved, role, id),
    filters: [
      [say("Included", "Incluidos"), ({ id }) => draft.entitlements.has(id)],
      [say("Not included", "No incluidos"), ({ id }) => !draft.entitlements.has(id)],
    ],
    before: [[say("In the plan", "En el plan"), inclusion, "tick"]],
  });

  /** @param {Resource} resource */
  function inclusion({ id, label: name }) {
    const toggle = (/** @type {boolean} */ included) => {
      edit(() => draft.include(id, included));
      matrix.draw();
    };
    const names = {
      "aria-label": `${say("In the plan", "En el plan")}: ${name} (${id})`,
      "data-key": id,
      class: "switch",
    };
    return checkbox(draft.entitlements.has(id), toggle, names);
  }

  /** @param {() => unknown} change */
  function edit(change) {
    change();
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

  function drawBar() {
    const save = async () => {
      await send("PUT", `plans/${plan.id}/draft`, draft.request());
      toast(say("Draft saved.", "Borrador guardado."));
      refresh();
    };
    const editing = (unsaved || (pruned && plan.has_draft)) && [
      h("span", {}, say("Unsaved changes", "Cambios sin guardar")),
      button(say("Discard", "Descartar"), refresh),
      button(say("Save draft", "Guardar borrador"), save, { kind: "primary" }),
    ];
    const publishing = plan.has_draft && [
      h("span", {}, say("The draft is saved", "El borrador está guardado")),
      button(say("Delete draft", "Eliminar borrador"), async () => (await deleteDraft(plan)) && refresh()),
      button(say("Publish", "Publicar"), () => publish(plan, stored.revision), { kind: "primary" }),
    ];
    redraw(bar, editing || publishing);
  }

  drawBar();
  const dropped = say(
    "They are left out of the next draft that you save.",
    "Se omitirán en el próximo borrador que guardes.",
  );
  return [
    pruned &&
      notice(
        "warning",
        say(
          "Some resources or actions have left the catalog",
          "Algunos recursos o acciones ya no están en el catálogo",
        ),
        dropped,
      ),
    h("div", { class: "toolbar" }, field(say("Plan name", "Nombre del plan"), label)),
    matrix.element,
    bar,
  ];
}

/** @param {PlanDetail} plan @param {number} [revision] The one on the screen. */
function publish(plan, revision) {
  const next = (plan.latest_version ?? 0) + 1;
  const effect = say(
    "New tenants will get it. No existing tenant changes until you apply it.",
    "Las nuevas organizaciones la recibirán. Ninguna existente cambia hasta que la apliques.",
  );
  return ask({
    title: say(`Publish version ${next} of ${plan.label}?`, `¿Publicar la versión ${next} de ${plan.label}?`),
    body: h("p", {}, effect),
    confirm: say("Publish", "Publicar"),
    submit: async () => {
      /** @type {Published} */ const { version } = await send("POST", `plans/${plan.id}/publish-template`, {
        expected_revision: revision,
      });
      toast(say(`Version ${version} published.`, `Versión ${version} publicada.`));
      location.assign(address(null, "plans", plan.id, { tab: "impact", version }));
    },
  });
}

/** @param {PlanDetail} plan */
function deleteDraft(plan) {
  return ask({
    title: say("Delete the draft?", "¿Eliminar el borrador?"),
    body: h("p", {}, say("The published versions stay as they are.", "Las versiones publicadas no cambian.")),
    confirm: say("Delete draft", "Eliminar borrador"),
    danger: true,
    submit: () => send("DELETE", `plans/${plan.id}/draft`),
  });
}
