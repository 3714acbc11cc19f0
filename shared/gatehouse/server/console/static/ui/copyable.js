/** A value that is shown in order to be copied. */

import { say } from "../language.js";
import { button, field, input } from "./controls.js";
import { fill, h } from "./dom.js";
import { cluster } from "./layout.js";

/** @param {string} label @param {string} value @param {string} hint @param {string} copyLabel */
export function copyable(label, value, hint, copyLabel) {
  const control = input(value, { readonly: true, onfocus: () => control.select() });
  const outcome = h("span", { role: "status" });
  const copy = async () => {
    control.select();
    const copied = await navigator.clipboard?.writeText(value).then(
      () => true,
      () => false,
    );
    fill(outcome, copied ? say("Copied.", "Copiado.") : say("Copy it by hand.", "Cópialo a mano."));
  };
  return [field(label, control, hint), h("p", {}, cluster(button(copyLabel, copy, { kind: "primary" }), outcome))];
}
