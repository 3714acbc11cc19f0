/** Showing an id until its name has been read. */

import { fill, h } from "./dom.js";

/** @typedef {(id: string) => HTMLElement} NameOf */

/**
 * Each name is read once, and one at a time.
 * @param {(id: string) => Promise<string | null | undefined>} read @param {AbortSignal} signal @returns {NameOf}
 */
export function lateNames(read, signal) {
  /** @type {Map<string, ReturnType<typeof read>>} */ const names = new Map();
  /** @type {ReturnType<typeof read>} */ let last = Promise.resolve(null);
  return (id) => {
    if (!names.has(id)) {
      last = last.then(() => (signal.aborted ? null : read(id))).catch(() => null);
      names.set(id, last);
    }
    const element = h("span", { title: id }, id);
    names.get(id)?.then((name) => name && fill(element, name));
    return element;
  };
}
