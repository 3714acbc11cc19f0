/** Publishing or deleting the draft that is on the screen, and no other. */

/** @import { PlanDetail, Published } from "api" */
/** @import { Stored } from "./draft-record.js" */
import { address } from "../address.js";
import { Watched } from "../conflicts/watched.js";
import { say } from "../language.js";
import { attempt } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { savedDraftOf } from "./draft-record.js";

/** @param {PlanDetail} plan @param {Stored} draft */
export function publish(plan, draft) {
  const watched = new Watched(savedDraftOf(plan.id), draft);
  const next = (draft.latest ?? 0) + 1;
  const effect = say(
    "New tenants will get it. No existing tenant changes until you apply it.",
    "Las nuevas organizaciones la recibirán. Ninguna existente cambia hasta que la apliques.",
  );
  return attempt({
    title: say(`Publish version ${next} of ${plan.label}?`, `¿Publicar la versión ${next} de ${plan.label}?`),
    body: h("p", {}, effect),
    confirm: say("Publish", "Publicar"),
    submit: async () => {
      const [body, path] = [{ expected_revision: watched.seen.revision }, `plans/${plan.id}/publish-template`];
      /** @type {Published} */ const { version } = await watched.write("POST", body, { path });
      toast(say(`Version ${version} published.`, `Versión ${version} publicada.`));
      location.assign(address(null, "plans", plan.id, { tab: "impact", version }));
    },
  });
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
