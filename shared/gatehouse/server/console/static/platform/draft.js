/** A plan's entitlements, defaults and terms while they are being edited. */

/** @import { DraftInput, LimitTerms, ModuleReply, Resource } from "api" */
import { actionOf, grantOf, moduleOf, sameActions } from "../grants.js";

const ADMIN = "admin";

/**
 * A reply leaves `anchored` out where it is false, but a save that leaves it out keeps the stored value.
 * @param {Record<string, LimitTerms>} limits
 * @returns {Record<string, LimitTerms>}
 */
export const spelledOut = (limits) =>
  Object.fromEntries(
    Object.entries(limits).map(([name, { max = null, per = null, anchored }]) => [
      name,
      { max, per, anchored: Boolean(anchored) },
    ]),
  );

export class WorkingDraft {
  /** @param {DraftInput} saved */
  constructor(saved) {
    this.label = saved.label ?? "";
    this.entitlements = new Set(saved.entitlements);
    this.defaults = new Map(
      Object.entries(saved.defaults).map(([role, grants]) => [role, new Map(Object.entries(grants))]),
    );
    this.listed = saved.listed ?? true;
    this.limits = new Map(Object.entries(spelledOut(saved.limits ?? {})));
    this.withheld = new Map(Object.entries(saved.withheld ?? {}));
  }

  /** A tenant's first admin inherits the plan role of that name, and has an empty menu without it. */
  adminSeesSomething() {
    return [...this.entitlements].some(
      (id) => grantOf(this.granted(ADMIN, id), "view") && !this.withheld.get(id)?.includes("view"),
    );
  }

  /** If the plan includes nothing yet, it gets the whole catalog. @param {Resource[]} catalog */
  giveAdminEverything(catalog) {
    if (!this.entitlements.size) this.entitlements = new Set(catalog.map(({ id }) => id));
    for (const { id, actions } of catalog) if (this.entitlements.has(id)) this.grant(ADMIN, id, actions);
  }

  /** @param {string} role @param {string} resource */
  granted(role, resource) {
    return this.defaults.get(role)?.get(resource) ?? [];
  }

  /** @param {string} role @param {string} resource @param {string[]} actions */
  grant(role, resource, actions) {
    if (actions.length) this.defaults.set(role, (this.defaults.get(role) ?? new Map()).set(resource, actions));
    else this.defaults.get(role)?.delete(resource);
  }

  /**
   * A submodule counts only together with its module, so each takes the other along.
   * @param {string} resource
   * @param {boolean} included
   */
  include(resource, included) {
    if (included) this.entitlements.add(moduleOf(resource)).add(resource);
    else
      for (const other of this.entitlements)
        if ([other, moduleOf(other)].includes(resource)) {
          this.entitlements.delete(other);
          this.withheld.delete(other);
        }
  }

  /** @param {WorkingDraft} other @param {string} role @param {string} resource */
  differs(other, role, resource) {
    const included = this.entitlements.has(resource) !== other.entitlements.has(resource);
    return included || !sameActions(this.granted(role, resource), other.granted(role, resource));
  }

  /**
   * A draft may not name what the catalog has dropped. Says whether anything went.
   * @param {Resource[]} catalog
   */
  prune(catalog) {
    const [before, known] = [JSON.stringify(this.request()), new Map(catalog.map(({ id, actions }) => [id, actions]))];
    for (const resource of this.entitlements) if (!known.has(resource)) this.entitlements.delete(resource);
    for (const grants of [...this.defaults.values(), this.withheld]) {
      for (const [resource, actions] of grants) {
        const offered = known.get(resource);
        if (offered)
          grants.set(
            resource,
            actions.filter((grant) => offered.includes(actionOf(grant))),
          );
        else grants.delete(resource);
      }
    }
    return JSON.stringify(this.request()) !== before;
  }

  /** The order of the entitlements is the menu's, so it is kept. @returns {DraftInput} */
  request() {
    const defaults = Object.fromEntries([...this.defaults].map(([role, grants]) => [role, Object.fromEntries(grants)]));
    return {
      label: this.label.trim() || null,
      entitlements: [...this.entitlements],
      defaults,
      listed: this.listed,
      limits: Object.fromEntries(this.limits),
      withheld: Object.fromEntries([...this.withheld].filter(([id]) => this.entitlements.has(id))),
    };
  }
}

/** @param {ModuleReply[]} modules @returns {Resource[]} */
export function resourcesOf(modules) {
  return modules.flatMap((module) => [
    module,
    ...module.submodules.map((sub) => ({ ...sub, id: `${module.id}.${sub.id}` })),
  ]);
}
