/** The name, the logo and the colours: Gatehouse's own, or the host's. */

import { embedding } from "./embedding.js";
import { say } from "./language.js";
import { h } from "./ui/dom.js";

export const PRODUCT = embedding ? (embedding.name ?? say("Team", "Equipo")) : "Gatehouse";

/** The author of what no person did. */
export const SYSTEM = embedding ? (embedding.name ?? say("The system", "El sistema")) : PRODUCT;

export const BACK = embedding?.name
  ? say(`Back to ${embedding.name}`, `Volver a ${embedding.name}`)
  : say("Back to the application", "Volver a la aplicación");

/** @param {number} size */
export function logo(size) {
  const src = embedding ? embedding.logo : new URL("logo.svg", import.meta.url).href;
  return src && h("img", { class: "logo", src, alt: "", height: size });
}

export function applyColors() {
  if (!embedding?.colors) return;
  document.documentElement.style.setProperty("--brand", embedding.colors.light);
  document.documentElement.style.setProperty("--brand-in-the-dark", embedding.colors.dark);
}
