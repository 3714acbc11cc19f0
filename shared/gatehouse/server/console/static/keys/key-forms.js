/** Making a key, showing its secret, and revoking it. */

/** @import { KeyInput, KeyKind, KeyReply, MadeKey, UserIdFrom } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Child } from "../ui/dom.js" */
/** @typedef {{fields: Child, get: () => Promise<Partial<KeyInput>>}} Part What a kind of key adds to the form. */
import { API_URL, all, get, orNull, send } from "../api.js";
import { embedding } from "../embedding.js";
import { actionOf, OWN } from "../grants.js";
import { say } from "../language.js";
import { scopePicker, seesScopes } from "../scopes/scope-names.js";
import { scopeRoleRows } from "../scopes/scope-role-rows.js";
import { NO_ROLE, roleTicks } from "../tenant/member-names.js";
import { field, input, select } from "../ui/controls.js";
import { copyable } from "../ui/copyable.js";
import { attempt, insist } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { permissionRows } from "../ui/resources.js";
import { NAME, NO_END_HINT } from "../wording.js";
import { KINDS } from "./key-names.js";

export const MAKE_KEY = say("Make a key", "Crear una clave");
export const REVOKE = say("Revoke", "Revocar");
const OWNS_NOTHING = say(
  "A service key owns no record, so “Own records only” would allow nothing. Untick it.",
  "Una clave de servicio no tiene registros propios, así que «Solo registros propios» no permitiría nada. Desmárcalo.",
);

const remark = (/** @type {string} */ text) => h("small", {}, text);

/** @param {Tenancy} tenant @returns {Promise<MadeKey | undefined>} */
export async function makeKey(tenant) {
  const [limits, roles] = await Promise.all([
    limitsPart(tenant),
    tenant.admin ? all("/v1/tenants/{tenant}/roles", { tenant: tenant.id }) : [],
  ]);
  const parts = {
    personal: personalPart(limits),
    service: servicePart(tenant, new Map(roles.map(({ id, label }) => [id, label])), limits),
    scim: scimPart(new Map(roles.filter(({ admin }) => !admin).map(({ id, label }) => [id, label]))),
  };
  const name = input("", { required: true, maxlength: 200 });
  const days = input("", { type: "number", min: 1, max: 3650 });
  const ofKind = h("div", { class: "stack" }, parts.personal.fields);
  const kinds = select(Object.entries(KINDS), "personal", () => fill(ofKind, parts[kind()].fields));
  const kind = () => /** @type {KeyKind} */ (kinds.value);
  /** @type {MadeKey | undefined} */ let made;
  await attempt({
    title: MAKE_KEY,
    wide: true,
    body: [
      field(NAME, name),
      field(say("Days until it expires", "Días hasta que caduque"), days, NO_END_HINT),
      tenant.admin && field(say("Kind", "Tipo"), kinds),
      ofKind,
    ],
    confirm: say("Make the key", "Crear la clave"),
    submit: async () => {
      const common = { kind: kind(), name: name.value.trim(), expires_in_days: days.value ? days.valueAsNumber : null };
      const body = { roles: [], scopes: {}, ...common, ...(await parts[kind()].get()) };
      made = await send("POST", "/v1/tenants/{tenant}/keys", { tenant: tenant.id }, body);
    },
  });
  return made;
}

/**
 * Only an admin may read the plan. A member chooses among what they may do somewhere.
 * @param {Tenancy} tenant
 */
async function resourcesOf({ id, admin, me }) {
  if (admin || !me) return (await get("/v1/tenants/{tenant}/plan", { tenant: id })).resources;
  const labels = new Map(me.menu.flatMap((module) => [module, ...module.submodules]).map((one) => [one.id, one.label]));
  return Object.entries(me.anywhere).map(([resource, grants]) => ({
    id: resource,
    label: labels.get(resource) ?? resource,
    actions: grants.map(actionOf),
  }));
}

/** @param {Tenancy} tenant @returns {Promise<Part>} */
async function limitsPart(tenant) {
  const [resources, scoped] = await Promise.all([resourcesOf(tenant), seesScopes(tenant)]);
  const only = permissionRows(say("Limit it to an action", "Limitarla a una acción"), resources, { own: true });
  const label = say("Only within the scope", "Solo dentro del ámbito");
  const within = scopePicker(tenant, { label, required: false, administered: false });
  return {
    fields: [only.element, scoped && within.element],
    get: async () => {
      const actions = await only.get();
      return { only: Object.keys(actions).length ? actions : null, within: (await within.value()) || null };
    },
  };
}

/** @param {Part} limits @returns {Part} */
function personalPart(limits) {
  const about = say(
    "It may do what you may do, unless you limit it. It never administers anything.",
    "Puede hacer lo mismo que tú, salvo que la limites. Nunca administra nada.",
  );
  return { ...limits, fields: [remark(about), limits.fields] };
}

/** @param {Tenancy} tenant @param {Map<string, string>} labels @param {Part} limits @returns {Part} */
function servicePart(tenant, labels, limits) {
  const [roles, below] = [roleTicks(labels), scopeRoleRows(tenant, labels)];
  const about = say(
    "It has roles of its own, and goes on working if you leave. It never administers anything.",
    "Tiene sus propios roles y sigue funcionando si te vas. Nunca administra nada.",
  );
  return {
    fields: [remark(about), roles.element, below.element, limits.fields],
    get: async () => {
      const scopes = await below.get();
      if (!(roles.get().length || Object.keys(scopes).length)) throw new Error(NO_ROLE);
      const terms = await limits.get();
      if (Object.values(terms.only ?? {}).some((grants) => grants.some((grant) => grant.endsWith(OWN))))
        throw new Error(OWNS_NOTHING);
      return { roles: roles.get(), scopes, ...terms };
    },
  };
}

/** @param {Map<string, string>} labels @returns {Part} */
function scimPart(labels) {
  const roles = roleTicks(labels, say("Roles of each new member", "Roles de cada miembro nuevo"));
  const source = select(["userName", "externalId"].map((attribute) => [attribute, attribute]));
  const about = say(
    "With it, your directory adds and removes members and keeps groups.",
    "Con ella, tu directorio añade y quita miembros y mantiene los grupos.",
  );
  const hint = say(
    "It must be exactly the subject (sub) of their sign-in token.",
    "Debe ser exactamente el identificador (sub) de su credencial de acceso.",
  );
  return {
    fields: [
      remark(about),
      roles.element,
      field(say("A member's id comes from", "El id de un miembro viene de"), source, hint),
    ],
    get: async () => ({ roles: roles.get(), user_id_from: /** @type {UserIdFrom} */ (source.value) }),
  };
}

/** @param {MadeKey} key */
export function showSecret({ kind, secret }) {
  const once = say("Store it now. It is not shown again.", "Guárdalo ahora. No se vuelve a mostrar.");
  const where = say(
    "Give it to your directory as the base URL, with the secret as its bearer token.",
    "Ponla en tu directorio como URL base, con el secreto como credencial Bearer.",
  );
  return insist(
    say("The key is ready", "La clave está lista"),
    say("I have stored it", "Ya lo guardé"),
    copyable(say("Secret", "Secreto"), secret, once, say("Copy secret", "Copiar secreto")),
    kind === "scim" &&
      copyable(
        say("SCIM address", "Dirección SCIM"),
        `${embedding?.stack_url ?? API_URL}scim/v2`,
        where,
        say("Copy address", "Copiar dirección"),
      ),
  );
}

/** @param {Tenancy} tenant @param {KeyReply} key */
export function revokeKey(tenant, { id, name }) {
  const effect = say(
    "Whatever uses it stops working at once. This cannot be undone.",
    "Todo lo que la use deja de funcionar de inmediato. No se puede deshacer.",
  );
  return attempt({
    title: say(`Revoke ${name}?`, `¿Revocar ${name}?`),
    body: h("p", {}, effect),
    confirm: REVOKE,
    danger: true,
    submit: async () => {
      await orNull(send("DELETE", "/v1/tenants/{tenant}/keys/{key}", { tenant: tenant.id, key: id }));
      toast(say("Key revoked.", "Clave revocada."));
    },
  });
}
