/** Publishing or deleting the draft that is on the screen, and no other. */

/** @import { PlanDetail, Resource } from "api" */
/** @import { Stored } from "./draft-record.js" */
import { address } from "../address.js";
import { Watched } from "../conflicts/conditional-write.js";
import { say } from "../language.js";
import { button } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { showingConflict, toast } from "../ui/feedback.js";
import { notice } from "../ui/layout.js";
import { WorkingDraft } from "./draft.js";
import { savedDraftOf } from "./draft-record.js";

/** @param {PlanDetail} plan @param {Stored} draft @param {Resource[]} catalog */
export async function publish(plan, draft, catalog) {
  const watched = new Watched(savedDraftOf(plan.id), draft);
  const next = (draft.latest ?? 0) + 1;
  const effect = say(
    "New tenants will get it. No existing tenant changes until you apply it.",
    "Las nuevas organizaciones la recibirán. Ninguna existente cambia hasta que la apliques.",
  );
  const [warning, good, working] = [h("div"), h("div", { tabindex: -1 }), new WorkingDraft(draft)];
  let repaired = false;
  const repair = async () => {
    const wanted = new WorkingDraft(watched.seen);
    wanted.giveAdminEverything(catalog);
    watched.seen = { ...(await watched.write("PUT", wanted.request())), latest: watched.seen.latest };
    repaired = true;
    fill(
      good,
      notice("good", say("The admin role now has everything in the plan", "El rol admin ya tiene todo lo del plan")),
    );
    good.focus();
  };
  if (!working.adminSeesSomething())
    fill(
      warning,
      emptyMenu(working, () => showingConflict(warning, repair)),
    );
  const submitted = await attempt({
    title: say(`Publish version ${next} of ${plan.label}?`, `¿Publicar la versión ${next} de ${plan.label}?`),
    body: [h("p", {}, effect), warning, good],
    confirm: say("Publish", "Publicar"),
    submit: async () => {
      const body = { expected_revision: watched.seen.revision };
      const { version } = await watched.write("POST", body, { path: "/v1/plans/{plan}/publish-template" });
      toast(say(`Version ${version} published.`, `Versión ${version} publicada.`));
      location.assign(address(null, "plans", plan.id, { tab: "impact", version }));
    },
  });
  return submitted || repaired;
}

/** @param {WorkingDraft} draft @param {() => unknown} repair */
function emptyMenu(draft, repair) {
  const text = say(
    "The plan role “admin” may view nothing, and a new tenant's first admin inherits it.",
    "El rol del plan «admin» no puede ver nada, y el primer administrador de cada organización lo hereda.",
  );
  const label = draft.entitlements.size
    ? say("Give admin everything", "Dar todo a admin")
    : say("Give admin the whole catalog", "Dar a admin todo el catálogo");
  const title = say("The first admin's menu would be empty", "El menú del primer administrador estaría vacío");
  return notice("warning", title, text, h("p", { class: "follow" }, button(label, repair)));
}

/** @param {PlanDetail} plan @param {Stored} draft */
export function deleteDraft(plan, draft) {
  const watched = new Watched(savedDraftOf(plan.id), draft);
  return attempt({
    title: say("Delete the draft?", "¿Eliminar el borrador?"),
    body: h("p", {}, say("The published versions stay as they are.", "Las versiones publicadas no cambian.")),
    confirm: say("Delete draft", "Eliminar borrador"),
    danger: true,
    submit: () => watched.write("DELETE"),
  });
}
