import assert from "node:assert/strict";
import { test } from "node:test";
import { Tally } from "../../../../shared/gatehouse/server/console/static/platform/impact-totals.js";

const row = (tenant, fields) => ({ tenant, name: tenant.toUpperCase(), changes: [], lowered_limits: [], ...fields });
const change = (lost, gained = []) => ({ role: "editor", resource: "tasks", lost, gained });
const losing = (members, fields) => ({
  members_losing: members,
  members_by_resource: members ? { tasks: members } : {},
  blocked: [],
  blocked_count: 0,
  ...fields,
});

test("each distinct change is listed once, with the tenants that it reaches", () => {
  const tally = new Tally().add([
    row("a", { changes: [change(["edit"])], consequences: losing(2) }),
    row("b", { changes: [change(["edit"])], consequences: losing(3) }),
    row("c", { changes: [change(["view"])] }),
  ]);
  const { changes, members } = tally.lost.get("tasks");
  const reached = [...changes.values()].map(({ actions, tenants }) => [actions, [...tenants.keys()]]);
  assert.deepEqual(reached, [
    [["edit"], ["a", "b"]],
    [["view"], ["c"]],
  ]);
  assert.deepEqual([members, tally.members, tally.losing.size], [5, 5, 3]);
});

test("a tenant that comes in two pages counts once", () => {
  const tally = new Tally()
    .add([row("a", { changes: [change(["edit"])] })])
    .add([row("a", { changes: [change(["view"])] })]);
  assert.deepEqual([tally.seen.size, tally.losing.size], [1, 1]);
});

test("a gain alone does no harm", () => {
  const tally = new Tally().add([row("a", { changes: [change([], ["edit"])], consequences: losing(0) })]);
  assert.deepEqual([tally.harmful, tally.losing.size, tally.gained.size], [false, 0, 1]);
});

test("a lower limit does harm, and names who would be over it", () => {
  const lowered = (over) => ({ lowered_limits: [{ limit: "seats", was: 9, max: 5, per: null, over }] });
  const tally = new Tally().add([row("a", lowered(true)), row("b", lowered(false))]);
  const [{ tenants, over }] = tally.limits.values();
  assert.deepEqual([tally.harmful, tenants.size, [...over.keys()]], [true, 2, ["a"]]);
});

test("blocked work counts in full, though only some of it is listed", () => {
  const tally = new Tally().add([row("a", { consequences: losing(0, { blocked: [{ id: "r" }], blocked_count: 30 }) })]);
  assert.deepEqual(
    [tally.harmful, tally.blockedCount, tally.blocked],
    [true, 30, [{ id: "r", tenant: "a", name: "A" }]],
  );
});
