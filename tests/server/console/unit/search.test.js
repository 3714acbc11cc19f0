import assert from "node:assert/strict";
import { test } from "node:test";
import { folded, matcher } from "../../../../shared/gatehouse/server/console/static/ui/search.js";

test("case, accents, strokes and apostrophes are folded away", () => {
  const typed = ["JOSÉ", "Jose\u0301", "Søren", "Łódź", "Straße", "O’Brien", "O´Brien", "ＡＢ"];
  assert.deepEqual(typed.map(folded), ["jose", "jose", "soren", "lodz", "strasse", "obrien", "obrien", "ab"]);
});

test("a part of any one text matches, but not a part that spans two", () => {
  assert.ok(matcher(" NUNE ")("u1", null, "Ana Núñez"));
  assert.ok(!matcher("1an")("u1", "Ana"));
});

test("what is typed is text and no pattern", () => {
  assert.ok(!matcher("a.a")("Ana"));
  assert.ok(matcher("")("Ana"));
});
