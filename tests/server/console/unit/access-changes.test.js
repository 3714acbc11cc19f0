import "./english.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  accessLines,
  lineSubject,
  signedActions,
} from "../../../../shared/gatehouse/server/console/static/audit/access-changes.js";
import { gist } from "../../../../shared/gatehouse/server/console/static/audit/sentences.js";

const LABELS = new Map([["editor", "Editor"]]);
const entry = (action, fields) => ({ action, entity: action.split(".")[0], entity_id: "editor", ...fields });
const lines = (told, only) =>
  accessLines(told, LABELS, only).map(
    (line) => `${lineSubject(line)}: ${Object.values(signedActions(line)).flat().join(" ")}`,
  );

test("unticking a default is a loss, and what is left of the row is not shown as given", () => {
  const lost = { sales: ["view"] };
  const changes = [{ role: "editor", scope: null, gained: {}, lost }];
  const saved = entry("permissions.saved", {
    before: {},
    after: { sales: ["create", "edit"] },
    gained: {},
    lost,
    changes,
  });
  assert.deepEqual(lines(saved), ["sales: −View"]);
  assert.equal(gist(saved, LABELS), "");
  assert.equal(gist({ ...saved, lost: {}, changes: null }, LABELS), "no change in access");
});

test("a rollout says which role and where, with the losses first", () => {
  const changes = [
    { role: "reader", scope: null, gained: { sales: ["edit:own"] }, lost: {} },
    { role: "editor", scope: "*", gained: {}, lost: { sales: ["delete", "edit"] } },
  ];
  assert.deepEqual(lines(entry("plan.applied", { gained: {}, lost: {}, changes })), [
    "Editor in private scopes · sales: −Edit −Delete",
    "reader · sales: +Edit (own)",
  ]);
});

test("many resources with one change are counted, unless one of them is searched for", () => {
  const gained = Object.fromEntries(Array.from({ length: 59 }, (_, index) => [`r${index}`, ["delete"]]));
  const moved = entry("tenant.updated", { gained, lost: { constructor: ["view"] }, changes: null });
  assert.deepEqual(lines(moved), ["constructor: −View", "59 resources: +Delete"]);
  assert.deepEqual(lines(moved, "r7"), ["r7: +Delete"]);
});

test("an entry that is not about access, or is from an older release, has no lines", () => {
  assert.deepEqual(lines(entry("run.queued", { gained: null, lost: null, changes: null })), []);
});
