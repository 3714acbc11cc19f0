import assert from "node:assert/strict";
import { test } from "node:test";
import { changedFields, merge, same } from "../../../../shared/gatehouse/server/console/static/conflicts/merge.js";

test("the order of fields makes no difference, but the order of a list does", () => {
  assert.ok(same({ a: 1, b: { c: [1, 2] } }, { b: { c: [1, 2] }, a: 1 }));
  assert.ok(!same([1, 2], [2, 1]));
  assert.ok(!same({ a: 1 }, { a: 1, b: 2 }));
  assert.ok(!same(null, {}));
});

test("only the fields that were changed are sent, and clearing one is a change", () => {
  const before = { name: "Ana", roles: ["admin"], active: true };
  assert.deepEqual(changedFields(before, { name: null, roles: ["admin"] }), { name: null });
});

test("edits of different fields are both kept, and mine wins on the same field", () => {
  const base = { name: "Ana", active: true, plan: "basic" };
  const merged = merge(base, { ...base, name: "Anna", plan: "pro" }, { ...base, active: false, plan: "team" });
  assert.deepEqual(merged, { name: "Anna", active: false, plan: "pro" });
});

test("a role that either side took away does not come back", () => {
  assert.deepEqual(merge(["admin", "reader"], ["admin", "reader", "editor"], ["reader"]), ["reader", "editor"]);
  assert.deepEqual(merge(["admin", "reader"], ["reader"], ["admin", "reader", "editor"]), ["reader", "editor"]);
});

test("of a row that they removed, only what I added returns", () => {
  assert.deepEqual(merge({ tasks: ["view"] }, { tasks: ["view", "edit"] }, {}), { tasks: ["edit"] });
  assert.deepEqual(merge({ tasks: ["view", "edit"] }, { tasks: ["view"] }, {}), {});
});

test("items with an id are merged field by field", () => {
  const item = { id: "quotes", label: "Quotes", route: null };
  const merged = merge([item], [{ ...item, label: "Offers" }], [{ ...item, route: "/quotes" }]);
  assert.deepEqual(merged, [{ id: "quotes", label: "Offers", route: "/quotes" }]);
});

test("a name that every object inherits is an ordinary name", () => {
  assert.deepEqual(merge({}, { constructor: ["view"] }, { toString: ["edit"] }), {
    constructor: ["view"],
    toString: ["edit"],
  });
});

test("a grant on own records and one on all are two values of one box", () => {
  assert.deepEqual(merge(["edit"], [], ["edit:own"]), []);
  assert.deepEqual(merge(["edit"], ["edit:own"], []), []);
  assert.deepEqual(merge([], ["edit:own"], ["edit"]), ["edit:own"]);
  assert.deepEqual(merge(["edit"], ["edit", "view"], ["edit:own"]), ["edit:own", "view"]);
});
