/** Makes a form read-only without losing track of what its host, which may render it again at any time, wants. */

const CONTROLS = ":is(input, textarea, select, button):not([data-unlocked])";
const PRESSED = ["checkbox", "radio", "range", "color", "file", "submit", "reset", "button", "image"];

/**
 * Text stays selectable, so that it can be copied. Controls with no read-only state are disabled.
 * @param {Element} control
 */
function freezingAttribute(control) {
  const typed = control instanceof HTMLInputElement ? !PRESSED.includes(control.type) : control.matches("textarea");
  return typed ? "readonly" : "disabled";
}

export class Freezer {
  #root;
  #frozen = false;
  /** What was switched off here and not by the host, and so may be switched on again. @type {Map<Element, string>} */
  #imposed = new Map();
  // It is called before the browser paints or handles input, so a control that the host enables is never usable.
  #observer = new MutationObserver((changes) => this.#settle(changes));

  /** @param {Element} root */
  constructor(root) {
    this.#root = root;
  }

  /** @param {boolean} frozen */
  set(frozen) {
    if (frozen === this.#frozen) return;
    this.#frozen = frozen;
    this.#settle(this.#observer.takeRecords());
    const attributeFilter = ["disabled", "readonly", "type", "data-unlocked"];
    if (frozen) this.#observer.observe(this.#root, { childList: true, subtree: true, attributeFilter });
    else this.#observer.disconnect();
  }

  /** @param {MutationRecord[]} changes The host's. */
  #settle(changes) {
    for (const { target, attributeName } of changes) {
      // Setting an attribute that is already there is reported too. Whatever the host wrote is now its own.
      if (target instanceof Element && this.#imposed.get(target) === attributeName) this.#imposed.delete(target);
    }
    const controls = this.#frozen ? [...this.#root.querySelectorAll(CONTROLS)] : [];
    const wanted = new Map(controls.map((control) => [control, freezingAttribute(control)]));
    for (const [control, attribute] of this.#imposed) {
      if (wanted.get(control) === attribute) continue;
      control.removeAttribute(attribute);
      this.#imposed.delete(control);
    }
    for (const [control, attribute] of wanted) {
      if (control.hasAttribute(attribute)) continue;
      control.setAttribute(attribute, "");
      this.#imposed.set(control, attribute);
    }
    // These were made here, and must not be taken for the host's.
    this.#observer.takeRecords();
  }
}
