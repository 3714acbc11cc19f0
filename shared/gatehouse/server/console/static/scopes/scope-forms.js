/** Adding, changing, moving and deleting one scope. */

/** @import { ScopeReply } from "api" */
/** @import { Thing } from "../conflicts/conditional-write.js" */
/** @import { Tenancy } from "../screen-context.js" */
import { create, Watched } from "../conflicts/conditional-write.js";
import { flag, formOf, text } from "../conflicts/form.js";
import { say } from "../language.js";
import { checkbox, choice, field, idInput, input } from "../ui/controls.js";
import { ask, attempt, confirmDeletion } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { toast } from "../ui/feedback.js";
import { FORMATS } from "../ui/formats.js";
import { NAME, ONLY_NARROWING, yesOrNo } from "../wording.js";
import { PRIVATE, ROOT, readScope, scopeOption, scopePicker } from "./scope-names.js";

/** @typedef {{label: string | null, parent: string, private: boolean}} Values `parent` is empty if it is closed to the caller. */

export const [INSIDE, ADD_SCOPE] = [say("Inside", "Dentro de"), say("Add scope", "Añadir ámbito")];
const ID_HINT = say(
  "As your application names it: a kind, a colon and a key, such as project:12. It cannot be changed later.",
  "Como lo llama tu aplicación: un tipo, dos puntos y una clave, como project:12. No se puede cambiar después.",
);
export const PRIVATE_HINT = say(
  "Only the people who are added here have access, and those with a role that is marked “Reaches private scopes”.",
  "Solo tienen acceso las personas añadidas aquí y las que tienen un rol marcado con «Alcanza los ámbitos privados».",
);
const MAY_LOSE_IT = say(
  "You then administer it only with an admin role that was given in it.",
  "Entonces solo lo administras con un rol de administrador asignado en él.",
);

/** @param {Tenancy} tenant @param {string} id @returns {Thing<"/v1/tenants/{tenant}/scopes/{scope}", Values>} */
const scopeOf = (tenant, id) => ({
  path: "/v1/tenants/{tenant}/scopes/{scope}",
  params: { tenant: tenant.id, scope: id },
  trail: { tenant: tenant.id, id, actions: ["permissions.scope_"] },
  values: (scope) => ({ label: scope.label, parent: scope.parent ?? "", private: scope.private }),
  describe: (scope) => [
    [NAME, scope.label],
    [INSIDE, scope.parent === ROOT.id ? ROOT.label : scope.parent || null],
    [PRIVATE, yesOrNo(scope.private)],
  ],
  whenGone: say("This scope was deleted, or closed to you", "Este ámbito se eliminó o ya no tienes acceso"),
});

/** @param {Tenancy} tenant @param {{scope?: ScopeReply, inside?: ScopeReply}} which Without `scope`, a new one. */
export async function editScope(tenant, { scope, inside }) {
  const watched = scope && new Watched(scopeOf(tenant, scope.id), scope);
  const id = idInput(scope?.id, FORMATS.scope);
  const label = input("", { maxlength: 200, readonly: !tenant.writable });
  const closed = checkbox(false, undefined, { disabled: !tenant.writable && scope?.private });
  const above = inside ?? (await readScope(tenant, scope?.parent ?? ""));
  const movable = tenant.writable && (tenant.admin || !scope || Boolean(above?.admin));
  const picker = scopePicker(tenant, { label: INSIDE, withRoot: tenant.admin });
  let parent = "";
  const place = (/** @type {string} */ chosen) => {
    parent = chosen;
    picker.choose(
      [ROOT, ...(above ? [scopeOption(above)] : [])].find(({ id }) => id === chosen) ?? { id: chosen, label: chosen },
    );
  };
  const blank = { label: null, parent: inside?.id ?? (tenant.admin ? ROOT.id : ""), private: false };
  const form = formOf(watched?.values ?? blank, {
    label: text(label),
    parent: { get: () => parent, set: place },
    private: flag(closed),
  });
  const taken = say("A scope has that id already", "Ya hay un ámbito con ese id");
  /** @type {string | undefined} */ let agreed;
  return attempt({
    title: scope ? say("Edit scope", "Editar ámbito") : ADD_SCOPE,
    body: [
      !tenant.writable && h("p", { class: "muted" }, ONLY_NARROWING),
      field("Id", id, scope ? undefined : ID_HINT),
      field(NAME, label),
      movable && picker.element,
      choice(closed, PRIVATE, tenant.admin ? PRIVATE_HINT : `${PRIVATE_HINT} ${MAY_LOSE_IT}`),
    ],
    submit: async () => {
      parent = await picker.value();
      // Moving an open scope lets people in, just as opening a private one does.
      const opens = watched && !closed.checked && (watched.values.private || watched.values.parent !== parent);
      if (opens && agreed !== parent) {
        await confirmOpening(tenant, label.value.trim() || id.value, parent);
        agreed = parent;
      }
      await (watched?.patch(form) ?? create(scopeOf(tenant, id.value), form.get(), taken));
      toast(say("Scope saved.", "Ámbito guardado."));
    },
  });
}

/** @param {Tenancy} tenant @param {string} name @param {string} parent Empty if it is closed to the caller. */
async function confirmOpening(tenant, name, parent) {
  const above = (await readScope(tenant, parent))?.label ?? (parent || say("the scope above", "el ámbito superior"));
  const who =
    parent === ROOT.id
      ? say(
          `Everyone who has a role in the whole of ${tenant.name}`,
          `Quien tenga un rol en toda la organización ${tenant.name}`,
        )
      : say(`Everyone who has access to ${above}`, `Quien tenga acceso a ${above}`);
  const effect = say(
    `${who} gets the same roles in ${name}, and in the scopes inside it that are not private.`,
    `${who} tendrá los mismos roles en ${name} y en los ámbitos que contiene y no son privados.`,
  );
  const confirmed = await ask({
    title: say(`Open ${name} to more people?`, `¿Abrir ${name} a más personas?`),
    body: h("p", {}, effect),
    confirm: say("Give them access", "Darles acceso"),
    danger: true,
  });
  if (!confirmed) throw new Error(say("Nothing was saved.", "No se guardó nada."));
}

/** @param {Tenancy} tenant @param {ScopeReply} scope */
export function deleteScope(tenant, scope) {
  const name = scope.label ?? scope.id;
  return confirmDeletion(
    say(`Delete the scope ${name}?`, `¿Eliminar el ámbito ${name}?`),
    say(
      "The roles given in it go with it, and it no longer opens its records to anyone. Adding it again does not bring those roles back.",
      "Se eliminan los roles asignados en él y deja de dar acceso a sus registros. Añadirlo de nuevo no recupera esos roles.",
    ),
    new Watched(scopeOf(tenant, scope.id), scope),
  );
}
