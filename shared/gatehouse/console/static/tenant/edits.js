/** Unsaved changes to one role's overrides, kept apart from the saved state so that they survive a conflict. */

/** @import { RolePermissions, Setting, Source } from "api" */
import { sameActions } from "../ui/matrix.js";

export class Edits {
  /**
   * By resource: the new override, or undefined to go back to what is inherited.
   * @type {Map<string, string[] | undefined>}
   */
  changes = new Map();
  /** @type {Map<string, string[]>} */ #overrides;
  #layer;

  /** @param {RolePermissions} saved @param {Source} layer The layer that a save writes. */
  constructor(saved, layer) {
    this.saved = saved;
    this.#overrides = new Map(Object.entries(saved.overrides));
    this.#layer = layer;
  }

  /** @param {string} resource */
  override(resource) {
    return this.changes.has(resource) ? this.changes.get(resource) : this.#overrides.get(resource);
  }

  /**
   * What would be in force after a save.
   * @param {string} resource
   * @returns {Setting}
   */
  setting(resource) {
    const actions = this.override(resource);
    return actions ? { actions, source: this.#layer } : this.#inherited(resource);
  }

  /**
   * Ticking a box and unticking it again leaves no override behind.
   * @param {string} resource
   * @param {string[]} actions
   */
  grant(resource, actions) {
    const untouched = !this.#overrides.has(resource) && sameActions(actions, this.#inherited(resource).actions);
    this.#change(resource, untouched ? undefined : actions);
  }

  /** @param {string} resource */
  reset(resource) {
    this.#change(resource, undefined);
  }

  request() {
    const overrides = [...new Map([...this.#overrides, ...this.changes])].filter(([, actions]) => actions);
    return { expected_version: this.saved.version, overrides: Object.fromEntries(overrides) };
  }

  /**
   * Puts the edits on top of a newer save, and says what that save changed.
   * @param {RolePermissions} newer
   */
  rebase(newer) {
    const [before, after] = [this.#overrides, new Map(Object.entries(newer.overrides))];
    this.saved = newer;
    this.#overrides = after;
    for (const [resource, actions] of [...this.changes]) this.#change(resource, actions);
    return [...new Set([...before.keys(), ...after.keys()])]
      .map((resource) => ({ resource, before: before.get(resource), after: after.get(resource) }))
      .filter((change) => !sameActions(change.before, change.after));
  }

  /** @param {string} resource @param {string[] | undefined} actions */
  #change(resource, actions) {
    if (sameActions(actions, this.#overrides.get(resource))) this.changes.delete(resource);
    else this.changes.set(resource, actions);
  }

  /** @param {string} resource @returns {Setting} */
  #inherited(resource) {
    const settings = this.#overrides.has(resource) ? this.saved.inherited : this.saved.permissions;
    return Object.hasOwn(settings, resource) ? settings[resource] : { actions: [], source: "entitlement" };
  }
}
