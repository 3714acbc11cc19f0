/** Adding, changing and removing one member. */

import { create, Watched } from "../conflicts/conditional-write.js";
/** @import { MemberReply } from "api" */
/** @import { Bound } from "../conflicts/form.js" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Labels } from "./member-names.js" */
import { flag, formOf, instant, text } from "../conflicts/form.js";
import { keysLeftBy } from "../keys/key-names.js";
import { say, when } from "../language.js";
import { assignmentLines } from "../scopes/assignments.js";
import { checkbox, choice, field, input, instantInput } from "../ui/controls.js";
import { attempt } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { EMAIL, GROUPS, NAME, ONLY_NARROWING, USER_HINT, yesOrNo } from "../wording.js";
import { ACTIVE, roleNames, roleTicks } from "./member-names.js";

/** @typedef {Pick<MemberReply, "name" | "email" | "roles" | "active" | "roles_until"> & Partial<Pick<MemberReply, "groups" | "scopes">>} Values */

const ONLY_THE_DIRECTORY = say(
  "The directory deactivated them, and only it can activate them.",
  "El directorio lo desactivó y solo el directorio puede activarlo.",
);

/**
 * A path cannot carry every id, so it goes in the query.
 * @param {Tenancy} tenant
 * @param {Labels} labels
 * @param {string} user
 * @returns {Thing<"/v1/tenants/{tenant}/members/-", Values>}
 */
const memberOf = (tenant, labels, user) => ({
  path: "/v1/tenants/{tenant}/members/-",
  params: { tenant: tenant.id, user },
  trail: { tenant: tenant.id, id: user, actions: ["member."] },
  values: ({ name, email, roles, active, roles_until, groups, scopes }) => ({
    name,
    email,
    roles: roles.toSorted(),
    active,
    roles_until,
    groups,
    scopes,
  }),
  describe: (member) => [
    [NAME, member.name],
    [EMAIL, member.email],
    ["Roles", roleNames(member, labels, when).join(", ") || null],
    [ACTIVE, yesOrNo(member.active)],
    [GROUPS, member.groups?.join(", ") || null],
    ...assignmentLines(member.scopes ?? {}, labels),
  ],
  whenGone: say("This member was removed", "Este miembro fue quitado"),
});

/** @param {Tenancy} tenant @param {Labels} labels @param {MemberReply} [member] */
export function editMember(tenant, labels, member) {
  const watched = member && new Watched(memberOf(tenant, labels, member.id), member);
  const id = input(member?.id, { required: true, maxlength: 255, readonly: Boolean(member) });
  const name = input("", { maxlength: 200, readonly: !tenant.writable });
  const active = checkbox(true, undefined, { disabled: member?.deprovisioned || !(tenant.writable || member?.active) });
  // The API takes any text, and the browser's own check of a stored one would keep the other fields from being saved.
  const email = input("", { inputmode: "email", maxlength: 254, readonly: !tenant.writable });
  const roles = roleTicks(labels);
  const ends = expiries(roles, labels);
  roles.element.addEventListener("change", ends.draw);
  const form = formOf(watched?.values ?? { name: null, email: null, roles: [], active: true, roles_until: {} }, {
    name: text(name),
    email: text(email),
    roles,
    active: flag(active),
    roles_until: ends,
  });
  const taken = say("That user is already a member", "Ese usuario ya es miembro");
  return attempt({
    title: member ? say("Edit member", "Editar miembro") : say("Add member", "Añadir miembro"),
    body: [
      !tenant.writable && h("p", { class: "muted" }, ONLY_NARROWING),
      field(say("User id", "Id de usuario"), id, member ? undefined : USER_HINT),
      field(NAME, name),
      field(EMAIL, email),
      roles.element,
      ends.element,
      choice(active, ACTIVE, member?.deprovisioned ? ONLY_THE_DIRECTORY : undefined),
    ],
    submit: async () => {
      await (watched?.patch(form) ?? create(memberOf(tenant, labels, id.value.trim()), form.get(), taken));
      toast(say("Member saved.", "Miembro guardado."));
    },
  });
}

/**
 * When each of the ticked roles runs out.
 * @param {Bound<string[]>} roles
 * @param {Labels} labels
 */
function expiries(roles, labels) {
  /** @type {Map<string, {control: HTMLInputElement, bound: Bound<string | null>}>} */ const ends = new Map();
  const endOf = (/** @type {string} */ role) => {
    const control = instantInput();
    const end = ends.get(role) ?? { control, bound: instant(control) };
    ends.set(role, end);
    return end;
  };
  const fields = h("div", { class: "stack tight" });
  const element = h("details", {}, h("summary", {}, say("Let roles expire", "Poner fin a los roles")), fields);
  const draw = () =>
    fill(
      fields,
      h("small", {}, say("A role with no date lasts.", "Un rol sin fecha no caduca.")),
      roles.get().map((role) => field(`${labels.get(role) ?? role} ${say("until", "hasta el")}`, endOf(role).control)),
    );
  return {
    element,
    draw,
    get: () =>
      Object.fromEntries(roles.get().flatMap((role) => [[role, endOf(role).bound.get()]].filter(([, at]) => at))),
    set: (/** @type {Record<string, string>} */ until) => {
      ends.clear();
      for (const [role, at] of Object.entries(until)) endOf(role).bound.set(at);
      element.open ||= ends.size > 0;
      draw();
    },
  };
}

/** @param {Tenancy} tenant @param {Labels} labels @param {MemberReply} member */
export async function removeMember(tenant, labels, member) {
  const watched = new Watched(memberOf(tenant, labels, member.id), member);
  const name = member.name ?? member.id;
  return attempt({
    title: say(`Remove ${name}?`, `¿Quitar a ${name}?`),
    body: [
      h(
        "p",
        {},
        say(
          "They lose access at once, and their queued runs will be blocked.",
          "Pierde el acceso de inmediato y sus ejecuciones en cola se bloquearán.",
        ),
      ),
      member.managed &&
        h(
          "p",
          {},
          say(
            "The directory may add them again. To keep them out, deactivate them.",
            "El directorio puede volver a añadirlo. Para impedirle el acceso, desactívalo.",
          ),
        ),
      await keysLeftBy(tenant, [member.id]),
    ],
    confirm: say("Remove", "Quitar"),
    danger: true,
    submit: async () => {
      await watched.write("DELETE");
      toast(say("Member removed.", "Miembro quitado."));
    },
  });
}
