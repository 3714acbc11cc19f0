/** The operator's forms for a tenant's add-ons. */

/** @import { AddOnReply } from "api" */
/** @import { Line } from "../conflicts/report.js" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
import { all, get } from "../api.js";
import { create, Watched } from "../conflicts/conditional-write.js";
import { formOf, instant } from "../conflicts/form.js";
import { say, when } from "../language.js";
import { amountRows, amountsText } from "../limits.js";
import { field, ID_HINT, idInput, instantInput, select } from "../ui/controls.js";
import { attempt, confirmDeletion } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { Matrix } from "../ui/matrix.js";
import { actionNames, NO_END_HINT } from "../wording.js";
import { resourcesOf, WorkingDraft } from "./draft.js";
import { inclusionColumn } from "./entitlement-column.js";

/** @typedef {Pick<AddOnReply, "entitlements" | "defaults" | "limits" | "until">} Values */

const [UNTIL, LIMITS] = [say("Until", "Hasta"), say("Higher limits", "Límites más altos")];
const INCLUDED = say("Included", "Incluido");

/** @param {string} tenant @param {string} name @returns {Thing<"/v1/tenants/{tenant}/addons/{name}", Values>} */
const addOnOf = (tenant, name) => ({
  path: "/v1/tenants/{tenant}/addons/{name}",
  params: { tenant, name },
  trail: { tenant, id: name, actions: ["tenant.addon_"] },
  values: ({ entitlements, defaults, limits, until }) => ({ entitlements, defaults, limits, until }),
  describe: ({ entitlements, defaults, limits, until }) => [
    [say("Resources", "Recursos"), entitlements.join(", ") || null],
    ...Object.entries(defaults).flatMap(([role, grants]) =>
      Object.entries(grants).map(([id, actions]) => /** @type {Line} */ ([`${role} › ${id}`, actionNames(actions)])),
    ),
    [LIMITS, amountsText(limits, "+") || null],
    [UNTIL, when(until)],
  ],
});

/** @param {string} tenant @param {AddOnReply} [addon] */
export async function editAddOn(tenant, addon) {
  const [catalog, plan] = await Promise.all([
    all("/v1/catalog").then(resourcesOf),
    get("/v1/tenants/{tenant}/plan", { tenant }),
  ]);
  const watched = addon && new Watched(addOnOf(tenant, addon.name), addon);
  const capped = Object.entries(plan.limits ?? {}).flatMap(([id, { max }]) => (max == null ? [] : [id]));
  const idle = (/** @type {string} */ id) =>
    !capped.includes(id) &&
    say(
      `The tenant's plan sets no limit “${id}”, so this raises nothing.`,
      `El plan de la organización no fija el límite «${id}», así que esto no aumenta nada.`,
    );
  const [name, until, limits] = [idInput(addon?.name), instantInput(), amountRows(say("More", "Más"), capped, idle)];
  const blank = { entitlements: [], defaults: {}, limits: {}, until: null };
  /** @type {Values} */ const start = watched?.values ?? blank;
  const plain = formOf(start, { limits, until: instant(until) });
  let terms = new WorkingDraft({ entitlements: start.entitlements, defaults: start.defaults });
  const role = select(
    Object.keys(plan.defaults).map((id) => [id, id]),
    null,
    () => matrix.draw(),
  );
  const inPlan = new Set(plan.entitlements);
  /** @type {Matrix} */
  const matrix = new Matrix({
    controls: field(say("Defaults of the role", "Permisos del rol"), role),
    role: () => role.value,
    resources: () => catalog,
    granted: ({ id }) => terms.granted(role.value, id),
    grant: ({ id }, actions) => terms.grant(role.value, id, actions),
    editable: ({ id }) => (terms.entitlements.has(id) || inPlan.has(id)) && Boolean(role.value),
    withheld: () => [],
    changed: () => false,
    filters: [["included", say("Included", "Incluidos"), ({ id }) => terms.entitlements.has(id)]],
    before: (matches) => [
      inclusionColumn(INCLUDED, matches, terms, (change) => {
        change();
        matrix.draw();
      }),
    ],
  });
  const form = {
    get: () => ({ ...plain.get(), entitlements: [...terms.entitlements], defaults: terms.request().defaults }),
    set: (/** @type {Values} */ merged) => {
      plain.set(merged);
      terms = new WorkingDraft({ entitlements: merged.entitlements, defaults: merged.defaults });
      matrix.refilter();
    },
  };
  const taken = say("An add-on has that name already", "Ya hay un complemento con ese nombre");
  return attempt({
    title: addon ? say("Edit add-on", "Editar complemento") : say("Add an add-on", "Añadir un complemento"),
    wide: true,
    body: [
      h("div", { class: "columns" }, field("Id", name, ID_HINT), field(UNTIL, until, NO_END_HINT)),
      h("h3", {}, LIMITS),
      limits.element,
      h(
        "details",
        { open: start.entitlements.length + Object.keys(start.defaults).length > 0 },
        h("summary", {}, say("More resources", "Más recursos")),
        matrix.element,
      ),
    ],
    submit: async () => {
      await (watched?.write("PUT", form.get(), { form }) ?? create(addOnOf(tenant, name.value), form.get(), taken));
      toast(say("Add-on saved.", "Complemento guardado."));
    },
  });
}

/** @param {string} tenant @param {AddOnReply} addon */
export function deleteAddOn(tenant, addon) {
  return confirmDeletion(
    say(`Delete the add-on ${addon.name}?`, `¿Eliminar el complemento ${addon.name}?`),
    say("The tenant loses what it gives, at once.", "La organización pierde de inmediato lo que le da."),
    new Watched(addOnOf(tenant, addon.name), addon),
  );
}
