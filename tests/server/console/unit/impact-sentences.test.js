import "./english.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import { impactSentences } from "../../../../shared/gatehouse/server/console/static/tenant/impact-sentences.js";

const told = (fields) =>
  impactSentences({ holders: 47, keys: 0, gained: [], lost: [], complete: true, ...fields }, (id) => id.toUpperCase());

test("it says how many people gain and lose what", () => {
  const gained = [{ people: 47, actions: ["delete"], resources: Array(59).fill("r") }];
  const lost = [{ people: 1, actions: ["edit", "view"], resources: ["a", "b"] }];
  assert.deepEqual(told({ gained, lost, keys: 2 }), [
    "47 people gain Delete on 59 resources.",
    "1 person loses View, Edit on A, B.",
    "2 service keys have this role too.",
  ]);
});

test("it says that nobody is affected only if everyone was counted", () => {
  assert.deepEqual(told({}), ["Nobody's access changes."]);
  assert.deepEqual(told({ holders: 0 }), ["No active member has this role."]);
  assert.deepEqual(told({ complete: false }), ["Not every member could be counted, so more people may be affected."]);
});
