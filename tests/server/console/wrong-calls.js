/**
 * Never run. Each wrong call follows a right one, and `npm run check` fails if TypeScript accepts it.
 *
 * @import { Form } from "../../../shared/gatehouse/server/console/static/conflicts/form.js"
 * @import { Connection } from "../../../shared/gatehouse/server/console/static/lock/connection.js"
 * @import { Filters } from "../../../shared/gatehouse/server/console/static/ui/filters.js"
 */

import { all, get, pages, send } from "../../../shared/gatehouse/server/console/static/api.js";
import { create, Watched } from "../../../shared/gatehouse/server/console/static/conflicts/conditional-write.js";

const [tenant, user] = ["acme", "ana"];
const MEMBER = "/v1/tenants/{tenant}/members/-";

export function methodsAndPaths() {
  send("PATCH", MEMBER, { tenant, user }, { active: true });
  // @ts-expect-error: a misspelt method
  send("PACTH", MEMBER, { tenant, user }, { active: true });
  // @ts-expect-error: a method that the path lacks
  send("POST", MEMBER, { tenant, user }, { active: true });

  get("/v1/plans");
  // @ts-expect-error: a misspelt path
  get("/v1/plan");

  all("/v1/tenants/{tenant}/roles", { tenant });
  // @ts-expect-error: a path with its values already in it
  all(`/v1/tenants/${user}/roles`, { tenant });
  // @ts-expect-error: a path that is no list
  all("/v1/tenants/{tenant}/plan", { tenant });
}

/** @param {Filters<"q" | "status">} filters @param {Filters<"q" | "staus">} misspelt */
export function params(filters, misspelt) {
  get(MEMBER, { tenant, user });
  // @ts-expect-error: a misspelt path parameter
  get(MEMBER, { tennant: tenant, user });
  // @ts-expect-error: no path parameter
  get("/v1/tenants/{tenant}");
  // @ts-expect-error: a required query value is missing
  get(MEMBER, { tenant });

  pages("/v1/tenants", { status: "GRACE", cursor: null });
  // @ts-expect-error: a misspelt query name
  pages("/v1/tenants", { status: "GRACE", cursr: null });
  // @ts-expect-error: a misspelt query value
  pages("/v1/tenants", { status: "GRASE" });

  get("/v1/tenants", { ...filters.values });
  // @ts-expect-error: a misspelt filter
  get("/v1/tenants", { ...misspelt.values });
}

export function bodiesAndHeaders() {
  const [right, wrong] = [
    { roles: ["admin"], active: true },
    { roles: ["admin"], activ: true },
  ];
  send("PUT", MEMBER, { tenant, user }, right, { "If-Match": "1" });
  // @ts-expect-error: a misspelt field, though the body is no literal
  send("PUT", MEMBER, { tenant, user }, wrong);
  // @ts-expect-error: a field of the wrong type
  send("PUT", MEMBER, { tenant, user }, { roles: "admin" });
  // @ts-expect-error: no body
  send("PUT", MEMBER, { tenant, user });
  // @ts-expect-error: a body where none is taken
  send("DELETE", MEMBER, { tenant, user }, right);
  // @ts-expect-error: a misspelt header
  send("PUT", MEMBER, { tenant, user }, right, { "If-Mach": "1" });

  const [plan, draft] = ["basic", { entitlements: [], defaults: {} }];
  const [limits, misspelt] = [{ seats: { max: 5, per: null } }, { seats: { max: 5, pre: null } }];
  send("PUT", "/v1/plans/{plan}/draft", { plan }, { ...draft, limits });
  // @ts-expect-error: a misspelt field deep in the body
  send("PUT", "/v1/plans/{plan}/draft", { plan }, { ...draft, limits: misspelt });
}

export async function replies() {
  (await get(MEMBER, { tenant, user })).roles;
  // @ts-expect-error: a misspelt field of a reply
  (await get(MEMBER, { tenant, user })).role;

  (await all("/v1/plans"))[0].label;
  // @ts-expect-error: a misspelt field of an item
  (await all("/v1/plans"))[0].lable;

  for await (const page of pages("/v1/plans")) {
    page.next_cursor;
    // @ts-expect-error: a misspelt field of a page
    page.cursor;
  }
}

/** @param {Form<object, {name: string}>} form @param {Form<object, {name: string, plann: string}>} misspelt */
export async function conditionalWrites(form, misspelt) {
  const path = /** @type {const} */ ("/v1/tenants/{tenant}");
  const thing = {
    path,
    params: { tenant },
    trail: { id: tenant, actions: [] },
    values: () => ({}),
    describe: () => [],
  };
  const seen = await get(path, { tenant });
  const watched = new Watched(thing, seen);
  // @ts-expect-error: a misspelt path parameter
  new Watched({ ...thing, params: { tennant: tenant } }, seen);

  (await watched.write("PATCH", { name: "Acme" })).name;
  // @ts-expect-error: a method that the path lacks
  watched.write("PUT", { name: "Acme" });
  // @ts-expect-error: a misspelt field
  watched.write("PATCH", { name: "Acme", plann: "pro" });
  // @ts-expect-error: a misspelt field of the reply
  (await watched.write("PATCH", { name: "Acme" })).nam;

  watched.write("PUT", { reason: "Abuse" }, { path: "/v1/tenants/{tenant}/hold" });
  // @ts-expect-error: a path that the thing's values cannot fill
  watched.write("DELETE", undefined, { path: "/v1/plans/{plan}/draft" });

  watched.patch(form);
  // @ts-expect-error: a form with a field that the body lacks
  watched.patch(misspelt);

  create({ ...thing, path: MEMBER, params: { tenant, user } }, { roles: [], active: true }, "Taken");
  // @ts-expect-error: a misspelt field
  create({ ...thing, path: MEMBER, params: { tenant, user } }, { roles: [], activ: true }, "Taken");
}

/** @param {Connection} connection */
export async function lockWidget(connection) {
  (await connection.post("claim", { client_id: "tab", take_over: true })).answer.fence;
  // @ts-expect-error: a misspelt route
  connection.post("clam", { client_id: "tab" });
  // @ts-expect-error: a misspelt field
  connection.post("claim", { client_id: "tab", takeover: true });
  // @ts-expect-error: a field of another route's reply
  (await connection.post("claim", { client_id: "tab" })).answer.released;
}
