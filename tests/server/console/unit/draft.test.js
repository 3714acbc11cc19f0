import assert from "node:assert/strict";
import { test } from "node:test";
import { resourcesOf, WorkingDraft } from "../../../../shared/gatehouse/server/console/static/platform/draft.js";

const CATALOG = resourcesOf([
  { id: "sales", actions: ["view", "edit"], submodules: [{ id: "quotes", actions: ["view"] }] },
  { id: "salesforce", actions: ["view"], submodules: [] },
]);
const draftOf = (fields) => new WorkingDraft({ entitlements: [], defaults: {}, ...fields });

test("including a submodule includes its module, before it", () => {
  const draft = draftOf();
  draft.include("sales.quotes", true);
  assert.deepEqual(draft.request().entitlements, ["sales", "sales.quotes"]);
});

test("leaving a module out takes its submodules and what they withhold, and no other module", () => {
  const draft = draftOf({ entitlements: CATALOG.map(({ id }) => id), withheld: { "sales.quotes": ["view"] } });
  draft.include("sales", false);
  assert.deepEqual([...draft.entitlements], ["salesforce"]);
  assert.equal(draft.withheld.size, 0);
});

test("pruning drops what the catalog has dropped, and says whether there was any", () => {
  const draft = draftOf({
    entitlements: ["sales", "old"],
    defaults: { admin: { sales: ["view", "fly"], old: ["view"] } },
  });
  assert.ok(draft.prune(CATALOG));
  assert.deepEqual(draft.request().entitlements, ["sales"]);
  assert.deepEqual(draft.request().defaults, { admin: { sales: ["view"] } });
  assert.ok(!draft.prune(CATALOG));
});

test("an admin sees nothing that is withheld or outside the plan", () => {
  const defaults = { admin: { sales: ["view"] } };
  assert.ok(draftOf({ defaults, entitlements: ["sales"] }).adminSeesSomething());
  assert.ok(!draftOf({ defaults }).adminSeesSomething());
  assert.ok(!draftOf({ defaults, entitlements: ["sales"], withheld: { sales: ["view"] } }).adminSeesSomething());
});

test("giving the admin everything widens only a plan that includes nothing", () => {
  const [blank, narrow] = [draftOf(), draftOf({ entitlements: ["sales"] })];
  for (const draft of [blank, narrow]) draft.giveAdminEverything(CATALOG);
  assert.deepEqual(blank.request().entitlements, ["sales", "sales.quotes", "salesforce"]);
  assert.deepEqual(narrow.request().defaults, { admin: { sales: ["view", "edit"] } });
});

test("a grant on own records is pruned only with its action", () => {
  const draft = new WorkingDraft({ entitlements: ["a"], defaults: { editor: { a: ["edit:own", "sign:own"] } } });
  draft.prune([{ id: "a", actions: ["edit"] }]);
  assert.deepEqual(draft.request().defaults, { editor: { a: ["edit:own"] } });
});
