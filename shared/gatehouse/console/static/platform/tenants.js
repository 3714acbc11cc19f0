/** Every tenant, with its plan and subscription. */

/** @import { PlanSummary, Tenant } from "api" */
/** @import { Visit } from "../visit.js" */
import { address } from "../address.js";
import { all, get } from "../api.js";
import { say, when } from "../language.js";
import { HELD, STATUSES } from "../terms.js";
import { button, field, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { badge, card, cluster, empty, heading, named, toolbar } from "../ui/parts.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { LIFT_HOLD, liftHold, PLACE_HOLD, placeHold } from "./holds.js";
import { createTenant, editSubscription, editTenant, STATUS_CHOICES } from "./tenant-forms.js";

/** @param {Visit} _visit */
export async function render(_visit) {
  /** @type {PlanSummary[]} */ const plans = await all("plans");
  /** @type {[string, string][]} */
  const published = plans.filter((plan) => plan.latest_version).map(({ id, label }) => [id, label]);
  const labels = new Map(published);
  /** @type {[string, string]} */ const any = ["", say("Any", "Cualquiera")];
  const [plan, status] = [published, STATUS_CHOICES].map((choices) =>
    select([any, ...choices], "", () => list.restart()),
  );
  const thenReload = (/** @type {() => Promise<boolean>} */ form) => async () => (await form()) && list.reload();
  const controls = (/** @type {Tenant} */ tenant) =>
    cluster(
      button(
        say("Subscription", "Suscripción"),
        thenReload(() => editSubscription(tenant)),
        { kind: "quiet", about: tenant.name },
      ),
      button(
        tenant.hold ? LIFT_HOLD : PLACE_HOLD,
        thenReload(() => (tenant.hold ? liftHold(tenant) : placeHold(tenant))),
        { kind: "quiet", about: tenant.name, key: `hold ${tenant.id}` },
      ),
      button(
        say("Edit", "Editar"),
        thenReload(() => editTenant(tenant, published)),
        { kind: "quiet", about: tenant.name },
      ),
    );
  const first = published.length
    ? say("Add one, or try other filters.", "Añade una o prueba con otros filtros.")
    : say(
        "Fill the catalog and publish a plan, then add the first tenant.",
        "Completa el catálogo y publica un plan; después añade la primera organización.",
      );
  /** @type {PagedTable<Tenant>} */
  const list = new PagedTable({
    page: (cursor) => get("tenants", { cursor, plan: plan.value, status: status.value }),
    columns: [
      [say("Tenant", "Organización"), ({ id, name }) => named(h("a", { href: address(id, "members") }, name), id)],
      [
        "Plan",
        (tenant) => named(labels.get(tenant.plan) ?? tenant.plan, `${say("Version", "Versión")} ${tenant.version}`),
      ],
      [say("Status", "Estado"), standing],
      [say("Notes", "Notas"), marks],
      [ACTIONS, controls, "controls"],
    ],
    empty: () => empty("building", say("No tenants", "No hay organizaciones"), first),
  });
  const add = button(
    say("Add tenant", "Añadir organización"),
    thenReload(() => createTenant(published)),
    { kind: "primary", icon: "plus", disabled: !published.length },
  );
  return [
    heading(
      say("Tenants", "Organizaciones"),
      say("Open a tenant to administer it.", "Abre una organización para administrarla."),
      add,
    ),
    card(toolbar(field("Plan", plan), field(say("Status", "Estado"), status)), list.element),
  ];
}

/** @param {Tenant} tenant */
function standing(tenant) {
  const { hold, status, subscription } = tenant;
  if (!hold) return cluster(badge(...STATUSES[status]), h("small", {}, term(tenant)));
  const billing = `${say("Subscription", "Suscripción")}: ${STATUSES[subscription.status][0]}`;
  return cluster(badge(...HELD), h("small", {}, `${hold.reason} · ${billing}`));
}

/** @param {Tenant} tenant */
function term({ status, subscription }) {
  if (status === "SUSPENDED") return subscription.reason;
  const end = status === "GRACE" ? subscription.grace_until : subscription.paid_until;
  return end && `${say("until", "hasta el")} ${when(end)}`;
}

/** @param {Tenant} tenant */
function marks(tenant) {
  return cluster(
    tenant.has_overrides && badge(say("Has overrides", "Con excepciones"), "info"),
    !tenant.use_plan_templates && badge(say("Templates off", "Sin plantillas"), "warning"),
    !tenant.writes_enabled && badge(say("Writes off", "Sin escrituras"), "warning"),
  );
}
