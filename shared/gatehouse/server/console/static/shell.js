/** What surrounds every screen: the tenant switcher, the navigation and the account. And the page before sign-in. */

/** @import { Identity } from "api" */
/** @import { Screen } from "./screens.js" */
/** @import { Child } from "./ui/dom.js" */
/** @import { Tenancy } from "./screen-context.js" */
import { address, invitationToken } from "./address.js";
import { BACK, logo, PRODUCT } from "./branding.js";
import { embedding, hostAddress, TENANT_TITLE } from "./embedding.js";
import { say, switchLanguage, ZONE } from "./language.js";
import { isStaff } from "./screen-context.js";
import { PLATFORM } from "./screens.js";
import { searchBox } from "./search-box.js";
import { configured, signIn, signOut } from "./session.js";
import { button, opener } from "./ui/controls.js";
import { fill, h } from "./ui/dom.js";
import { messageOf, skeleton } from "./ui/feedback.js";
import { icon } from "./ui/icons.js";
import { notice } from "./ui/layout.js";

function languageButton() {
  const element = button(say("Español", "English"), switchLanguage, { kind: "quiet", icon: "globe" });
  element.lang = say("es", "en");
  return element;
}

/** @param {unknown} [error] */
export function welcome(error) {
  const unset = say(
    "Sign-in is not set up. Deploy the stack with the ConsoleClientId parameter.",
    "El inicio de sesión no está configurado. Despliega la pila con el parámetro ConsoleClientId.",
  );
  const invited = say(
    "You have been invited. Sign in to accept.",
    "Tienes una invitación. Inicia sesión para aceptarla.",
  );
  const pitch = embedding
    ? say("Sign in to continue.", "Inicia sesión para continuar.")
    : say(
        "Decide who may do what, see who is editing, and follow every run.",
        "Decide quién puede hacer qué, mira quién está editando y sigue cada ejecución.",
      );
  const card = h(
    "div",
    { class: "card padded stack" },
    logo(48),
    h("h1", {}, PRODUCT),
    h("p", { class: "muted" }, invitationToken() ? invited : pitch),
    error != null && notice("bad", messageOf(error)),
    configured || embedding
      ? button(say("Sign in", "Iniciar sesión"), signIn, { kind: "primary" })
      : notice("warning", unset),
  );
  return h("main", { class: "alone" }, card, languageButton());
}

export class Shell {
  #main = h("main", { tabindex: -1 });
  #switcher = h("div");
  #nav = h("nav", { "aria-label": say("Screens", "Pantallas") });
  #name = h("strong");
  #back = h("a", { class: "button quiet way-back" }, icon("back"), BACK);
  #toggle = button(say("Menu", "Menú"), () => this.#expand(this.#toggle.ariaExpanded !== "true"), { icon: "menu" });
  /** @type {string | null | undefined} */ #scope;

  /** @param {Identity} identity */
  constructor(identity) {
    this.identity = identity;
    this.#name.textContent = embedding ? "" : identity.user;
    const skip = h(
      "button",
      { class: "button skip", onclick: () => this.#main.focus() },
      say("Skip to content", "Ir al contenido"),
    );
    const account = h(
      "div",
      { class: "account" },
      h("div", { class: "who" }, h("small", {}, say("Signed in as", "Sesión de")), this.#name),
      h("div", { class: "who" }, h("small", {}, `${say("Time zone", "Zona horaria")}: ${ZONE}`)),
      languageButton(),
      !embedding && button(say("Sign out", "Cerrar sesión"), signOut, { kind: "quiet", icon: "exit" }),
    );
    const brand = h("div", { class: "brand" }, logo(28), h("span", {}, PRODUCT), this.#toggle);
    const drawer = h("div", { class: "drawer" }, this.#switcher, this.#nav, account);
    // It is outside the drawer, so that a phone shows it too.
    const back = embedding && this.#back;
    const sidebar = h("header", { class: "sidebar" }, skip, brand, back, isStaff(identity) && searchBox(), drawer);
    this.element = h("div", { class: "shell" }, sidebar, this.#main);
  }

  /** @param {string | null} scope The tenant being opened. */
  wait(scope) {
    if (scope !== this.#scope) this.#offerTenants(scope, scope ?? "");
    if (scope !== this.#scope) fill(this.#nav);
    this.#scope = scope;
    this.#back.href = hostAddress(scope);
    this.#expand(false);
    fill(this.#main, skeleton());
  }

  /** @param {Child[]} content */
  show(...content) {
    fill(this.#main, content);
    document.title = [this.#main.querySelector("h1")?.textContent, PRODUCT].filter(Boolean).join(" · ");
    // A screen reader starts at the new screen, as it would after a page load.
    this.#main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  /** @param {Tenancy | null} tenant @param {Omit<Screen<never>, "load">[]} screens @param {string} [current] */
  navigation(tenant, screens, current) {
    this.#offerTenants(tenant?.id ?? null, tenant?.name ?? "");
    this.#name.textContent = tenant?.me?.name ?? (embedding ? "" : this.identity.user);
    const links = screens.map(({ id, label, icon: name, group }, index) => [
      group !== screens[index - 1]?.group && h("p", {}, group),
      h(
        "a",
        {
          href: address(tenant?.id ?? null, id),
          "aria-current": id === current && "page",
          onclick: () => this.#expand(false),
        },
        icon(name),
        label,
      ),
    ]);
    fill(this.#nav, links);
  }

  /** @param {string | null} current @param {string} name */
  #offerTenants(current, name) {
    const choices = new Map(isStaff(this.identity) ? [["", PLATFORM]] : []);
    for (const tenant of this.identity.items) choices.set(tenant.id, tenant.name);
    if (current && !choices.has(current)) choices.set(current, name);
    const switcher = opener(say(TENANT_TITLE, "Organización"), [...choices], current ?? "", (id) =>
      address(id || null),
    );
    fill(this.#switcher, choices.size > 0 && switcher);
  }

  /** @param {boolean} open */
  #expand(open) {
    this.#toggle.ariaExpanded = String(open);
  }
}
