/** "Explain access": the resolver's checks for one question, and what would remove each obstacle. */

/** @import { Explanation, Obstacle, Source } from "api" */
/** @import { Tenancy } from "../visit.js" */
import { get } from "../api.js";
import { say } from "../language.js";
import { actionName, DEFAULT_ACTIONS, SOURCES } from "../terms.js";
import { button, field, input, select, suggestions } from "../ui/controls.js";
import { tell } from "../ui/dialog.js";
import { fill, h } from "../ui/dom.js";
import { messageOf } from "../ui/feedback.js";
import { chain, cluster, notice } from "../ui/parts.js";

/** @typedef {{user?: string, role?: string}} Subject */

/** @param {Tenancy} tenant @param {Subject} [subject] */
export function explainButton(tenant, subject) {
  return button(say("Explain access", "Explicar acceso"), () => explain(tenant, subject), { icon: "search" });
}

/** @param {Tenancy} tenant @param {Subject} subject The signed-in member, unless given. */
export async function explain(tenant, { user = tenant.me?.user, role } = {}) {
  const resources = await knownResources(tenant);
  const kind = select(
    [
      ["user", say("A member", "Un miembro")],
      ["role", say("A role", "Un rol")],
    ],
    role ? "role" : "user",
  );
  const who = input(role ?? user, { required: true });
  const resource = input("", { required: true, autofocus: true, placeholder: "sales.invoices" });
  const action = input("", { placeholder: "view" });
  const actions = new Set([...DEFAULT_ACTIONS, ...resources.flatMap((entry) => entry.actions)]);
  const answer = h("div", { class: "stack" });
  const proceed = h("button", { class: "button primary" }, say("Explain", "Explicar"));
  const form = h(
    "form",
    { class: "columns" },
    tenant.admin && [field(say("Ask about", "Preguntar por"), kind), field("Id", who)],
    field(say("Resource or route", "Recurso o ruta"), resource),
    field(say("Action", "Acción"), action),
    suggestions(
      resource,
      resources.map(({ id, label }) => [id, label]),
    ),
    suggestions(
      action,
      [...actions].map((id) => [id, actionName(id)]),
    ),
    h("div", {}, proceed),
  );
  const askInstead = (/** @type {Obstacle} */ { code }, /** @type {string} */ name) => {
    (code === "unknown_action" ? action : resource).value = name;
    proceed.focus();
    form.requestSubmit();
  };
  let turn = 0;
  form.addEventListener("input", () => {
    turn += 1;
    fill(answer);
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const [asked, target] = [++turn, resource.value.trim()];
    const query = {
      [kind.value]: who.value,
      [target.startsWith("/") ? "route" : "resource"]: target,
      action: action.value.trim(),
    };
    const shown = await get(`${tenant.path}/authz/why`, query).then(
      (found) => misnamed(found, askInstead) ?? describe(found, "role" in query, tenant.hold !== null),
      (error) => notice("bad", messageOf(error)),
    );
    if (asked === turn) fill(answer, shown);
  });
  tell(say("Explain access", "Explicar acceso"), form, answer);
}

/**
 * A member may not read the plan, so they are offered what they already have.
 * @param {Tenancy} tenant
 * @returns {Promise<{id: string, label?: string, actions: string[]}[]>}
 */
async function knownResources(tenant) {
  if (tenant.admin) return (await get(`${tenant.path}/plan`)).resources;
  return Object.entries(tenant.me?.permissions ?? {}).map(([id, actions]) => ({ id, actions }));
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

/** @param {Explanation} found @param {boolean} aboutRole @param {boolean} held */
function describe(found, aboutRole, held) {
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
      held ? say("Hold", "Retención") : say("Subscription", "Suscripción"),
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
  const remedies = found.remedies.map(({ message }) =>
    h(
      "li",
      {},
      message.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part)),
    ),
  );
  return [
    found.decision
      ? notice("good", say("Allowed", "Permitido"), question)
      : notice("bad", say("Denied", "Denegado"), question),
    chain(checks),
    remedies.length > 0 &&
      h("div", {}, h("h3", {}, say("What would help", "Qué lo resolvería")), h("ul", { class: "remedies" }, remedies)),
  ];
}
