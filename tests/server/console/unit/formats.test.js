import "./english.js";
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { complaint, FORMATS } from "../../../../shared/gatehouse/server/console/static/ui/formats.js";

const STATIC = new URL("../../../../shared/gatehouse/server/console/static/", import.meta.url);
const suggested = (format, typed) => complaint(FORMATS[format], typed).match(/^Try “(.*?)”/)?.[1];

test("a name that is no id gets the nearest id, and the rule", () => {
  assert.equal(complaint(FORMATS.id, "API calls"), `Try “api_calls”. ${FORMATS.id.rule}`);
  const typed = ["Envíos / mes", " seats ", "_hidden", "a.b", "dry-run mode"];
  assert.deepEqual(
    typed.map((text) => suggested("id", text)),
    ["envios_mes", "seats", "hidden", "a_b", "dry-run_mode"],
  );
  assert.equal(suggested("operationType", "Invoices.send all"), "invoices.send_all");
  assert.equal(suggested("scope", "Project: 12"), "project:12");
  assert.equal(suggested("executor", "my queue"), "my_queue");
});

test("with nothing near enough, only the rule is given", () => {
  assert.equal(complaint(FORMATS.id, "座席"), FORMATS.id.rule);
  assert.equal(complaint(FORMATS.scope, "project"), FORMATS.scope.rule);
});

test("an id may be as long as the API allows, and no longer", () => {
  assert.equal(complaint(FORMATS.id, "A".repeat(64)), "");
  assert.equal(complaint(FORMATS.id, "A".repeat(65)), "Use at most 64 characters. This has 65.");
});

test("no form leaves it to the browser to say that a format is not matched", () => {
  const modules = readdirSync(STATIC, { recursive: true }).filter((name) => name.endsWith(".js"));
  const withPattern = modules.filter((name) => /\bpattern(:| =)/.test(readFileSync(new URL(name, STATIC), "utf8")));
  assert.deepEqual(withPattern, ["ui/formats.js"]);
});
