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

/**
 * Without the byte order mark, Excel garbles accents.
 * @param {Cell[][]} rows
 */
export const csvLines = (rows) => ["\uFEFF", ...rows.map((row) => `${row.map(quoted).join(",")}\r\n`)];

/** @param {string} name @param {Cell[][]} rows */
export function downloadCsv(name, rows) {
  const href = URL.createObjectURL(new Blob(csvLines(rows), { type: "text/csv;charset=utf-8" }));
  h("a", { href, download: `${name}-${new Date().toISOString().slice(0, 10)}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
