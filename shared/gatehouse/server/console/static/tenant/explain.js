/** "Explain access": the resolver's checks for one question, and what would remove each obstacle. */

/** @import { Explanation, Obstacle, Remedy, ScopeCause, Source } from "api" */
/** @import { Tenancy } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { isServed } from "../embedding.js";
import { actionOf } from "../grants.js";
import { say } from "../language.js";
import { scopeAddress, scopePicker } from "../scopes/scope-names.js";
import { button, checkbox, choice, field, select } from "../ui/controls.js";
import { tell } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/feedback.js";
import { chain, cluster, notice } from "../ui/layout.js";
import { Picker } from "../ui/picker.js";
import { permissionFields } from "../ui/resources.js";
import { actionName, DEFAULT_ACTIONS, SOURCES } from "../wording.js";
import { findMembers, roleLabels } from "./member-names.js";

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
    knownResources(tenant),
    tenant.admin ? roleLabels(tenant) : [],
    knowsAScope(tenant),
  ]);
  const about = member ?? (tenant.me && { id: tenant.me.user, name: tenant.me.name });
  const person = new Picker(say("Member", "Miembro"), findMembers(tenant), {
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
  const proceed = h("button", { class: "button primary" }, say("Explain", "Explicar"));
  const form = h(
    "form",
    { class: "columns" },
    tenant.admin && [field(say("Ask about", "Preguntar por"), kind), who],
    permission.fields,
    scoped && where.element,
    choice(owner, say("They own the record", "El registro es suyo")),
    h("div", {}, proceed),
  );
  const askInstead = async (/** @type {Obstacle} */ { code }, /** @type {string} */ name) => {
    if (code === "unknown_action") permission.set((await permission.get()).resource, name);
    else permission.set(name);
    proceed.focus();
    form.requestSubmit();
  };
  const find = async () => {
    const { resource: target, action: asked } = await permission.get();
    const subject = kind.value === "role" ? roles.value : await person.value();
    const aboutRole = kind.value === "role";
    const within = await where.value();
    const found = await get("/v1/tenants/{tenant}/authz/why", {
      tenant: tenant.id,
      ...(aboutRole ? { role: subject } : { user: subject }),
      ...(target.startsWith("/") ? { route: target } : { resource: target }),
      action: asked,
      scope: within ? [within] : [],
      owner: owner.checked ? [subject] : [],
    });
    return misnamed(found, askInstead) ?? describe(found, aboutRole, tenant);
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
  tell(say("Explain access", "Explicar acceso"), form, answer);
}

/** @param {Tenancy} tenant */
async function knowsAScope({ id, admin, hasScopes }) {
  return admin ? hasScopes : (await get("/v1/tenants/{tenant}/scopes", { tenant: id, limit: 1 })).items.length > 0;
}

/**
 * A member may not read the plan, so they are offered what they already have.
 * @param {Tenancy} tenant
 * @returns {Promise<{id: string, label: string, actions: string[]}[]>}
 */
async function knownResources(tenant) {
  if (tenant.admin) return (await get("/v1/tenants/{tenant}/plan", { tenant: tenant.id })).resources;
  const { menu = [], permissions = {}, anywhere = {} } = tenant.me ?? {};
  const labels = new Map(menu.flatMap((module) => [module, ...module.submodules]).map(({ id, label }) => [id, label]));
  return Object.entries({ ...permissions, ...anywhere }).map(([id, held]) => ({
    id,
    label: labels.get(id) ?? id,
    actions: [...DEFAULT_ACTIONS, ...held.map(actionOf)],
  }));
}

/**
 * No check explains a question about something that does not exist.
 * @param {Explanation} found
 * @param {(obstacle: Obstacle, name: string) => void} askInstead
 */
function misnamed({ reasons, resource, action }, askInstead) {
  const unknown = reasons.find(({ code }) => code === "unknown_resource" || code === "unknown_action");
  if (!unknown) return null;
  const noResource = resource
    ? say(`There is no resource “${resource}”`, `No existe el recurso «${resource}»`)
    : say("No resource has this route", "Ningún recurso tiene esta ruta");
  const noAction = say(`${resource} has no action “${action}”`, `${resource} no tiene la acción «${action}»`);
  const nearest = (unknown.nearest ?? []).map((name) => button(name, () => askInstead(unknown, name)));
  return notice(
    "warning",
    unknown.code === "unknown_action" ? noAction : noResource,
    nearest.length
      ? cluster(say("The nearest:", "Lo más parecido:"), nearest)
      : say("Check the name.", "Revisa el nombre."),
    reasons.filter((other) => other !== unknown).map(({ message }) => h("p", {}, message)),
  );
}

/** @param {Explanation} found @param {boolean} aboutRole @param {Tenancy} tenant */
function describe(found, aboutRole, tenant) {
  const obstacle = (/** @type {Source[]} */ ...sources) => found.reasons.find(({ source }) => sources.includes(source));
  /** @param {string} name @param {string} fine @param {Source} source */
  const step = (name, fine, source) => ({ name, passed: !obstacle(source), note: obstacle(source)?.message ?? fine });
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
      note: said + source,
      ...(found.reason === "not_a_member" && skipped),
    },
  ];
  const question = [actionName(found.action), found.resource].filter(Boolean).join(" · ");
  const remedies = found.remedies.map((remedy) =>
    h(
      "li",
      {},
      remedy.message.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part)),
      tenant.admin && shortcut(remedy, tenant),
    ),
  );
  return [
    found.decision
      ? notice("good", say("Allowed", "Permitido"), question)
      : notice(
          "bad",
          [say("Denied", "Denegado"), found.cause && CAUSES[found.cause]].filter(Boolean).join(" · "),
          question,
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
