/** What the API's codes are called, where more than one screen shows them. */

/** @import { Source, Status } from "api" */
/** @import { Tone } from "./ui/layout.js" */
import { embedding, TENANT_TITLE } from "./embedding.js";
import { actionOf, OWN } from "./grants.js";
import { counted, number, say } from "./language.js";

const ACTIONS = new Map([
  ["view", say("View", "Ver")],
  ["create", say("Create", "Crear")],
  ["edit", say("Edit", "Editar")],
  ["delete", say("Delete", "Eliminar")],
  ["deactivate", say("Deactivate", "Desactivar")],
  ["generate", say("Generate", "Generar")],
]);

const RESOURCES_NAMED = 3;

export const DEFAULT_ACTIONS = [...ACTIONS.keys()];

/**
 * An action of the catalog's own goes by its id.
 * @param {string} grant
 */
export function actionName(grant) {
  const name = ACTIONS.get(actionOf(grant)) ?? actionOf(grant);
  return grant.endsWith(OWN) ? `${name} (${say("own", "propios")})` : name;
}

/**
 * The default actions in their usual order, then the others by id.
 * @param {string[]} actions
 */
export const inOrder = (actions) => [
  ...DEFAULT_ACTIONS.flatMap((action) => [action, action + OWN]).filter((action) => actions.includes(action)),
  ...actions.filter((action) => !ACTIONS.has(actionOf(action))).sort(),
];

/** @param {string[]} actions */
export const actionNames = (actions) =>
  inOrder(actions).map(actionName).join(", ") || say("No actions", "Ninguna acción");

/** @param {string[]} names */
export const resourceNames = (names) =>
  names.length > RESOURCES_NAMED ? `${number(names.length)} ${say("resources", "recursos")}` : names.join(", ");

/** @param {string[]} names @param {number} most */
export function someOf(names, most) {
  const rest = number(names.length - most);
  return names.slice(0, most).join(", ") + (names.length > most ? say(` and ${rest} more`, ` y ${rest} más`) : "");
}

/** @param {number} count */
export const memberCount = (count) => counted(count, say("member", "miembro"), say("members", "miembros"));

/** @param {boolean} value */
export const yesOrNo = (value) => (value ? say("Yes", "Sí") : "No");

/** @param {string} type Of a dry run. */
export const asPreview = (type) => `${type} (${say("preview", "vista previa")})`;

export const [SCOPE, SCOPES] = [say("Scope", "Ámbito"), say("Scopes", "Ámbitos")];
export const [GROUP, GROUPS] = [say("Group", "Grupo"), say("Groups", "Grupos")];
export const [KEY, KEYS] = [say("Key", "Clave"), say("API keys", "Claves de API")];
export const NAME = say("Name", "Nombre");
export const DIRECTORY = say("Directory", "Directorio");
export const [MEMBER, EMAIL] = [say("Member", "Miembro"), say("Email", "Correo")];

export const NO_END_HINT = say("Leave it empty for no end.", "Déjalo vacío si no tiene fin.");
export const USER_HINT = embedding
  ? say(
      "The id of their account in this application. If you do not know it, use Invite instead.",
      "El id de su cuenta en esta aplicación. Si no lo conoces, usa Invitar.",
    )
  : say("The subject (sub) of their sign-in token.", "El identificador (sub) de su credencial de acceso.");

export const ONLY_NARROWING = say(
  "For now, only changes that take access away can be saved.",
  "Por ahora solo se pueden guardar cambios que retiran acceso.",
);

/** @type {Record<Source, [string, Tone]>} */
export const SOURCES = {
  default: [say("Plan default", "Predeterminado"), "neutral"],
  override: [say(`${TENANT_TITLE} override`, "Excepción"), "info"],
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

/** @type {[string, Tone]} */
export const HELD = [say("On hold", "Retenida"), "bad"];
