/** Resources in the order of a menu, searching them, and choosing one with an action. */

import { all } from "../api.js";
import { actionOf, moduleOf, OWN, widest } from "../grants.js";
/** @import { Resource } from "api" */
import { say } from "../language.js";
import { actionName, DEFAULT_ACTIONS, inOrder, SOURCES } from "../wording.js";
import { checkbox, choice, field, select } from "./controls.js";
import { fill, h } from "./dom.js";
import { editableRows } from "./editable-rows.js";
import { named } from "./layout.js";
import { among, Picker } from "./picker.js";
import { matcher } from "./search.js";

/** @typedef {Pick<Resource, "id" | "label" | "actions">} Entry */

export const RESOURCE = say("Resource", "Recurso");

/** @param {Entry} resource */
export const resourceName = ({ id, label }) => h("span", { class: id.includes(".") && "submodule" }, named(label, id));

/**
 * Each module before its submodules, which a plan may list far from it. A module that matches keeps all of them.
 * @template {Entry} R
 * @param {R[]} resources
 */
export function byModule(resources, sought = "") {
  const matches = matcher(sought);
  return [...Map.groupBy(resources, ({ id }) => moduleOf(id))].flatMap(([module, group]) => {
    const own = group.filter(({ id }) => id === module);
    const whole = own.some(({ id, label }) => matches(label, id));
    return [...own, ...group.filter(({ id }) => id !== module)].filter(({ id, label }) => whole || matches(label, id));
  });
}

/**
 * All that the caller may ask about. What the tenant's plan lacks says so.
 * @param {string} tenant
 */
export async function knownResources(tenant) {
  const known = await all("/v1/tenants/{tenant}/authz/resources", { tenant });
  const outside = (/** @type {string} */ id) => ({ detail: `${id} · ${SOURCES.entitlement[0]}` });
  return byModule(known.map((entry) => (entry.in_plan ? entry : { ...entry, ...outside(entry.id) })));
}

/**
 * A resource's picker, and a list of the actions that the chosen one has.
 * @param {Entry[]} resources
 * @param {{label?: string, required?: boolean, autofocus?: boolean, changed?: (resource: string, action: string) => void}} options
 */
export function permissionFields(resources, { label = RESOURCE, changed, ...attributes } = {}) {
  const known = new Map(resources.map((entry) => [entry.id, entry]));
  const action = select([], null, async (chosen) => changed?.(await picker.value().catch(() => ""), chosen));
  /** @param {string} resource @param {string} [kept] An action to offer even if the resource lacks it. */
  const offer = (resource, kept) => {
    const everyAction = () => [...DEFAULT_ACTIONS, ...resources.flatMap(({ actions }) => actions)];
    const actions = inOrder([
      ...new Set([...(known.get(resource)?.actions ?? everyAction()), ...(kept ? [kept] : [])]),
    ]);
    const chosen = kept ?? action.value;
    fill(
      action,
      actions.map((id) => h("option", { value: id, selected: id === chosen }, actionName(id))),
    );
  };
  const picker = new Picker(label, among(byModule(resources)), {
    attributes,
    changed: (resource) => {
      offer(resource);
      changed?.(resource, action.value);
    },
  });
  offer("");
  return {
    fields: [picker.element, field(say("Action", "Acción"), action)],
    get: async () => ({ resource: await picker.value(), action: action.value }),
    set: (/** @type {string} */ resource, chosen = action.value) => {
      if (resource) picker.choose(known.get(resource) ?? { id: resource, label: resource });
      offer(resource, chosen || undefined);
    },
  };
}

/**
 * A row for each action on a resource.
 * @param {string} addLabel
 * @param {Entry[]} resources
 * @param {{own?: boolean}} options With `own`, a row can be limited to own records.
 */
export function permissionRows(addLabel, resources, { own } = {}) {
  const rows = editableRows(addLabel, (/** @type {{resource: string, action: string} | undefined} */ pair) => {
    const { fields, get, set } = permissionFields(resources, { required: true });
    const limited = checkbox(Boolean(pair?.action.endsWith(OWN)));
    if (pair) set(pair.resource, actionOf(pair.action));
    return {
      fields: [fields, own && choice(limited, say("Own records only", "Solo registros propios"))],
      get: async () => {
        const { resource, action } = await get();
        return { resource, action: limited.checked ? action + OWN : action };
      },
    };
  });
  return {
    element: rows.element,
    get: async () => {
      const pairs = await Promise.all(rows.get());
      for (const { resource, action } of pairs)
        if (!resources.some(({ id, actions }) => id === resource && actions.includes(actionOf(action))))
          throw new Error(
            say(
              `“${resource}” with “${action}” is not on offer here.`,
              `«${resource}» con «${action}» no se ofrece aquí.`,
            ),
          );
      const groups = [...Map.groupBy(pairs, ({ resource }) => resource)];
      return Object.fromEntries(groups.map(([id, group]) => [id, widest(group.map(({ action }) => action))]));
    },
    set: (/** @type {Record<string, string[]>} */ grants) =>
      rows.set(
        Object.entries(grants).flatMap(([resource, actions]) => actions.map((action) => ({ resource, action }))),
      ),
  };
}
