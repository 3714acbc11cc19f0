/** A draft's limits and withheld actions. Their forms change the draft on the screen, which is then saved as a whole. */

/** @import { LimitTerms, Period, Resource } from "api" */
/** @import { WorkingDraft } from "./draft.js" */
import { say } from "../language.js";
import {
  ADD_LIMIT,
  allowance,
  amountInput,
  BILLING_MONTH,
  consumedLimits,
  limitField,
  limitName,
  PERIODS,
} from "../limits.js";
import { button, field, select } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { byName, editableRows } from "../ui/editable-rows.js";
import { badge, cluster, section } from "../ui/layout.js";
import { permissionRows } from "../ui/resources.js";
import { actionName } from "../wording.js";

const [LIMITS, WITHHELD] = [say("Limits", "Límites"), say("Withheld actions", "Acciones excluidas")];
const ANCHORED = "anchored";

/** @param {WorkingDraft} draft @param {Resource[]} catalog @param {() => void} changed */
export function draftTerms(draft, catalog, changed) {
  const labels = new Map(catalog.map(({ id, label }) => [id, label]));
  /** @param {string} title @param {string[]} entries @param {() => Promise<boolean>} form */
  const box = (title, entries, form) =>
    section(
      title,
      h(
        "p",
        { class: "inset" },
        entries.length
          ? cluster(entries.map((text) => badge(text)))
          : h("span", { class: "muted" }, say("None", "Nada")),
      ),
      button(say("Change", "Cambiar"), async () => (await form()) && changed(), { kind: "quiet", about: title }),
    );
  const limits = [...draft.limits].map(([name, terms]) => `${limitName(name)}: ${allowance(terms)}`);
  const withheld = [...draft.withheld].map(
    ([id, actions]) => `${labels.get(id)}: ${actions.map(actionName).join(", ")}`,
  );
  return [box(LIMITS, limits, () => editLimits(draft)), box(WITHHELD, withheld, () => editWithheld(draft, catalog))];
}

/** @param {WorkingDraft} draft */
async function editLimits(draft) {
  const known = [...(await consumedLimits()), ...draft.limits.keys()];
  const rows = editableRows(ADD_LIMIT, (/** @type {[string, LimitTerms] | undefined} */ entry) => {
    const [name, max] = [limitField(entry?.[0], known), amountInput(entry?.[1].max, {})];
    const per = select(
      [["", say("in all", "en total")], ...Object.entries(PERIODS), [ANCHORED, BILLING_MONTH]],
      entry?.[1].anchored ? ANCHORED : entry?.[1].per,
    );
    const terms = () => ({
      max: max.value ? max.valueAsNumber : null,
      per: per.value === ANCHORED ? "month" : /** @type {Period} */ (per.value) || null,
      anchored: per.value === ANCHORED,
    });
    return {
      fields: [name.fields, field(say("At most", "Como máximo"), max), field(say("Counted", "Se cuenta"), per)],
      get: () => /** @type {[string, LimitTerms]} */ ([name.get(), terms()]),
      about: entry?.[0],
    };
  });
  rows.set([...draft.limits]);
  const hint = say(
    "“seats” counts active members. Your application counts any other name. With no number, it is counted and never refused.",
    "«seats» cuenta los miembros activos. Tu aplicación cuenta cualquier otro nombre. Sin número, se cuenta y nunca se rechaza.",
  );
  const submit = () => {
    draft.limits = new Map(Object.entries(byName(rows.get())));
  };
  return editRows(LIMITS, hint, rows.element, submit);
}

/** @param {WorkingDraft} draft @param {Resource[]} catalog */
function editWithheld(draft, catalog) {
  const included = catalog.filter(({ id }) => draft.entitlements.has(id));
  const rows = permissionRows(say("Withhold an action", "Excluir una acción"), included);
  rows.set(Object.fromEntries(draft.withheld));
  const hint = say(
    "No role can have these, whatever a tenant's admin grants.",
    "Ningún rol puede tenerlas, conceda lo que conceda el administrador de una organización.",
  );
  const submit = async () => {
    draft.withheld = new Map(Object.entries(await rows.get()));
  };
  return editRows(WITHHELD, hint, rows.element, submit);
}

/** @param {string} title @param {string} hint @param {HTMLElement} rows @param {() => unknown} submit */
const editRows = (title, hint, rows, submit) =>
  ask({ title, wide: true, body: [h("p", { class: "muted" }, hint), rows], confirm: say("Done", "Listo"), submit });
