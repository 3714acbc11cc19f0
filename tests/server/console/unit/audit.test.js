import "./english.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import { differences } from "../../../../shared/gatehouse/server/console/static/audit/differences.js";
import { EVENTS } from "../../../../shared/gatehouse/server/console/static/audit/events.js";
import {
  gist,
  sentenceAround,
  subjectName,
} from "../../../../shared/gatehouse/server/console/static/audit/sentences.js";

const LABELS = new Map([["admin", "Administrator"]]);
const entry = (action, fields) => ({
  action,
  entity: action.split(".")[0],
  entity_id: "u2",
  actor: "u1",
  actor_name: "Ana",
  actor_role: "admin",
  ...fields,
});
const sentence = (told) => sentenceAround(told).join(subjectName(told, LABELS));

test("objects differ field by field, and lists as a whole", () => {
  const found = differences({ a: { b: 1, c: 2 }, roles: ["x"] }, { a: { b: 1, c: 3 }, roles: ["x", "y"] });
  assert.deepEqual(found, [
    { path: "a › c", before: 2, after: 3 },
    { path: "roles", before: ["x"], after: ["x", "y"] },
  ]);
});

test("something new lists its fields, but for those that are null", () => {
  assert.deepEqual(differences(null, { active: false, name: null }), [
    { path: "active", before: undefined, after: false },
  ]);
});

test("a subject goes by the name that it had then, or by its id", () => {
  assert.equal(sentence(entry("member.deleted", { before: { name: "Bo" } })), "Ana removed Bo");
  assert.equal(sentence(entry("member.deleted", { before: { name: null } })), "Ana removed u2");
});

test("a billing entry says what changed", () => {
  const told = (before, after) =>
    gist(
      entry("tenant.subscription_set", {
        before: { status: "ACTIVE", ...before },
        after: { status: "ACTIVE", ...after },
      }),
      LABELS,
    );
  assert.equal(
    told({ plan: "free", quantities: {} }, { plan: "team", quantities: { seats: 3 } }),
    "plan: free → team · seats: — → 3",
  );
  assert.equal(told({}, { status: "GRACE" }), "status: Active → Grace");
  assert.match(told({ paid_until: null }, { paid_until: "2030-06-15T12:00:00Z" }), /^paid until .*2030$/);
  assert.equal(told({}, {}), "still: Active");
});

test("a member who added themselves joined by invitation", () => {
  assert.equal(sentence(entry("member.created", { actor: "u2", actor_role: "member" })), "u2 joined by invitation");
});

test("an action that the console does not know still makes a sentence", () => {
  assert.equal(
    sentence(entry("member.greeted", { actor_name: null, actor_role: "system" })),
    "Gatehouse: member.greeted, u2",
  );
});

test("a name that looks like a placeholder stays as it is", () => {
  const told = entry("member.updated", { actor_name: "{it} $&", after: { name: "{who}" } });
  assert.equal(sentence(told), "{it} $& changed {who}");
});

test("no sentence keeps a placeholder", () => {
  for (const action of EVENTS.keys()) assert.doesNotMatch(sentence(entry(action)), /[{}]/, action);
});

test("the gist of a member's change puts what was lost first", () => {
  const sides = { before: { roles: ["admin"], active: true }, after: { roles: ["reader"], active: false } };
  assert.equal(gist(entry("member.updated", sides), LABELS), "−Administrator · +reader · deactivated");
});

test("the gist of saved permissions shows three resources, and marks that there are more", () => {
  const before = { a: ["view"], b: ["view"], c: ["view", "edit"], d: ["view"] };
  const after = { a: ["view", "edit"], c: ["view"] };
  assert.equal(gist(entry("permissions.saved", { before, after }), LABELS), "a: +Edit · b: reset · c: −Edit …");
});

test("a scope and a group are not taken for a role", () => {
  const sides = {
    before: { parent: "tenant", private: false, label: "Launch" },
    after: { parent: "team:a", private: true, label: "Launch" },
  };
  const moved = entry("permissions.scope_updated", { entity_id: "project:1", ...sides });
  assert.equal(sentence(moved), "Ana changed the scope Launch");
  assert.equal(gist(moved, LABELS), "private · tenant → team:a");
  const made = entry("role.group_created", { entity_id: "group:ops", after: { label: "Ops", roles: ["admin"] } });
  assert.equal(sentence(made), "Ana added the group Ops");
  assert.equal(gist(made, LABELS), "+Administrator");
});

test("the gist of a member's change has the groups and assignments that differ", () => {
  const before = {
    roles: [],
    groups: ["ops"],
    scopes: { "team:a": { roles: ["admin"], until: "2030-01-01T00:00:00Z" } },
  };
  const after = { roles: [], scopes: { "team:a": { roles: ["admin"], until: null }, "team:b": { roles: ["admin"] } } };
  assert.equal(
    gist(entry("member.updated", { before, after }), LABELS),
    "−group ops · team:a: with no end · team:b: +Administrator",
  );
});

test("the gist of saved permissions tells own records from all", () => {
  const sides = { before: { a: ["edit"] }, after: { a: ["edit:own"] } };
  assert.equal(gist(entry("permissions.saved", sides), LABELS), "a: −Edit +Edit (own)");
});
