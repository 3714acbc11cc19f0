/** What the console says when the subscription, a hold or the lack of a tenant is in the way. */

import { address } from "./address.js";
/** @import { Tenancy } from "./screen-context.js" */
import { billingLink } from "./billing-link.js";
import { embedding, isServed, TENANT } from "./embedding.js";
import { say, when } from "./language.js";
import { leaveButton } from "./tenant/leave.js";
import { button } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { icon } from "./ui/icons.js";
import { empty, notice } from "./ui/layout.js";

const ON_HOLD = say(`This ${TENANT} is on hold`, "Esta organización está retenida");
const EXPIRED = say("Subscription expired", "Suscripción vencida");
const STILL_POSSIBLE = say(
  "You can still take access away, in Members, Roles and Permissions.",
  "Aún puedes retirar acceso en Miembros, Roles y Permisos.",
);

/** @param {(string | false | undefined)[]} parts */
const sentences = (...parts) => parts.filter(Boolean).join(" ");

/** @param {Tenancy} tenant */
const holdReason = ({ hold }) => hold?.reason && say(`Reason: “${hold.reason}”.`, `Motivo: «${hold.reason}».`);

/** @param {Tenancy} tenant */
export function operatorSign({ id, name }) {
  const text = say(
    `You are inside ${name} as an operator. Changes are live, and audited under your name.`,
    `Estás dentro de ${name} como operador. Los cambios son reales y se auditan a tu nombre.`,
  );
  return h("p", { class: "inside" }, icon("building"), h("span", {}, text), wayOut(id));
}

/** @param {Tenancy | null} tenant Null on the platform's screens. */
export function supportSign(tenant) {
  if (tenant && !tenant.onlyReads) {
    const text = say(
      `On this screen you are a member of ${tenant.name}. Changes are live, and audited under your name.`,
      `En esta pantalla eres miembro de ${tenant.name}. Los cambios son reales y se auditan a tu nombre.`,
    );
    return h("p", { class: "inside" }, icon("person"), h("span", {}, text), wayOut(tenant.id));
  }
  const where = tenant?.name ?? say("the platform", "la plataforma");
  const text = [
    h("strong", {}, say("Read-only.", "Solo lectura.")),
    say(` You are viewing ${where} as support.`, ` Estás viendo ${where} como soporte.`),
  ];
  return h("p", { class: "inside reading" }, icon("lock"), h("span", {}, text), tenant && wayOut(tenant.id));
}

/** @param {string} tenant */
const wayOut = (tenant) =>
  h("a", { href: address(null, "tenants", tenant) }, say("Back to the platform", "Volver a la plataforma"));

/** @param {Tenancy} tenant */
export function statusBanner(tenant) {
  const { status, graceUntil, admin, writable, shut, hold } = tenant;
  if (tenant.deleted) {
    const text = say(
      "Until it is undeleted, you can only read it and take access away.",
      "Hasta que se recupere, solo puedes consultarla y retirar acceso.",
    );
    return notice("bad", say(`This ${TENANT} is deleted`, "Esta organización está eliminada"), text);
  }
  if (status === "ACTIVE") return null;
  if (shut) return notice("bad", hold ? ON_HOLD : EXPIRED, wayBack(tenant), " ", !hold && billingLink(tenant));
  if (status === "SUSPENDED") {
    const text = say("Its members are shut out.", "Sus miembros no tienen acceso.");
    const title = hold ? ON_HOLD : say(`This ${TENANT} is suspended`, "Esta organización está suspendida");
    return notice("bad", title, sentences(holdReason(tenant), text));
  }
  const until = when(graceUntil);
  const text = sentences(
    !writable && say("Everything is read-only for now.", "Por ahora todo es de solo lectura."),
    say(`Renew it by ${until} to keep access.`, `Renuévala antes del ${until} para conservar el acceso.`),
    !writable && admin && STILL_POSSIBLE,
  );
  return notice(
    "warning",
    say("The subscription is in its grace period", "La suscripción está en periodo de gracia"),
    text,
    " ",
    billingLink(tenant),
  );
}

/** @param {Tenancy} tenant @param {() => void} refresh */
export function shutOut(tenant, refresh) {
  const paused = say(
    `Access to ${tenant.name} is paused. Its members, roles and permissions are kept.`,
    `El acceso a ${tenant.name} está en pausa. Sus miembros, roles y permisos se conservan.`,
  );
  const again = [
    !tenant.hold && billingLink(tenant),
    button(say("Check again", "Comprobar de nuevo"), refresh, { kind: "primary" }),
    isServed("menu") && leaveButton(tenant),
  ];
  const text = sentences(paused, wayBack(tenant));
  return whole(tenant.hold ? empty("shield", ON_HOLD, text, again, "h1") : empty("clock", EXPIRED, text, again, "h1"));
}

/**
 * Paying does not lift a hold, so nobody under one is told to.
 * @param {Tenancy} tenant
 */
function wayBack(tenant) {
  const byAdmin = embedding?.billing_url
    ? say("Renew it to restore access.", "Renuévala para recuperar el acceso.")
    : say("Contact your provider to renew.", "Contacta con tu proveedor para renovar.");
  const renew = tenant.admin ? byAdmin : say("Ask an admin to renew.", "Pide a un administrador que la renueve.");
  const lift = say(
    "Only your provider can lift the hold. Contact its support.",
    "Solo tu proveedor puede levantar la retención. Contacta con su soporte.",
  );
  return sentences(holdReason(tenant), tenant.hold ? lift : renew, tenant.admin && STILL_POSSIBLE);
}

/** @param {string} user */
export function homeless(user) {
  const text = say(
    `Ask an admin for an invitation link. Your user id is ${user}.`,
    `Pide a un administrador un enlace de invitación. Tu id de usuario es ${user}.`,
  );
  return whole(
    empty("building", say("You are not in any tenant yet", "Aún no estás en ninguna organización"), text, null, "h1"),
  );
}

/** In a host, the address or the session names the tenant, and the user may well be a member of another. */
export function outsider() {
  const title = say("You are not a member of this organization", "No eres miembro de esta organización");
  const text = say(
    "Ask one of its admins for an invitation, or sign in with another account.",
    "Pide una invitación a uno de sus administradores o inicia sesión con otra cuenta.",
  );
  return whole(empty("building", title, text, null, "h1"));
}

/** @param {Tenancy} tenant */
export function onlyForAdmins({ name }) {
  const title = say("Only admins can manage the team", "Solo los administradores gestionan el equipo");
  const text = say(
    `You are a member of ${name}. If you need a change, ask one of its admins.`,
    `Eres miembro de ${name}. Si necesitas un cambio, pídeselo a uno de sus administradores.`,
  );
  return whole(empty("shield", title, text, null, "h1"));
}

export function missing() {
  const text = say(
    "This screen does not exist, or your roles do not open it.",
    "Esta pantalla no existe o tus roles no dan acceso a ella.",
  );
  return whole(empty("shield", say("Nothing to show here", "No hay nada que mostrar"), text, null, "h1"));
}

/** @param {Node} content */
function whole(content) {
  return h("div", { class: "card whole" }, content);
}
