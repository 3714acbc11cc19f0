/** What the search box found: a person's memberships, and tenants. */

/** @import { FoundPerson, Tenant } from "api" */
/** @import { Visit } from "../screen-context.js" */
import { address } from "../address.js";
import { get } from "../api.js";
import { say } from "../language.js";
import { enterAsStaff } from "../screen-context.js";
import { SEARCH } from "../search-box.js";
import { explain } from "../tenant/explain.js";
import { ACTIVE, DEACTIVATED, memberAddress } from "../tenant/member-names.js";
import { button } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { badge, cluster, heading, named, none, section } from "../ui/layout.js";
import { ACTIONS, PagedTable } from "../ui/table.js";
import { HELD, MEMBER, STATUSES } from "../wording.js";
import { ERASE, erasePerson } from "./erasure.js";
import { DELETED, searchTenants } from "./tenant-deletion.js";

const ROWS_SHOWN = 20;
const [TENANT, STATUS] = [say("Tenant", "Organización"), say("Status", "Estado")];

/** @param {Visit} visit */
export function render({ query }) {
  const q = query.get("q")?.trim();
  const lead = say(
    "A person is found by their whole email address or id, and a tenant by part of its name or id.",
    "Una persona se encuentra por su correo o su id completos, y una organización por parte de su nombre o su id.",
  );
  if (!q) return heading(SEARCH, lead);
  return [
    heading(say(`Results for “${q}”`, `Resultados de «${q}»`), lead),
    section(
      say("A person's memberships", "Membresías de una persona"),
      memberships(q).element,
      button(ERASE, () => erasePerson(q), { kind: "quiet" }),
    ),
    section(say("Tenants", "Organizaciones"), tenants(q).element),
  ];
}

/** @param {string} label @param {string} about @param {string} href */
const link = (label, about, href) => h("a", { class: "button quiet", href, "aria-label": `${label}: ${about}` }, label);

/** @param {string} id @param {string} name */
const tenantName = (id, name) => named(h("a", { href: address(null, "tenants", id) }, name), id);

/** @param {string} q @returns {PagedTable<FoundPerson>} */
function memberships(q) {
  const person = (/** @type {FoundPerson} */ { tenant, user, name, email }) =>
    named(
      h("a", { href: memberAddress(tenant, user) }, name ?? user),
      [email, name && user].filter(Boolean).join(" · "),
    );
  const controls = (/** @type {FoundPerson} */ { tenant, tenant_name, user, name, kept_until: kept }) => {
    const about = `${name ?? user}, ${tenant_name}`;
    const why = async () => explain(await enterAsStaff(tenant), { member: { id: user, name } });
    return cluster(
      link(say("History", "Historial"), about, address(tenant, "members", "-", { user, only: "history" })),
      !kept && button(say("Explain", "Explicar"), why, { kind: "quiet", about, reads: true }),
    );
  };
  const nobody = say(
    "No member has exactly this email address or id. Someone who was removed is found only in their tenant's audit.",
    "Ningún miembro tiene exactamente este correo o id. Quien fue quitado solo aparece en la auditoría de su organización.",
  );
  return new PagedTable({
    page: (cursor) => get("/v1/people", { q, cursor, limit: ROWS_SHOWN }),
    columns: [
      [MEMBER, person],
      [TENANT, (found) => cluster(tenantName(found.tenant, found.tenant_name), found.kept_until && badge(...DELETED))],
      ["Roles", ({ roles }) => cluster(roles.map((role) => badge(role)))],
      [STATUS, ({ active }) => (active ? badge(ACTIVE, "good") : badge(DEACTIVATED, "warning"))],
      [ACTIONS, controls, "controls"],
    ],
    empty: () => none(nobody),
  });
}

/** @param {string} q @returns {PagedTable<Tenant>} */
function tenants(q) {
  const controls = (/** @type {Tenant} */ { id, name }) =>
    cluster(
      link(say("Members", "Miembros"), name, address(id, "members")),
      link(say("Audit", "Auditoría"), name, address(id, "audit")),
    );
  return new PagedTable({
    page: (cursor) => searchTenants({ q, limit: ROWS_SHOWN }, cursor),
    columns: [
      [TENANT, ({ id, name }) => tenantName(id, name)],
      ["Plan", ({ plan }) => plan],
      [STATUS, ({ hold, status, kept_until: kept }) => badge(...(kept ? DELETED : hold ? HELD : STATUSES[status]))],
      [ACTIONS, controls, "controls"],
    ],
    empty: () => none(say("No tenant matches.", "Ninguna organización coincide.")),
  });
}
