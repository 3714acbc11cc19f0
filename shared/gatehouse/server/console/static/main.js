/** Starts the console, and shows the screen that the address names. */

import { invited } from "./accept-invitation.js";
/** @import { Tenancy, Visit } from "./screen-context.js" */
import { address, currentPlace, invitationToken } from "./address.js";
import { ApiError, get, LARGEST_PAGE } from "./api.js";
import { applyColors } from "./branding.js";
import { embedding, isServed } from "./embedding.js";
import { forgetUnanswered } from "./idempotency.js";
import { language, say } from "./language.js";
import { enterTenant, isStaff } from "./screen-context.js";
import { isOffered, PLATFORM_SCREENS, placeOn, TENANT_SCREENS } from "./screens.js";
import { hostUser } from "./session/host.js";
import { askToSignIn } from "./session/sign-in-again.js";
import { finishSignIn, isSignedIn, whenSessionEnds } from "./session.js";
import { Shell, welcome } from "./shell.js";
import {
  homeless,
  missing,
  onlyForAdmins,
  operatorSign,
  outsider,
  shutOut,
  statusBanner,
  supportSign,
} from "./status-notices.js";
import { ask, isShowingOnce } from "./ui/dialog.js";
import { fill } from "./ui/dom.js";
import { failure } from "./ui/feedback.js";
import { readOnly } from "./ui/read-only.js";

const app = /** @type {HTMLElement} */ (document.getElementById("app"));
let leaving = new AbortController();
let unsaved = () => false;

/** @param {Shell} shell */
async function show(shell) {
  leaving.abort();
  leaving = new AbortController();
  unsaved = () => false;
  forgetUnanswered();
  const { signal } = leaving;
  const { identity } = shell;
  const [place, invitation] = [currentPlace(), invitationToken()];
  if (invitation) {
    shell.wait(null);
    const offer = await invited(invitation, identity.user, () => show(shell));
    return signal.aborted || shell.show(offer);
  }
  if (!place.tenant && !(place.platform && isStaff(identity)) && (isStaff(identity) || identity.items.length)) {
    history.replaceState(null, "", address(isStaff(identity) ? null : identity.items[0].id));
    return show(shell);
  }
  /** @type {Visit} */
  const visit = {
    item: place.item,
    query: place.query,
    signal,
    refresh: () => signal.aborted || show(shell),
    guard: (test) => {
      if (!signal.aborted) unsaved = test;
    },
  };
  shell.wait(place.tenant);
  try {
    const tenant = place.tenant ? await enterTenant(identity, place.tenant) : null;
    if (signal.aborted) return;
    const content = await (tenant
      ? tenantScreen(shell, tenant, place.screen, visit)
      : platformScreen(shell, place.screen, visit));
    if (!signal.aborted) shell.show(content);
  } catch (error) {
    const isOwn = identity.items.some(({ id }) => id === place.tenant);
    const isOutside = embedding && !isOwn && error instanceof ApiError && error.status === 404;
    if (!signal.aborted) shell.show(isOutside ? outsider() : failure(error, visit.refresh, "h1"));
  }
}

/** @param {Shell} shell @param {Tenancy} tenant @param {string} name @param {Visit} visit */
async function tenantScreen(shell, tenant, name, visit) {
  const offered = TENANT_SCREENS.filter((screen) => isServed(screen.id) && isOffered(screen, tenant));
  const first = (embedding?.screens ?? offered.map(({ id }) => id)).find((id) => offered.some((one) => one.id === id));
  const screen = offered.find(({ id }) => (name ? id === name : id === first && !tenant.shut));
  const listed = offered.filter((other) => other === screen || (other.inUse?.(tenant) ?? true));
  shell.navigation(tenant, listed, screen?.id);
  if (tenant.shut && !screen) return shutOut(tenant, visit.refresh);
  const place = screen ? placeOn(screen, tenant) : tenant;
  const content = screen
    ? await (await screen.load(visit.item)).render({ ...visit, tenant: place })
    : refusal(tenant, name);
  return [
    shell.identity.operator && operatorSign(tenant),
    tenant.support && supportSign(place),
    statusBanner(place),
    place.onlyReads ? readOnly(content) : content,
  ];
}

/** @param {Tenancy} tenant @param {string} name Of a screen that is not offered. It is empty if none is. */
function refusal(tenant, name) {
  const asAdmin = TENANT_SCREENS.filter(
    (screen) => isServed(screen.id) && isOffered(screen, { ...tenant, admin: true }),
  );
  return asAdmin.some(({ id }) => !name || id === name) ? onlyForAdmins(tenant) : missing();
}

/** @param {Shell} shell @param {string} name @param {Visit} visit */
async function platformScreen(shell, name, visit) {
  if (!isStaff(shell.identity)) return embedding ? outsider() : homeless(shell.identity.user);
  const screen = name ? PLATFORM_SCREENS.find(({ id }) => id === name) : PLATFORM_SCREENS[0];
  const listed = PLATFORM_SCREENS.filter(({ id }) => id !== "search");
  shell.navigation(null, listed, screen?.id);
  const content = screen ? await (await screen.load(visit.item)).render(visit) : missing();
  return shell.identity.support ? [supportSign(null), readOnly(content)] : content;
}

/** @param {Shell} shell @param {HashChangeEvent} event */
async function navigate(shell, { oldURL, newURL }) {
  if (unsaved() || isShowingOnce()) {
    history.replaceState(null, "", oldURL);
    const discard = await ask({
      title: say("Discard your unsaved changes?", "¿Descartar los cambios sin guardar?"),
      confirm: say("Discard and leave", "Descartar y salir"),
      danger: true,
    });
    if (!discard) return;
    history.replaceState(null, "", newURL);
  }
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  show(shell);
}

async function identify() {
  // Whoever is invited may have no tenant in the host's session yet, and the host may refuse to name one.
  if (embedding && invitationToken())
    return { user: hostUser() ?? "", operator: false, support: false, version: null, items: [], next_cursor: null };
  const identity = await get("/v1/me", { limit: LARGEST_PAGE });
  while (identity.next_cursor) {
    const more = await get("/v1/me", { limit: LARGEST_PAGE, cursor: identity.next_cursor });
    identity.items.push(...more.items);
    identity.next_cursor = more.next_cursor;
  }
  return identity;
}

async function start() {
  document.documentElement.lang = language;
  applyColors();
  try {
    await finishSignIn();
    if (!isSignedIn()) return fill(app, welcome());
    const shell = new Shell(await identify());
    fill(app, shell.element);
    whenSessionEnds(askToSignIn);
    addEventListener("hashchange", (event) => navigate(shell, event));
    addEventListener("beforeunload", (event) => (unsaved() || isShowingOnce()) && event.preventDefault());
    show(shell);
  } catch (error) {
    fill(app, welcome(error));
  }
}

start();
