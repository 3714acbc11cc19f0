import assert from "node:assert/strict";
import { test } from "node:test";
import { queryString, urlOf } from "../../../../shared/gatehouse/server/console/static/url.js";

test("the values that the path does not name become the query", () => {
  assert.equal(urlOf("/v1/tenants/{tenant}/runs", { limit: 5, tenant: "acme" }), "/v1/tenants/acme/runs?limit=5");
  assert.equal(urlOf("/v1/audit", { tenant: "acme" }), "/v1/audit?tenant=acme");
});

test("a value stays within its part of the path", () => {
  assert.equal(urlOf("/v1/runs/{run}/items", { run: "a/b?c#d%{run}" }), "/v1/runs/a%2Fb%3Fc%23d%25%7Brun%7D/items");
});

test("a query leaves out what is empty, but not zero or false", () => {
  assert.equal(queryString({ q: "", cursor: null, role: undefined }), "");
  assert.equal(queryString({ limit: 0, active: false }), "?limit=0&active=false");
});

test("a space and a plus sign are told apart", () => {
  assert.equal(queryString({ user: "a b+c&d" }), "?user=a%20b%2Bc%26d");
});

test("a list repeats its name, and an empty one is left out", () => {
  assert.equal(queryString({ scope: ["a:1", "a:2"], owner: [] }), "?scope=a%3A1&scope=a%3A2");
});
