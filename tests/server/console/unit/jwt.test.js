import assert from "node:assert/strict";
import { test } from "node:test";
import { claimsOf } from "../../../../shared/gatehouse/server/console/static/lock/jwt.js";

test("claims are read from base64url, whose alphabet is not that of base64", () => {
  const claims = { sub: "???>>>~~~", exp: 1 };
  const payload = Buffer.from(JSON.stringify(claims)).toString("base64url");
  assert.match(payload, /_.*-/);
  assert.deepEqual(claimsOf(`header.${payload}.signature`), claims);
});

test("what is no JWT has no claims", () => {
  for (const token of ["", "opaque", "a.b.c"]) assert.equal(claimsOf(token), null);
});
