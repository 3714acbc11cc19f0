// A user's file, for tsc to read. Each expected error stands for a mistake that is caught.
import createClient from "openapi-fetch";
import type { components, paths } from "./gatehouse";

const api = createClient<paths>();
const path = { tenant: "acme" };

await api.POST("/v1/tenants/{tenant}/locks/claim", {
  params: { path },
  body: { resource: "notes", record: "7", client_id: "tab" },
});
await api.PUT("/v1/plans/{plan}/draft", {
  params: { path: { plan: "team" } },
  body: { entitlements: ["notes"], defaults: { admin: { notes: ["view"] } } },
});
const params = { path, query: { user: "auth0|ana/1" }, header: { "If-Match": '"1"' } };
const { data } = await api.PATCH("/v1/tenants/{tenant}/members/-", { params, body: { name: null } });
data?.roles satisfies string[] | undefined;

type Refusals = paths["/v1/me"]["get"]["responses"][401]["content"];
({ message: "Unauthorized" }) satisfies Refusals["application/json"];

// @ts-expect-error: null does not clear the roles.
({ roles: null }) satisfies components["schemas"]["MemberPatch"];
// @ts-expect-error: actions are a list.
({ expected_version: 1, overrides: { notes: "view" } }) satisfies components["schemas"]["PermissionsInput"];
// @ts-expect-error: a claim needs a client_id.
({ resource: "notes", record: "7" }) satisfies components["schemas"]["Claim"];
