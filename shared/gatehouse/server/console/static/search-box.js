/** The box in which operators and support staff look for a tenant or a person, from any screen. */

import { address, currentPlace } from "./address.js";
import { say } from "./language.js";
import { input } from "./ui/controls.js";
import { h } from "./ui/dom.js";

export const SEARCH = say("Find a tenant or a person", "Buscar una organización o una persona");

export function searchBox() {
  const control = input("", {
    type: "search",
    maxlength: 255,
    placeholder: say("Find a tenant or person", "Organización o persona"),
    title: "Ctrl+K",
    "aria-label": SEARCH,
    "aria-keyshortcuts": "Control+K Meta+K",
  });
  const followAddress = () => {
    const { platform, screen, query } = currentPlace();
    control.value = (platform && screen === "search" && query.get("q")) || "";
  };
  followAddress();
  addEventListener("hashchange", followAddress);
  addEventListener("keydown", (event) => {
    if (event.key !== "k" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    control.focus();
    control.select();
  });
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    location.assign(address(null, "search", "", { q: control.value.trim() }));
  };
  return h("form", { role: "search", onsubmit }, control);
}
