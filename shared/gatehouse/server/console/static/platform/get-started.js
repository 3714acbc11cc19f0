/** The way from an empty stack to a tenant whose admin can do something. */

import { address } from "../address.js";
import { all, get } from "../api.js";
import { say } from "../language.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { named, panel } from "../ui/layout.js";
import { WorkingDraft } from "./draft.js";
import { editModule } from "./module-forms.js";
import { createPlan } from "./plans.js";
import { createTenant } from "./tenant-forms.js";

/** @param {() => void} refresh */
export async function checklist(refresh) {
  const [catalog, plans] = await Promise.all([get("/v1/catalog", { limit: 1 }), all("/v1/plans")]);
  const published = plans.flatMap(({ id, label, latest_version: version }) =>
    version ? [{ id, label, version }] : [],
  );
  const latest = await Promise.all(
    published.map(({ id, version }) => get("/v1/plans/{plan}/versions/{version}", { plan: id, version })),
  );
  const usable = published.filter((_, index) => new WorkingDraft(latest[index]).adminSeesSomething());
  /** @param {string} label @param {() => Promise<boolean>} form */
  const opens = (label, form) => button(label, async () => (await form()) && refresh(), { kind: "primary" });
  const steps = [
    {
      done: catalog.items.length > 0,
      name: say("Describe your product", "Describe tu producto"),
      note: say(
        "Add a module for an area of it, such as invoices.",
        "Añade un módulo para una de sus áreas, como las facturas.",
      ),
      action: opens(say("Add module", "Añadir módulo"), editModule),
    },
    {
      done: usable.length > 0,
      name: say("Publish a plan", "Publica un plan"),
      note: say(
        "Choose what it includes, and what its admin role may do.",
        "Elige qué incluye y qué puede hacer su rol admin.",
      ),
      action: plans.length
        ? h(
            "a",
            { class: "button primary", href: address(null, "plans", plans[0].id) },
            say("Open the plan", "Abrir el plan"),
          )
        : opens(say("Add plan", "Añadir plan"), createPlan),
    },
    {
      done: false,
      name: say("Add a tenant, and invite its admin", "Añade una organización e invita a su administrador"),
      note: say("You get a link to send them.", "Recibirás un enlace para enviarle."),
      action: opens(say("Add the first tenant", "Añadir la primera organización"), () =>
        createTenant(usable.map(({ id, label }) => [id, label])),
      ),
    },
  ];
  const next = steps.find(({ done }) => !done);
  const items = steps.map((step, index) => {
    const mark = step.done ? [icon("check"), h("span", { class: "unseen" }, say("Done", "Hecho"))] : index + 1;
    return h(
      "li",
      {},
      h("span", { class: `mark ${step.done ? "good" : ""}` }, mark),
      named(step.name, step.note),
      step === next && step.action,
    );
  });
  return panel(say("Get started", "Primeros pasos"), h("ol", { class: "steps" }, items));
}
