/** Reading the impact on every tenant of a plan, a page after another, and showing the sum as it grows. */

/** @import { Impact } from "api" */
/** @import { Params } from "../contract.js" */
/** @import { Labels } from "./impact-summary.js" */
import { pages } from "../api.js";
import { number, say } from "../language.js";
import { fill, h } from "../ui/dom.js";
import { failure } from "../ui/feedback.js";
import { facts, progress } from "../ui/layout.js";
import { summary } from "./impact-summary.js";
import { Tally } from "./impact-totals.js";

/** @typedef {Params<"GET", typeof IMPACT>} ImpactParams */

export const IMPACT = "/v1/plans/{plan}/impact";
const TENANTS_AT_A_TIME = 100;

export class Survey {
  tally = new Tally();
  done = false;
  /** That of the first page. @type {string | null | undefined} */ asOf;
  /** Where its state is shown: the page, and perhaps a confirmation. @type {Set<() => void>} */
  watchers = new Set();
  /** @type {Impact | undefined} */ #last;
  /** @type {unknown} */ #error;
  #stopped = false;
  #labels;

  /** @param {ImpactParams} params @param {Labels} labels @param {AbortSignal} signal */
  constructor(params, labels, signal) {
    this.#labels = labels;
    signal.addEventListener("abort", () => this.stop());
    this.#read(params);
  }

  stop() {
    this.#stopped = true;
  }

  /** @param {ImpactParams} params */
  async #read(params) {
    try {
      for await (const page of pages(IMPACT, { ...params, consequences: true, limit: TENANTS_AT_A_TIME })) {
        if (this.#stopped) return;
        [this.#last, this.done] = [page, !page.next_cursor];
        this.asOf ??= page.as_of;
        this.tally.add(page.items);
        for (const draw of this.watchers) draw();
      }
    } catch (error) {
      this.#error = error;
      if (!this.#stopped) for (const draw of this.watchers) draw();
    }
  }

  /** @param {{gains?: boolean, retry: () => void}} options */
  show({ gains, retry }) {
    const element = h("div", { class: "stack" });
    const draw = () => {
      const [seen, total] = [this.tally.seen.size, this.#last?.total_tenants ?? 0];
      const text = this.#last
        ? say(
            `Counted ${number(seen)} of ${number(total)} tenants so far…`,
            `Contadas ${number(seen)} de ${number(total)} organizaciones…`,
          )
        : say("Counting who loses what…", "Contando quién pierde qué…");
      const counting = h("div", {}, h("small", { role: "status" }, text), progress(seen, total, text));
      // "Nobody loses anything" may be said only of them all.
      const findings =
        (this.done || this.tally.harmful) && summary(this.tally, this.#labels, { gains, partial: !this.done });
      fill(element, this.#error ? failure(this.#error, retry) : !this.done && counting, findings);
    };
    this.watchers.add(draw);
    draw();
    return element;
  }
}

/** @param {Impact} page */
export function totals({ total_tenants: total, tenants_with_overrides: custom }) {
  return facts(
    [
      [say("Tenants on this plan", "En este plan"), number(total)],
      [say("With overrides", "Con excepciones"), number(custom)],
      [say("Without overrides", "Sin excepciones"), number(total - custom)],
    ],
    "figures",
  );
}
