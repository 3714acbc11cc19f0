/** Unsaved changes to one role's overrides, kept apart from the saved state so that they survive a conflict. */

import { covers, sameActions } from "../grants.js";
/** @import { Setting } from "api" */
/** @import { Permissions } from "./role-record.js" */
import { inOrder } from "../wording.js";

/** @typedef {Setting & {overridden: boolean}} Row */

export class Edits {
  /**
   * By resource: the new override, or undefined to go back to what is inherited.
   * @type {Map<string, string[] | undefined>}
   */
  changes = new Map();
  /** @type {Map<string, string[]>} */ #overrides;

  /** @param {Permissions} saved */
  constructor(saved) {
    this.saved = saved;
    this.#overrides = new Map(Object.entries(saved.overrides));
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
    return actions ? { actions, source: this.saved.layer } : this.#inherited(resource);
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
    const overrides = [...new Map([...this.#overrides, ...this.changes])].flatMap(([resource, actions]) =>
      actions ? [/** @type {const} */ ([resource, actions])] : [],
    );
    return { expected_version: this.saved.version, overrides: Object.fromEntries(overrides) };
  }

  /**
   * Every box as it shows, inherited or not, so that a merge can go box by box.
   * @returns {Record<string, Row>}
   */
  rows() {
    const dormant = this.saved.dormant.filter((resource) => this.override(resource));
    const rows = [...Object.keys(this.saved.permissions), ...dormant].map((resource) => {
      const { actions, source } = this.setting(resource);
      return [resource, { actions: inOrder(actions), source, overridden: this.override(resource) !== undefined }];
    });
    return Object.fromEntries(rows);
  }

  /**
   * The edits that would make those rows of what is saved.
   * @param {Permissions} saved
   * @param {Record<string, Partial<Row>>} rows
   */
  static toward(saved, rows) {
    const [edits, wanted] = [new Edits(saved), new Map(Object.entries(rows))];
    for (const resource of [...Object.keys(saved.permissions), ...saved.dormant]) {
      const row = wanted.get(resource);
      const actions = row?.actions ?? [];
      const inherits = !row?.overridden && sameActions(actions, edits.#inherited(resource).actions);
      edits.#change(resource, inherits ? undefined : actions);
    }
    return edits;
  }

  /**
   * Whether the role has all of these actions as it is saved.
   * @param {string} resource
   * @param {string[]} actions Those that a reset would leave, unless given.
   */
  had(resource, actions = this.#inherited(resource).actions) {
    const saved = this.#overrides.get(resource) ?? this.#inherited(resource).actions;
    return actions.every((action) => covers(saved, action));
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
