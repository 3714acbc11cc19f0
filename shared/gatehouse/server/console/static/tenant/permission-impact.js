/** Saying whom the unsaved edits of a matrix would affect, and asking before a wide change is saved. */

/** @import { Tenancy } from "../screen-context.js" */
/** @import { Edits } from "./permission-edits.js" */
import { send } from "../api.js";
import { say } from "../language.js";
import { ask } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { firstFew } from "../ui/first-few.js";
import { impactSentences, UNCOUNTED } from "./impact-sentences.js";

const PAUSE_MS = 400;
const [SHOWN_IN_THE_BAR, SHOWN_WHEN_ASKING] = [2, 10];
// One tick of a grey box can change more rows than this, on pages that are not in sight.
const WIDE = 5;

/** @param {Tenancy} tenant @param {string} role @param {() => Edits} current */
export function permissionImpact(tenant, role, current) {
  const element = h("small", { class: "impact", role: "status" });
  /** @type {{request: string, found: Promise<{sentences: string[], matters: boolean}>, agreed?: boolean} | undefined} */
  let last;
  let timer = 0;

  /** The same edits are counted once. */
  function count() {
    const edits = current();
    const [request, { overrides }] = [JSON.stringify(edits.request()), edits.request()];
    if (last?.request === request) return last;
    const labels = new Map(edits.saved.plan.resources.map(({ id, label }) => [id, label]));
    const found = send(
      "POST",
      "/v1/tenants/{tenant}/roles/{role}/impact",
      { tenant: tenant.id, role },
      { overrides },
    ).then(
      (impact) => ({
        sentences: impactSentences(impact, (id) => labels.get(id) ?? id),
        matters: impact.gained.length + impact.lost.length + impact.keys > 0 || !impact.complete,
      }),
      // Not being able to count must not keep anyone from taking access away.
      () => ({ sentences: [UNCOUNTED], matters: true }),
    );
    last = { request, found };
    return last;
  }

  const brief = (/** @type {string[]} */ sentences) =>
    sentences.slice(0, SHOWN_IN_THE_BAR).join(" ") + (sentences.length > SHOWN_IN_THE_BAR ? " …" : "");

  return {
    element,
    /** Call it after each edit. */
    update() {
      clearTimeout(timer);
      const mine = setTimeout(async () => {
        if (!element.isConnected) return;
        const { sentences } = await count().found;
        if (mine === timer) fill(element, brief(sentences));
      }, PAUSE_MS);
      timer = mine;
      if (last?.request !== JSON.stringify(current().request())) fill(element, say("Counting…", "Contando…"));
    },
    /** What to say once it is saved, or null if the user has thought better of it. */
    async agreed() {
      const counting = count();
      const { sentences, matters } = await counting.found;
      counting.agreed ||=
        current().changes.size <= WIDE ||
        !matters ||
        (await ask({
          title: say("Save these changes?", "¿Guardar estos cambios?"),
          body: firstFew(sentences, (text) => text, SHOWN_WHEN_ASKING, "remedies"),
        }));
      return counting.agreed ? brief(sentences) : null;
    },
  };
}
