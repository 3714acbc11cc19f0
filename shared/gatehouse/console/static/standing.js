/** What the console says when the subscription, or the lack of a tenant, is in the way. */

/** @import { Tenancy } from "./visit.js" */
import { say, when } from "./language.js";
import { button } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { empty, notice } from "./ui/parts.js";

/** @param {Tenancy} tenant */
export function graceBanner({ status, graceUntil, writable, shut }) {
  if (status === "ACTIVE" || shut) return null;
  if (status === "SUSPENDED") {
    const text = say(
      "Its members are shut out. You are here as an operator.",
      "Sus miembros no tienen acceso. Estás aquí como operador.",
    );
    return notice("bad", say("This tenant is suspended", "Esta organización está suspendida"), text);
  }
  const until = when(graceUntil);
  return notice(
    "warning",
    say("The subscription is in its grace period", "La suscripción está en periodo de gracia"),
    !writable && say("Everything is read-only for now. ", "Por ahora todo es de solo lectura. "),
    say(`Renew it by ${until} to keep access.`, `Renuévala antes del ${until} para conservar el acceso.`),
  );
}

/** @param {Tenancy} tenant @param {() => void} refresh */
export function expired({ name, admin }, refresh) {
  const paused = say(
    `Access to ${name} is paused. Its members, roles and permissions are kept, and return with the renewal.`,
    `El acceso a ${name} está en pausa. Sus miembros, roles y permisos se conservan y vuelven con la renovación.`,
  );
  const next = admin
    ? say("Contact your provider to renew.", "Contacta con tu proveedor para renovar.")
    : say("Ask an admin to renew.", "Pide a un administrador que la renueve.");
  const again = button(say("Check again", "Comprobar de nuevo"), refresh, { kind: "primary" });
  return whole(empty("clock", say("Subscription expired", "Suscripción vencida"), `${paused} ${next}`, again, "h1"));
}

/** @param {string} user */
export function homeless(user) {
  const text = say(
    `Ask an admin to add the user id ${user} as a member.`,
    `Pide a un administrador que añada el usuario ${user} como miembro.`,
  );
  return whole(
    empty("building", say("You are not in any tenant yet", "Aún no estás en ninguna organización"), text, null, "h1"),
  );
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
