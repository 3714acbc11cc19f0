/** Inviting someone by a link, and the invitations that are still open. */

import { invitationLink } from "../address.js";
import { get, send } from "../api.js";
import { billingLink, MORE_SEATS } from "../billing-link.js";
/** @import { Invited, OpenInvitation } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Labels } from "./member-names.js" */
import { embedding } from "../embedding.js";
import { say, when } from "../language.js";
import { button, checkbox, choice, field, input } from "../ui/controls.js";
import { copyable } from "../ui/copyable.js";
import { ask, attempt, insist } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { badge, cluster, named, notice } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { NAME } from "../wording.js";
import { hostSendsMail, mailing } from "./invitation-mail.js";
import { invitedBelow } from "./invited-below.js";
import { heldBadges, NO_ROLE, roleTicks } from "./member-names.js";

const INVITATIONS_SHOWN = 5;
const checksEmail = embedding?.checks_email === true;

/** @param {Tenancy} tenant @param {Labels} labels */
export async function invite(tenant, labels) {
  const [name, email] = [input("", { maxlength: 200 }), input("", { type: "email", maxlength: 254 })];
  const days = input("7", { type: "number", min: 1, max: 90, required: true });
  const [roles, below] = [roleTicks(labels), invitedBelow(tenant, labels)];
  let wanted = true;
  const bound = checkbox(
    false,
    (checked) => {
      wanted = checked;
    },
    { disabled: true },
  );
  email.addEventListener("input", () =>
    Object.assign(bound, { disabled: !email.value, checked: wanted && Boolean(email.value) }),
  );
  const boundHint = say(
    "They must be signed in with this address. Otherwise, anyone who has the link can join.",
    "Debe iniciar sesión con este correo. Sin esta opción, puede unirse cualquiera que tenga el enlace.",
  );
  const hint = [
    hostSendsMail
      ? say("The link is mailed to it.", "El enlace se envía a este correo.")
      : say("No mail is sent.", "No se envía ningún correo."),
    say(
      "An earlier invitation to this address stops working.",
      "Una invitación anterior a esta dirección deja de funcionar.",
    ),
  ].join(" ");
  /** @type {Invited | undefined} */ let made;
  const submitted = await attempt({
    title: say("Invite someone", "Invitar a alguien"),
    body: [
      field(NAME, name),
      field(say("Email (optional)", "Correo (opcional)"), email, hint),
      checksEmail && choice(bound, say("Only this address can accept", "Solo este correo puede aceptar"), boundHint),
      roles.element,
      below.element,
      field(say("Days until the link expires", "Días hasta que caduque el enlace"), days),
    ],
    confirm: hostSendsMail ? say("Invite", "Invitar") : say("Make the link", "Crear el enlace"),
    submit: async () => {
      const { groups, scopes } = await below.get();
      if (!(roles.get().length || groups.length || Object.keys(scopes).length)) throw new Error(NO_ROLE);
      const about = { name: name.value.trim() || null, email: email.value || null, replace: Boolean(email.value) };
      const terms = {
        expires_in_days: days.valueAsNumber,
        require_email: checksEmail && bound.checked,
      };
      const body = { ...about, ...terms, roles: roles.get(), groups, scopes };
      made = await send("POST", "/v1/tenants/{tenant}/invitations", { tenant: tenant.id }, body);
    },
  });
  if (made) showLink(made);
  return submitted;
}

/** @param {Invited} invited */
export function showLink(invited) {
  const { token, expires_at: expires, warnings } = invited;
  const mail = mailing(invited);
  // In another tab, since this one cannot show the link again.
  const buying = billingLink({ id: token.split(".")[0], admin: true }, MORE_SEATS, { target: "_blank" });
  const only = invited.require_email && invited.email;
  const who = only
    ? say(`Only ${only} can join`, `Solo ${only} puede unirse`)
    : say("Whoever opens it can join", "Quien lo abra puede unirse");
  const hint = say(
    `${mail ? "" : "Send it yourself. "}${who}, once, until ${when(expires)}. It is not shown again.`,
    `${mail ? "" : "Envíalo tú. "}${who}, una sola vez, hasta el ${when(expires)}. No se vuelve a mostrar.`,
  );
  insist(
    say("The invitation is ready", "La invitación está lista"),
    say("Close", "Cerrar"),
    warnings.length > 0 &&
      notice(
        "warning",
        say("It cannot be accepted yet", "Aún no se puede aceptar"),
        warnings.map((text) => h("p", {}, text)),
        buying,
      ),
    mail,
    copyable(say("Link", "Enlace"), invitationLink(token), hint, say("Copy link", "Copiar enlace")),
  );
}

/**
 * Shown only while there are any.
 * @param {Tenancy} tenant
 * @param {Labels} labels
 */
export function openInvitations(tenant, labels) {
  const nameOf = (/** @type {OpenInvitation} */ { name, email }) => name ?? email ?? say("No name", "Sin nombre");
  const withdraw = (/** @type {OpenInvitation} */ invitation) => {
    const label = say("Withdraw", "Retirar");
    const confirmed = () =>
      ask({
        title: say("Withdraw this invitation?", "¿Retirar esta invitación?"),
        body: h("p", {}, `${nameOf(invitation)}: ${say("the link stops working.", "el enlace deja de funcionar.")}`),
        confirm: label,
        danger: true,
        submit: () =>
          send("DELETE", "/v1/tenants/{tenant}/invitations/{invitation}", {
            tenant: tenant.id,
            invitation: invitation.id,
          }),
      });
    return button(label, () => confirmed().then(() => list.reload()), { kind: "quiet", about: nameOf(invitation) });
  };
  const expiry = (/** @type {OpenInvitation} */ invitation) =>
    invitation.void
      ? cluster(badge(say("Void", "Anulada"), "bad"), h("small", {}, invitation.void))
      : when(invitation.expires_at);
  /** @type {PagedTable<OpenInvitation>} */
  const list = new PagedTable({
    page: (cursor) => get("/v1/tenants/{tenant}/invitations", { tenant: tenant.id, cursor, limit: INVITATIONS_SHOWN }),
    columns: [
      [say("Invited", "Invitado"), (invitation) => named(nameOf(invitation), invitation.name && invitation.email)],
      ["Roles", (invitation) => heldBadges(invitation, labels)],
      [say("Expires", "Caduca"), expiry],
      [ACTIONS, withdraw, "controls"],
    ],
    empty: () => null,
  });
  const title = h("h2", {}, say("Open invitations", "Invitaciones abiertas"));
  return { element: h("section", { class: "card if-any" }, title, list.element), reload: () => list.reload() };
}
