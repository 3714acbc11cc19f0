import assert from "node:assert/strict";
import { test } from "node:test";
import { hasDemoTasks } from "../../../../shared/gatehouse/server/console/static/tenant/demo-data.js";

test("a real module called tasks is not the demo's", () => {
  const withRoute = (route) => hasDemoTasks({ me: { menu: [{ id: "tasks", route }] } });
  assert.deepEqual(["/tasks", null, "/gatehouse-demo/tasks"].map(withRoute), [false, false, true]);
  assert.equal(hasDemoTasks({ me: null }), false);
});
