import "./english.js";
import "./blank-page.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  differs,
  giveTheSame,
  priceList,
} from "../../../../shared/gatehouse/server/console/static/platform/plan-terms.js";

const CATALOG = [
  { id: "sales", label: "Sales" },
  { id: "sales.quotes", label: "Quotes" },
];
const BASIC = {
  entitlements: ["sales", "gone"],
  defaults: { editor: { sales: ["view", "delete:own"] } },
  limits: { seats: { max: 5 } },
  withheld: { sales: ["delete"] },
};
const PRO = {
  entitlements: ["sales", "sales.quotes"],
  defaults: { editor: { sales: ["view"] }, admin: {} },
  limits: { calls: { max: 1000, per: "month" } },
};
const lines = (rows) => rows.map(({ label, cells }) => [label, ...cells]);

test("a price list has every limit and resource of any plan, with submodules under their modules", () => {
  assert.deepEqual(lines(priceList([BASIC, PRO], CATALOG).filter(differs)), [
    ["Seats", "5", "No limit"],
    ["calls", "No limit", "1,000 a month"],
    ["Roles", "editor", "admin, editor"],
    ["Sales", "Included, without Delete", "Included"],
    ["Quotes", "—", "Included"],
    ["gone", "Included", "—"],
  ]);
});

test("a role's defaults leave out what the plan withholds", () => {
  assert.deepEqual(lines(priceList([BASIC, PRO], CATALOG, "editor").filter(({ id }) => id.startsWith("sales"))), [
    ["Sales", "View", "View"],
    ["Quotes", "—", "No actions"],
  ]);
});

test("a copy of a version gives the same, and a change to any of its terms does not", () => {
  const first = { ...BASIC, version: 1, label: "Basic", resources: CATALOG };
  assert.ok(giveTheSame(first, { ...structuredClone(first), version: 3, label: "Renamed" }));
  for (const part of ["resources", "defaults", "limits", "withheld"])
    assert.ok(!giveTheSame(first, { ...first, [part]: {} }), part);
});
