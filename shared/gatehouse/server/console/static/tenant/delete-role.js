/** Deleting a role, and first giving its holders another. */

import { ApiError, get, send } from "../api.js";
import { Watched } from "../conflicts/conditional-write.js";
/** @import { RoleImpact, RoleReply } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
import { TENANT } from "../embedding.js";
import { counted, language, say } from "../language.js";
import { field, select } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { messageOf, toast } from "../ui/feedback.js";
import { firstFew } from "../ui/first-few.js";
import { notice } from "../ui/layout.js";
import { impactSentences, UNCOUNTED } from "./impact-sentences.js";
import { roleOf } from "./role-record.js";

/** @param {Tenancy} tenant @param {RoleReply} role @param {RoleReply[]} roles */
export function deleteRole(tenant, role, roles) {
  const watched = new Watched(roleOf(tenant, role.id), role);
  const others = new Map(roles.filter(({ id }) => id !== role.id).map((other) => [other.id, other]));
  const [offer, warning, effects] = [h("div", { class: "stack" }), h("div"), h("div", { role: "status" })];
  const holders = h("p", {}, holdersOf({ holders: role.members, groups: 0, keys: 0 }));
  const impactOf = (/** @type {string} */ to) =>
    send("POST", "/v1/tenants/{tenant}/roles/{role}/impact", { tenant: tenant.id, role: role.id }, { to });
  const showEffects = async (/** @type {string} */ to) => {
    fill(effects, to && say("Counting…", "Contando…"));
    if (!to) return;
    const sentences = await Promise.all([impactOf(to), get("/v1/tenants/{tenant}/plan", { tenant: tenant.id })]).then(
      // A key does not get the other role.
      ([impact, { resources }]) =>
        impactSentences({ ...impact, keys: 0 }, (id) => resources.find((one) => one.id === id)?.label ?? id),
      () => [UNCOUNTED],
    );
    if (successor.value === to)
      fill(
        effects,
        firstFew(sentences, (text) => text),
      );
  };
  const becomeAdmins = say("They will all become admins", "Todos pasarán a ser administradores");
  const successor = select([["", ""], ...[...others.values()].map(option)], null, (id) => {
    fill(warning, others.get(id)?.admin && !role.admin && notice("warning", becomeAdmins));
    showEffects(id);
  });
  successor.required = true;
  const hint = say(
    `They get it wherever they have this one: in the whole ${TENANT}, through a group or in a scope.`,
    "Lo reciben allí donde tienen este: en toda la organización, por un grupo o en un ámbito.",
  );
  const offerAnother = () =>
    fill(
      offer,
      field(say("Give its holders this role instead", "Darles este rol en su lugar"), successor, hint),
      warning,
      effects,
    );
  if (role.members) offerAnother();
  // The list of roles does not count groups, scopes and keys. Without this count, a refusal still names them.
  impactOf(role.id).then(
    (impact) => {
      fill(holders, holdersOf({ ...impact, holders: Math.max(impact.holders, role.members) }));
      if (impact.holders + impact.groups && !successor.isConnected) offerAnother();
    },
    () => {},
  );
  const submit = async () => {
    // The deletion is tried first, so that nobody is moved if someone has changed the role meanwhile.
    const refusal = await watched.write("DELETE").then(
      () => null,
      (error) => (error instanceof ApiError && error.problem.code === "role_in_use" ? error : Promise.reject(error)),
    );
    if (refusal && !successor.isConnected) offerAnother();
    if (refusal && !successor.value) throw refusal;
    if (refusal) {
      await reassign(tenant, role.id, successor.value);
      await watched.write("DELETE");
    }
    toast(say("Role deleted.", "Rol eliminado."));
  };
  return attempt({
    title: say(`Delete the role ${role.label}?`, `¿Eliminar el rol ${role.label}?`),
    body: [h("p", {}, say("Its overrides go with it.", "Sus excepciones se eliminan con él.")), holders, offer],
    confirm: say("Delete", "Eliminar"),
    danger: true,
    submit,
  });
}

/** @param {Pick<RoleImpact, "holders" | "groups" | "keys">} counts */
function holdersOf({ holders, groups, keys }) {
  const kinds = [
    holders && counted(holders, say("member", "miembro"), say("members", "miembros")),
    groups && counted(groups, say("group", "grupo"), say("groups", "grupos")),
    keys && counted(keys, say("API key", "clave de API"), say("API keys", "claves de API")),
  ].filter((kind) => typeof kind === "string");
  const have = holders + groups + keys === 1 ? say("has", "tiene") : say("have", "tienen");
  const revoke = say(" A key cannot get another role, so revoke it.", " Una clave no puede cambiar de rol: revócala.");
  const sentence = `${new Intl.ListFormat(language).format(kinds)} ${have} ${say("this role", "este rol")}.`;
  return kinds.length > 0 && sentence + (keys ? revoke : "");
}

/** @param {RoleReply} role @returns {[string, string]} */
const option = ({ id, label }) => [id, label];

/** @param {Tenancy} tenant @param {string} role @param {string} to */
async function reassign(tenant, role, to) {
  let [more, keys, moved] = [true, 0, false];
  const partly = say(
    "Some holders may have the other role already. Confirm again to go on.",
    "Puede que algunos ya tengan el otro rol. Confirma de nuevo para continuar.",
  );
  while (more) {
    try {
      ({ more, keys } = await send(
        "POST",
        "/v1/tenants/{tenant}/roles/{role}/reassign",
        { tenant: tenant.id, role },
        { to },
      ));
      moved = true;
    } catch (error) {
      throw moved || (error instanceof ApiError && error.inDoubt) ? new Error(`${messageOf(error)} ${partly}`) : error;
    }
  }
  if (!keys) return;
  throw new Error(
    say(
      `Its members and groups have the other role now. The role stays, because ${counted(keys, "API key has", "API keys have")} it. Revoke those keys, and then delete the role.`,
      `Sus miembros y grupos ya tienen el otro rol. El rol se conserva porque lo ${keys === 1 ? "tiene" : "tienen"} ${counted(keys, "clave de API", "claves de API")}. Revoca esas claves y después elimina el rol.`,
    ),
  );
}
