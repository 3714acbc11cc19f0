/** Erasing a person who is a member nowhere. */

/** @import { Erasure } from "api" */
import { send } from "../api.js";
import { number, say } from "../language.js";
import { field, input } from "../ui/controls.js";
import { ask, tell } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { facts } from "../ui/layout.js";

export const ERASE = say("Erase a person", "Borrar a una persona");

/** @param {string} sought Their id, or their email address. */
export async function erasePerson(sought) {
  const isAddress = sought.includes("@");
  const user = input(sought, { required: true, maxlength: 255 });
  const email = input(isAddress ? sought : "", { maxlength: 254 });
  const progress = h("small", { role: "status" });
  /** @type {Erasure | undefined} */ let erasure;
  const effect = say(
    "Their name, email addresses, IP addresses and browsers are erased in every tenant, and their id stays. They must be a member nowhere. This cannot be undone.",
    "Su nombre, sus correos, sus direcciones IP y sus navegadores se borran en todas las organizaciones, y su id se conserva. No debe ser miembro de ninguna. Esto no se puede deshacer.",
  );
  await ask({
    title: ERASE,
    body: [
      h("p", {}, effect),
      field(
        say("User id", "Id de usuario"),
        user,
        say(
          "If you give an email address that is nobody's id, you get the ids that had that address.",
          "Si indicas un correo que no es el id de nadie, verás los ids que tuvieron ese correo.",
        ),
      ),
      field(
        say("Email (optional)", "Correo (opcional)"),
        email,
        say("For an address that was only ever invited.", "Para una dirección que solo recibió invitaciones."),
      ),
      progress,
    ],
    confirm: say("Erase", "Borrar"),
    danger: true,
    submit: async () => {
      const person = { user: user.value.trim(), emails: [email.value.trim()].filter(Boolean) };
      do {
        erasure = await send("POST", "/v1/people/erase", {}, person);
        const read = number(erasure.items_read);
        fill(
          progress,
          say(`${read} items read. Keep this page open.`, `${read} elementos leídos. No cierres la página.`),
        );
      } while (!erasure.done);
    },
  });
  if (!erasure?.done) return;
  const erasedAny = Object.values(erasure.erased).some(Boolean);
  if (erasure.id_found || (erasedAny && !erasure.address_holders.length)) report(erasure);
  else reportNobody(erasure, erasedAny);
}

/** @param {Erasure} erasure @param {boolean} erasedAny */
function reportNobody({ user, address_holders: holders }, erasedAny) {
  const advice = holders.length
    ? say(
        "These members and former members had that address. Check who it is, and then erase that id.",
        "Estos miembros y antiguos miembros tuvieron ese correo. Comprueba quién es y después borra ese id.",
      )
    : say(
        "Look for their id in their tenant's audit, under “Member removed”.",
        "Busca su id en la auditoría de su organización.",
      );
  const partly = say(
    "Only the address was erased, from invitations, runs and schedules.",
    "Solo se borró el correo, de invitaciones, ejecuciones y programaciones.",
  );
  tell(
    say(`Nobody has the id ${user}`, `Nadie tiene el id ${user}`),
    h("p", {}, erasedAny ? partly : say("Nothing was erased.", "No se borró nada."), " ", advice),
    holders.length > 0 && facts(holders.map(({ user, tenant }) => [tenant, h("code", {}, user)])),
  );
}

/** @param {Erasure} erasure */
function report({ user, erased, out_of_reach: rest }) {
  const found = Object.values(erased).some(Boolean);
  tell(
    found
      ? say(`${user} was erased`, `Se borraron los datos de ${user}`)
      : say(`Nothing of ${user} is left to erase`, `No quedan datos de ${user} por borrar`),
    found &&
      facts([
        [say("Audit entries", "Entradas de auditoría"), erased.audit_entries || null],
        [say("Runs", "Ejecuciones"), erased.runs || null],
        [say("Schedules", "Programaciones"), erased.schedules || null],
        [say("Locks", "Bloqueos"), erased.locks || null],
        [say("Invitations", "Invitaciones"), erased.invitations || null],
        [say("Internal records", "Registros internos"), erased.copies || null],
      ]),
    h("h3", {}, say("Out of reach", "Fuera de alcance")),
    h(
      "ul",
      {},
      rest.map(({ detail }) => h("li", {}, detail)),
    ),
  );
}
