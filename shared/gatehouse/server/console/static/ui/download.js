/** Saving rows as a CSV file that a spreadsheet opens safely. */

import { h } from "./dom.js";

/** @typedef {string | number | null | undefined} Cell */

/**
 * A spreadsheet runs a cell that starts like a formula, quoted or not. Where the list separator is a semicolon, a cell
 * can also start after one.
 * @param {Cell} cell
 */
function quoted(cell) {
  const inert = String(cell ?? "").replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}

/** @param {string} name @param {Cell[][]} rows */
export function downloadCsv(name, rows) {
  // Without the byte order mark, Excel garbles accents.
  const lines = ["\uFEFF", ...rows.map((row) => `${row.map(quoted).join(",")}\r\n`)];
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv;charset=utf-8" }));
  h("a", { href, download: `${name}-${new Date().toISOString().slice(0, 10)}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
