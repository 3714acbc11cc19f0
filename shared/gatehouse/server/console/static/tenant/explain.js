/** "Explain access": the resolver's checks for one question, and what would remove each obstacle. */

/** @import { Explanation, Obstacle, Remedy, ScopeCause, Source } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
/** @import { Option } from "../ui/picker.js" */
/** @import { Labels } from "./member-names.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { inspect } from "../audit/entries.js";
import { inHostsWords, isServed } from "../embedding.js";
import { isResourceId } from "../grants.js";
import { say, when } from "../language.js";
import { scopeAddress, scopePicker, seesScopes } from "../scopes/scope-names.js";
import { button, checkbox, choice, field, select } from "../ui/controls.js";
import { offer } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/feedback.js";
import { chain, cluster, notice } from "../ui/layout.js";
import { Picker } from "../ui/picker.js";
import { knownResources, permissionFields } from "../ui/resources.js";
import { actionName, SOURCES } from "../wording.js";
import { findPeople, similarMembers } from "./explain-people.js";
import { roleLabels } from "./member-names.js";

/** @typedef {{member?: {id: string, name: string | null}, role?: string, resource?: string, action?: string,
 *   scope?: string}} Question */

/** @type {Record<ScopeCause, string>} */
const CAUSES = {
  outside_scope: say("No role in this scope", "Sin rol en este ámbito"),
  not_owner: say("Own records only", "Solo registros propios"),
  unknown_scope: say("Unknown scope", "Ámbito desconocido"),
  scope_required: say("A scope is required", "Hace falta un ámbito"),
  outside_key: say("Beyond what the key allows", "Fuera de lo que permite la clave"),
};

/** @param {Tenancy} tenant @param {Question} [question] */
export function explainButton(tenant, question) {
  return button(say("Explain access", "Explicar acceso"), () => explain(tenant, question), {
    icon: "search",
    reads: true,
  });
}

/** @param {Tenancy} tenant @param {Question} question About the signed-in member, unless it names someone. */
export async function explain(tenant, { member, role, resource = "", action, scope } = {}) {
  const [resources, labels, scoped] = await Promise.all([
    knownResources(tenant.id),
    tenant.admin ? roleLabels(tenant) : new Map(),
    seesScopes(tenant),
  ]);
  const about = member ?? (tenant.me && { id: tenant.me.user, name: tenant.me.name });
  const person = new Picker(say("Member", "Miembro"), findPeople(tenant), {
    chosen: about ? { id: about.id, label: about.name ?? about.id } : undefined,
    attributes: { required: true },
  });
  const [roles, who] = [select([...labels], role), h("div")];
  const drawWho = () => fill(who, kind.value === "role" ? field(say("Role", "Rol"), roles) : person.element);
  const kind = select(
    [
      ["user", say("A member", "Un miembro")],
      ["role", say("A role", "Un rol")],
    ],
    role ? "role" : "user",
    drawWho,
  );
  drawWho();
  const label = say("Resource or route", "Recurso o ruta");
  const permission = permissionFields(resources, { label, required: true, autofocus: true });
  permission.set(resource, action);
  const where = scopePicker(tenant, { chosen: scope, required: false, administered: false });
  const owner = checkbox(false);
  const answer = h("div", { class: "stack answer" });
  const proceed = h("button", { class: "button primary", form: "question" }, say("Explain", "Explicar"));
  const form = h(
    "form",
    { class: "columns", id: "question" },
    tenant.admin && [field(say("Ask about", "Preguntar por"), kind), who],
    permission.fields,
    scoped && where.element,
    choice(owner, say("They own the record", "El registro es suyo")),
  );
  const askInstead = async (/** @type {Obstacle} */ { code }, /** @type {string} */ name) => {
    if (code === "unknown_action") permission.set((await permission.get()).resource, name);
    else permission.set(name);
    proceed.focus();
    form.requestSubmit();
  };
  const askAbout = (/** @type {Option} */ option) => {
    person.choose(option);
    proceed.focus();
    form.requestSubmit();
  };
  const find = async () => {
    const { resource: target, action: asked } = await permission.get();
    const subject = kind.value === "role" ? roles.value : await person.value();
    const aboutRole = kind.value === "role";
    const within = await where.value();
    const isRoute = target.startsWith("/");
    if (!(isRoute || isResourceId(target))) return notice("warning", noResource(target), suggesting([]));
    const found = await get("/v1/tenants/{tenant}/authz/why", {
      tenant: tenant.id,
      ...(aboutRole ? { role: subject } : { user: subject }),
      ...(isRoute ? { route: target } : { resource: target }),
      action: asked,
      scope: within ? [within] : [],
      owner: owner.checked ? [subject] : [],
    });
    const isStranger = found.reasons.some(({ code, last_change: removal }) => code === "not_a_member" && !removal);
    if (isStranger && tenant.admin && !person.chosen)
      return nobodyCalled(subject, await similarMembers(tenant, subject), askAbout);
    return misnamed(found, askInstead) ?? describe(found, aboutRole, tenant, labels);
  };
  let turn = 0;
  for (const type of ["input", "change"])
    form.addEventListener(type, ({ isTrusted }) => {
      // The browser's own change event may follow the question, as the focus leaves. A picker's is a new choice.
      if (type === "change" && isTrusted) return;
      turn += 1;
      fill(answer);
    });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const asked = ++turn;
    const shown = await find().catch((error) => notice("bad", messageOf(error)));
    if (asked !== turn) return;
    fill(answer, shown);
    answer.scrollIntoView({ block: "nearest" });
  });
  offer(say("Explain access", "Explicar acceso"), proceed, form, answer);
}

/** @param {string} text @param {Option[]} similar @param {(option: Option) => void} askInstead */
function nobodyCalled(text, similar, askInstead) {
  const offers = similar.map((option) => button(option.label, () => askInstead(option)));
  return notice(
    "warning",
    say(`Nobody has the name or the id “${text}”`, `Nadie tiene el nombre ni el id «${text}»`),
    suggesting(offers),
  );
}

/** @param {HTMLElement[]} offers */
const suggesting = (offers) =>
  offers.length
    ? cluster(say("The nearest:", "Lo más parecido:"), offers)
    : say("Check the name.", "Revisa el nombre.");

/** @param {string} name */
const noResource = (name) => say(`There is no resource “${name}”`, `No existe el recurso «${name}»`);

/**
 * The server puts ids between backticks.
 * @param {string} text
 */
const withIds = (text) =>
  inHostsWords(text)
    .split("`")
    .map((part, index) => (index % 2 ? h("code", {}, part) : part));

/**
 * Who took it away and when, in the reader's own time. One change may have made several obstacles.
 * @param {Obstacle[]} reasons @param {Labels} labels
 */
function takenAway(reasons, labels) {
  const changes = new Map(reasons.map((reason) => [reason.last_change?.id, reason]));
  return [...changes.values()].map(({ last_change: entry, taken_away: sentence }) => {
    if (!(entry && sentence)) return null;
    const open = button(say("See the change", "Ver el cambio"), () => inspect(entry, labels), { kind: "link" });
    const local = sentence.replace(`at ${entry.at}`, `on ${entry.at}`).replace(entry.at, when(entry.at));
    return h("p", { class: "taken-away" }, withIds(local), " ", open);
  });
}

/**
 * No check explains a question about something that does not exist.
 * @param {Explanation} found
 * @param {(obstacle: Obstacle, name: string) => void} askInstead
 */
function misnamed({ reasons, resource, action }, askInstead) {
  const unknown = reasons.find(({ code }) => code === "unknown_resource" || code === "unknown_action");
  if (!unknown) return null;
  const missing = resource ? noResource(resource) : say("No resource has this route", "Ningún recurso tiene esta ruta");
  const noAction = say(`${resource} has no action “${action}”`, `${resource} no tiene la acción «${action}»`);
  const nearest = (unknown.nearest ?? []).map((name) => button(name, () => askInstead(unknown, name)));
  return notice(
    "warning",
    unknown.code === "unknown_action" ? noAction : missing,
    suggesting(nearest),
    reasons.filter((other) => other !== unknown).map(({ message }) => h("p", {}, withIds(message))),
  );
}

/** @param {Explanation} found @param {boolean} aboutRole @param {Tenancy} tenant @param {Labels} labels */
function describe(found, aboutRole, tenant, labels) {
  const obstacle = (/** @type {Source[]} */ ...sources) => found.reasons.find(({ source }) => sources.includes(source));
  /** @param {string} name @param {string} fine @param {Source} source */
  const step = (name, fine, source) => ({
    name,
    passed: !obstacle(source),
    note: withIds(obstacle(source)?.message ?? fine),
  });
  const skipped = { passed: null, note: say("Does not apply.", "No aplica.") };
  const lacking = obstacle("override", "default", "local", "none");
  const layer = lacking?.source ?? (found.decision ? found.source : null);
  const said = lacking?.message ?? say("A role allows this action.", "Un rol permite esta acción.");
  const source = layer ? ` ${say("Source", "Origen")}: ${SOURCES[layer][0]}.` : "";
  const checks = [
    {
      ...step(say("Membership", "Membresía"), say("An active member.", "Es un miembro activo."), "membership"),
      ...(aboutRole && skipped),
    },
    step(
      tenant.hold ? say("Hold", "Retención") : say("Subscription", "Suscripción"),
      say("It allows this action.", "Permite esta acción."),
      "tenant",
    ),
    step("Plan", say("It includes this resource.", "Incluye este recurso."), "entitlement"),
    {
      name: say("Role", "Rol"),
      passed: !lacking,
      note: withIds(said + source),
      ...(found.reason === "not_a_member" && skipped),
    },
  ];
  const question = [actionName(found.action), found.resource].filter(Boolean).join(" · ");
  const remedies = found.remedies.map((remedy) =>
    h("li", {}, withIds(remedy.message), tenant.admin && shortcut(remedy, tenant)),
  );
  return [
    found.decision
      ? notice("good", say("Allowed", "Permitido"), question)
      : notice(
          "bad",
          [say("Denied", "Denegado"), found.cause && CAUSES[found.cause]].filter(Boolean).join(" · "),
          question,
          takenAway(found.reasons, labels),
        ),
    found.spent_limits.map(({ message }) =>
      notice("warning", say("A limit is used up", "Se agotó un límite"), withIds(message)),
    ),
    chain(checks),
    remedies.length > 0 &&
      h("div", {}, h("h3", {}, say("What would help", "Qué lo resolvería")), h("ul", { class: "remedies" }, remedies)),
  ];
}

/**
 * A link to the screen that deals with a remedy, if the tenant has one.
 * @param {Remedy} remedy
 * @param {Tenancy} tenant
 */
function shortcut({ kind, role, scope }, tenant) {
  const link = (/** @type {string} */ label, /** @type {string} */ screen, item = "") => [
    " ",
    isServed(screen) && h("a", { href: address(tenant.id, screen, item) }, label),
  ];
  if (scope)
    return (
      isServed("scopes") && [
        " ",
        h("a", { href: scopeAddress(tenant.id, scope) }, say("Open the scope", "Abrir el ámbito")),
      ]
    );
  if (kind === "free_seat" || kind === "renew_addon") return link(say("See the plan", "Ver el plan"), "usage");
  const edits = kind === "remove_override" || kind === "grant_action";
  return edits && role && link(say("Open its permissions", "Abrir sus permisos"), "permissions", role);
}
