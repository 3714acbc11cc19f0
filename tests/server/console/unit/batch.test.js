import assert from "node:assert/strict";
import { test } from "node:test";
import { eachInTurn } from "../../../../shared/gatehouse/server/console/static/ui/batch.js";

const OUTCOMES = {
  d: () => Promise.resolve(),
  u: () => null,
  f: () => Promise.reject({ status: 409, inDoubt: false }),
  n: () => Promise.reject({ status: 0, inDoubt: true }),
  s: () => Promise.reject({ status: 401, inDoubt: false }),
};

async function account(letters, options) {
  const { done, unchanged, failed, untried } = await eachInTurn([...letters], (one) => OUTCOMES[one](), options);
  return [done, unchanged, failed.map(({ item }) => item), untried].map((part) => part.join(""));
}

test("a refusal stops nobody else, and each is accounted for once", async () => {
  assert.deepEqual(await account("dffffud"), ["dd", "u", "ffff", ""]);
});

test("it gives up after three in a row get no answer, or when the session has ended", async () => {
  assert.deepEqual(await account("nndnunndd"), ["d", "u", "nnnnn", "dd"]);
  assert.deepEqual(await account("dsd"), ["d", "", "s", "d"]);
});

test("stopping lets the one under way finish, and leaves the rest untried", async () => {
  const stopping = new AbortController();
  const options = { signal: stopping.signal, tried: (count) => count === 2 && stopping.abort() };
  assert.deepEqual(await account("dddd", options), ["dd", "", "", "dd"]);
});
