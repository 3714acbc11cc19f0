import assert from "node:assert/strict";
import { test } from "node:test";
import {
  address,
  amend,
  currentPlace,
  invitationLink,
  invitationToken,
} from "../../../../shared/gatehouse/server/console/static/address.js";

function at(href) {
  globalThis.location = new URL(href, "https://gatehouse.example.com/console");
}

test("an address is read back as it was written", () => {
  at(address("acme", "members", "-", { user: "a b/c?d&e" }));
  const { query, ...place } = currentPlace();
  assert.deepEqual(place, { tenant: "acme", screen: "members", item: "-", platform: false });
  assert.deepEqual([...query], [["user", "a b/c?d&e"]]);
});

test("without a tenant, the address is the platform's", () => {
  at(address(null, "plans"));
  assert.equal(location.hash, "#/platform/plans");
  assert.ok(currentPlace().platform);
});

test("nothing but ids is taken from the address", () => {
  for (const hash of ["#/tenants/../plans", "#/tenants/acme/runs/a%2Fb", "#/tenants/acme/runs/a/b"]) {
    at(hash);
    const { tenant, screen, item } = currentPlace();
    assert.deepEqual([tenant, screen, item], [null, "", ""], hash);
  }
});

test("amending keeps the other filters, and drops one that is emptied", () => {
  const steps = [];
  const record = (kind) => (_state, _title, hash) => steps.push([kind, hash]);
  globalThis.history = { pushState: record("push"), replaceState: record("replace") };
  at("#/platform/tenants?q=a&plan=pro");
  amend({ q: "" });
  amend({ q: "ab" }, true);
  assert.deepEqual(steps, [
    ["push", "#/platform/tenants?plan=pro"],
    ["replace", "#/platform/tenants?q=ab&plan=pro"],
  ]);
});

test("an invitation's token is in the fragment alone", () => {
  at("?code=1");
  const link = invitationLink("acme.a-b_c");
  assert.equal(link, "https://gatehouse.example.com/console#/join/acme.a-b_c");
  at(link);
  assert.equal(invitationToken(), "acme.a-b_c");
});
