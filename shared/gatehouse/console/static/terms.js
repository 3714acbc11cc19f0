/** What the API's codes are called, where more than one screen shows them. */

/** @import { Source, Status } from "api" */
/** @import { Tone } from "./ui/parts.js" */
import { say } from "./language.js";

const ACTIONS = new Map([
  ["view", say("View", "Ver")],
  ["create", say("Create", "Crear")],
  ["edit", say("Edit", "Editar")],
  ["delete", say("Delete", "Eliminar")],
  ["deactivate", say("Deactivate", "Desactivar")],
  ["generate", say("Generate", "Generar")],
]);

export const DEFAULT_ACTIONS = [...ACTIONS.keys()];

/**
 * An action of the catalog's own goes by its id.
 * @param {string} action
 */
export const actionName = (action) => ACTIONS.get(action) ?? action;

/** @param {string[]} actions */
export const actionNames = (actions) => actions.map(actionName).join(", ") || say("No actions", "Ninguna acción");

/** @type {Record<Source, [string, Tone]>} */
export const SOURCES = {
  default: [say("Plan default", "Predeterminado"), "neutral"],
  override: [say("Tenant override", "Excepción"), "info"],
  local: [say("Local", "Local"), "warning"],
  none: [say("Not set", "Sin definir"), "neutral"],
  membership: [say("Membership", "Membresía"), "neutral"],
  tenant: [say("Subscription", "Suscripción"), "neutral"],
  entitlement: [say("Outside the plan", "Fuera del plan"), "neutral"],
};

/** @type {Record<Status, [string, Tone]>} */
export const STATUSES = {
  ACTIVE: [say("Active", "Activa"), "good"],
  GRACE: [say("Grace", "En gracia"), "warning"],
  SUSPENDED: [say("Suspended", "Suspendida"), "bad"],
};
