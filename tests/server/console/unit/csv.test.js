import assert from "node:assert/strict";
import { test } from "node:test";
import { csvLines } from "../../../../shared/gatehouse/server/console/static/ui/csv.js";

const line = (...cells) => csvLines([cells])[1];

test("the file starts with a byte order mark, and each row ends its line", () => {
  assert.equal(
    csvLines([
      ["a", 0],
      [null, undefined],
    ]).join(""),
    '\uFEFF"a","0"\r\n"",""\r\n',
  );
});

test("quotes, commas and line breaks stay in their cell", () => {
  assert.equal(line('say "hi", then\ngo'), '"say ""hi"", then\ngo"\r\n');
});

test("a cell that starts like a formula is made text", () => {
  for (const start of ["=", "+", "-", "@", "＝", " ="]) assert.equal(line(`${start}1`), `"'${start}1"\r\n`);
});

test("so is a formula after what some spreadsheets take for a separator", () => {
  for (const separator of [";", "\t", "\n"]) assert.equal(line(`a${separator}=1`), `"a${separator}'=1"\r\n`);
});

test("a sign within a text is left alone", () => {
  assert.equal(line("ana+x@example.com"), '"ana+x@example.com"\r\n');
});
