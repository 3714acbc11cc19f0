/** Every tenant, with its plan and subscription. */

/** @import { Tenant } from "api" */
/** @import { Visit } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { say, when } from "../language.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { Filters } from "../ui/filters.js";
import { badge, card, cluster, heading, named, toolbar } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { HELD, STATUSES } from "../wording.js";
import { checklist } from "./get-started.js";
import { LIFT_HOLD, liftHold, PLACE_HOLD, placeHold } from "./holds.js";
import { sameAsLatest } from "./same-as-latest.js";
import { DELETED, searchTenants, UNDELETE, undeleteTenant } from "./tenant-deletion.js";
import { createTenant, editSubscription, editTenant, publishedPlans, STATUS_CHOICES } from "./tenant-forms.js";

/** @param {Visit} visit */
export async function render({ query, refresh }) {
  const [published, some] = await Promise.all([publishedPlans(), get("/v1/tenants", { limit: 1 })]);
  const title = say("Tenants", "Organizaciones");
  // Support staff may not ask.
  const waiting = () => get("/v1/tenants", { limit: 1, deleted: true }).catch(() => some);
  if (isEmpty(some) && isEmpty(await waiting()))
    return [heading(title, say("There are none yet.", "Aún no hay ninguna.")), await checklist(refresh)];
  const labels = new Map(published);
  const asLatest = sameAsLatest();
  /** @type {Filters<"q" | "plan" | "status" | "deleted">} */
  const filters = new Filters(query, () => list.restart());
  const which = filters.pick(say("Show", "Mostrar"), "deleted", [
    ["", say("Current tenants", "Organizaciones actuales")],
    ["true", say("Deleted tenants", "Organizaciones eliminadas")],
  ]);
  which.classList.add("for-changes");
  const bar = toolbar(
    filters.search(say("Name or id", "Nombre o id"), "q"),
    filters.narrow("Plan", "plan", published),
    filters.narrow(say("Status", "Estado"), "status", STATUS_CHOICES),
    which,
  );
  const thenReload = (/** @type {() => Promise<boolean>} */ form) => async () => (await form()) && list.reload();
  const undelete = (/** @type {Tenant} */ tenant) =>
    button(
      UNDELETE,
      thenReload(() => undeleteTenant(tenant)),
      { kind: "quiet", about: tenant.name },
    );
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
  /** @type {PagedTable<Tenant>} */
  const list = new PagedTable({
    page: (cursor) =>
      filters.values.q && !filters.values.deleted
        ? searchTenants(filters.values, cursor)
        : get("/v1/tenants", { cursor, ...filters.values }),
    columns: [
      [
        say("Tenant", "Organización"),
        ({ id, name }) => named(h("a", { href: address(null, "tenants", id) }, name), id),
      ],
      [
        "Plan",
        ({ plan, version }) =>
          named(labels.get(plan) ?? plan, [`${say("Version", "Versión")} ${version}`, asLatest(plan, version)]),
      ],
      [say("Status", "Estado"), standing],
      [say("Notes", "Notas"), marks, "nowrap"],
      [ACTIONS, (tenant) => (tenant.kept_until ? undelete(tenant) : controls(tenant)), "controls"],
    ],
    empty: () => filters.noMatch(say("No tenant matches", "Ninguna organización coincide"), refresh),
  });
  const add = button(
    say("Add tenant", "Añadir organización"),
    thenReload(() => createTenant(published)),
    { kind: "primary", icon: "plus", disabled: !published.length },
  );
  return [
    heading(
      title,
      say(
        "Your customers, each with its plan and subscription.",
        "Tus clientes, cada uno con su plan y su suscripción.",
      ),
      add,
    ),
    card(bar, list.element),
  ];
}

/** @param {{items: unknown[], next_cursor: string | null}} page */
const isEmpty = ({ items, next_cursor }) => !items.length && !next_cursor;

/** @param {Tenant} tenant */
function standing(tenant) {
  const { hold, status, subscription, kept_until: kept } = tenant;
  if (kept)
    return cluster(badge(...DELETED), h("small", {}, `${say("kept until", "se conserva hasta el")} ${when(kept)}`));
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
