/** The impact on many tenants, summed up: each distinct change once, with the tenants that it reaches. */

/** @import { Blocked, Difference, LoweredLimit, TenantImpact } from "api" */

/**
 * @typedef {Map<string, string>} Tenants Their names, by id.
 * @typedef {{role: string, actions: string[], tenants: Tenants}} Change
 * @typedef {{tenants: Tenants, members: number, changes: Map<string, Change>}} Group All that happens to one resource.
 */

export class Tally {
  /** @type {Tenants} */ seen = new Map();
  /** @type {Tenants} */ losing = new Map();
  members = 0;
  /** @type {Map<string, Group>} */ lost = new Map();
  /** @type {Map<string, Group>} */ gained = new Map();
  /** @type {Map<string, {terms: LoweredLimit, tenants: Tenants, over: Tenants}>} */ limits = new Map();
  /** @type {(Blocked & {tenant: string, name: string})[]} */ blocked = [];
  blockedCount = 0;

  /** @param {TenantImpact[]} rows A tenant may come in several parts. */
  add(rows) {
    for (const row of rows) {
      const { tenant, name, consequences } = row;
      this.seen.set(tenant, name);
      for (const change of row.changes) this.#count(row, change);
      for (const terms of row.lowered_limits) {
        const key = [terms.limit, terms.was, terms.max, terms.per].join();
        const entry = kept(this.limits, key, () => ({ terms, tenants: new Map(), over: new Map() }));
        entry.tenants.set(tenant, name);
        if (terms.over) entry.over.set(tenant, name);
      }
      if (!consequences) continue;
      this.members += consequences.members_losing;
      for (const [resource, count] of Object.entries(consequences.members_by_resource))
        groupIn(this.lost, resource).members += count;
      this.blocked.push(...consequences.blocked.map((work) => ({ ...work, tenant, name })));
      this.blockedCount += consequences.blocked_count;
    }
    return this;
  }

  get harmful() {
    return this.lost.size + this.limits.size + this.blockedCount > 0;
  }

  /** @param {TenantImpact} row @param {Difference} change */
  #count({ tenant, name }, change) {
    const { role, resource } = change;
    for (const side of /** @type {const} */ (["lost", "gained"])) {
      const actions = change[side];
      if (!actions.length) continue;
      const group = groupIn(this[side], resource);
      group.tenants.set(tenant, name);
      kept(group.changes, `${role} ${actions}`, () => ({ role, actions, tenants: new Map() })).tenants.set(
        tenant,
        name,
      );
    }
    if (change.lost.length) this.losing.set(tenant, name);
  }
}

/** @param {Map<string, Group>} groups @param {string} resource */
const groupIn = (groups, resource) =>
  kept(groups, resource, () => ({ tenants: new Map(), members: 0, changes: new Map() }));

/** @template V @param {Map<string, V>} map @param {string} key @param {() => V} make */
function kept(map, key, make) {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}
