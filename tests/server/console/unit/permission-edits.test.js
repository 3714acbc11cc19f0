import "./english.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import { Edits } from "../../../../shared/gatehouse/server/console/static/tenant/permission-edits.js";

const SAVED = {
  version: 3,
  layer: "override",
  permissions: {
    tasks: { actions: ["view", "edit"], source: "default" },
    sales: { actions: [], source: "override" },
  },
  overrides: { sales: [], reports: ["view"] },
  inherited: { sales: { actions: ["view"], source: "default" } },
  dormant: ["reports"],
};

test("a save keeps the overrides that were not touched, empty and dormant ones too", () => {
  const edits = new Edits(SAVED);
  edits.grant("tasks", ["view"]);
  assert.deepEqual(edits.request(), { expected_version: 3, overrides: { ...SAVED.overrides, tasks: ["view"] } });
  assert.deepEqual(edits.setting("tasks"), { actions: ["view"], source: "override" });
});

test("unticking a box and ticking it again leaves no change", () => {
  const edits = new Edits(SAVED);
  edits.grant("tasks", ["edit"]);
  edits.grant("tasks", ["edit", "view"]);
  assert.equal(edits.changes.size, 0);
});

test("a reset removes the override, and shows what is inherited", () => {
  const edits = new Edits(SAVED);
  edits.reset("sales");
  assert.deepEqual(edits.request().overrides, { reports: ["view"] });
  assert.deepEqual(edits.setting("sales"), { actions: ["view"], source: "default" });
});

test("only what the role has as saved counts as had, so a reset can widen access", () => {
  const edits = new Edits(SAVED);
  edits.grant("tasks", ["view", "delete"]);
  assert.ok(edits.had("tasks", ["edit"]));
  assert.ok(!edits.had("tasks", ["delete"]));
  assert.ok(!edits.had("sales"));
});

test("the rows of some edits lead back to the same edits", () => {
  const edits = new Edits(SAVED);
  edits.grant("tasks", ["view"]);
  edits.reset("sales");
  edits.reset("reports");
  assert.deepEqual(Edits.toward(SAVED, edits.rows()).changes, edits.changes);
});

test("a role that has an action has it on own records too, but not the other way round", () => {
  const edits = new Edits({ ...SAVED, overrides: { sales: ["edit:own"] } });
  assert.ok(edits.had("tasks", ["edit:own"]));
  assert.ok(!edits.had("sales", ["edit"]));
});
