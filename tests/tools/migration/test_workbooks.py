"""A workbook means what a person sees in it."""

import re
from zipfile import ZipFile

import pytest
from openpyxl import Workbook
from openpyxl.worksheet.formula import ArrayFormula

from tests.tools.migration.sources import Export, digest_of, permissions


@pytest.fixture
def neutral(tmp_path):
    return Export.example(tmp_path / "neutral", "neutral")


class Book:
    """One of an export's tables, to be saved as a workbook instead."""

    def __init__(self, export, table):
        self.book, self.path = Workbook(), export.folder / f"{table}.xlsx"
        self.sheet = self.book.active
        for row in export.rows(table):
            self.sheet.append([cell or None for cell in row])
        export.path(table).unlink()

    def save(self, *merged, **cells):
        for place, value in cells.items():
            self.sheet[place] = value
        for area in merged:
            self.sheet.merge_cells(area)
        self.book.save(self.path)
        return self

    def rewrite(self, pattern, replacement):
        """For what openpyxl does not write."""
        with ZipFile(self.path) as file:
            parts = {name: file.read(name).decode() for name in file.namelist()}
        assert any(re.search(pattern, text) for text in parts.values())
        with ZipFile(self.path, "w") as file:
            for name, text in parts.items():
                file.writestr(name, re.sub(pattern, replacement, text))
        return self

    def store(self, kind, value):
        """Gives each formula a result."""
        return self.rewrite(r"><f>(.*?)</f><v ?(/>|></v>)", rf' t="{kind}"><f>\1</f><v>{value}</v>')


def test_a_merged_tenant_is_the_tenant_of_each_of_its_rows(gatehouse, neutral, system):
    neutral.edit("grants", "action\n", "action\nnorth,clerk,orders.refunds,create\nnorth,clerk,orders,delete\n")
    plain = digest_of(neutral)
    Book(neutral, "grants").save("A2:A3", "B2:B3")
    assert digest_of(neutral) == plain
    gatehouse("migrate", "import", neutral).ok
    assert ["delete" in permissions(system, tenant, "ben")["orders"] for tenant in ("north", "south")] == [True, False]


def test_a_merged_status_suspends_each_of_its_tenants(neutral):
    Book(neutral, "tenants").save("D2:D3", D2="SUSPENDED").rewrite("D2:D3", "D2:D1048576")
    assert [row.status for row in neutral.read().tenants.values()] == ["SUSPENDED"] * 2


def test_a_title_and_a_header_may_be_merged(neutral):
    plain, book = digest_of(neutral), Book(neutral, "grants")
    book.sheet.insert_rows(1, 2)
    book.save("A1:D1", "A2:A3", "B2:B3", "C2:D2", A1="Who may do what", A2="Tenant", B2="Role", C2="Right")
    assert digest_of(neutral) == plain


def test_a_heading_across_the_table_is_no_grant(neutral):
    Book(neutral, "grants").save("A9:D9", A9="north")
    assert neutral.flaws()[0].startswith("grants.xlsx:9: role: is empty")


@pytest.mark.parametrize(
    ("cell", "formula", "line"), [("A7", "=Z1", 7), ("A1", "=Z1", 1), ("A7", ArrayFormula("A7:A8", "=Z1:Z2"), 7)]
)
def test_a_formula_with_no_stored_value_is_refused_and_cannot_be_skipped(neutral, cell, formula, line):
    Book(neutral, "grants").save(**{cell: formula})
    [flaw] = neutral.flaws(skip_flawed=True)
    assert flaw.startswith(f"grants.xlsx:{line}: has a formula with no stored value")


def test_a_formula_is_its_stored_value_even_if_that_is_empty(neutral):
    plain, book = digest_of(neutral), Book(neutral, "grants")
    book.save(A7="=Z1").store("str", "north")
    assert digest_of(neutral) == plain
    book.save(A7="north", A2="=Z1").store("str", "").rewrite(' fullCalcOnLoad="1"', "")
    assert digest_of(neutral) == plain


def test_a_zero_that_only_waits_for_a_calculation_is_no_value(neutral):
    book = Book(neutral, "members").save(E3="=1+0", E4="=1+0").store("n", 0)
    assert "has a formula with no stored value" in neutral.flaws()[0]
    book.rewrite(' fullCalcOnLoad="1"', "")
    assert not neutral.read().users["north"]["ben"].active


def test_a_formula_in_a_column_that_is_not_read_does_no_harm(neutral):
    plain = digest_of(neutral)
    Book(neutral, "members").save(F1="initial", F2="=LEFT(B2)")
    assert digest_of(neutral) == plain


def test_hidden_rows_are_read_with_a_note(neutral):
    plain, book = digest_of(neutral), Book(neutral, "grants")
    book.sheet.row_dimensions[7].hidden = True
    book.save()
    assert digest_of(neutral) == plain and "1 hidden row(s), such as row 7" in neutral.read().notes[0]


def test_the_table_is_the_first_visible_sheet_with_its_columns(neutral):
    plain, book = digest_of(neutral), Book(neutral, "grants")
    book.book.create_sheet("Cover", 0).append(["role", "What a user is given"])
    old = book.book.create_sheet("Old", 0)
    old.sheet_state = "hidden"
    for row in (["role", "permission"], ["clerk", "ledger.export"]):
        old.append(row)
    book.save()
    assert digest_of(neutral) == plain
    assert neutral.read().notes == ["Of grants.xlsx, only the sheet Sheet is read, and not Old, Cover."]


def test_a_number_keeps_the_zeros_that_its_format_shows(neutral):
    book = Book(neutral, "members")
    book.sheet["B2"].number_format = "000"
    book.save(B2=7, E2=True, B5=12.0, E5=False)
    users = neutral.read().users["north"]
    assert (users["007"].active, users["12"].active) == (True, False)


@pytest.mark.parametrize(
    ("pattern", "damage"), [("</sheetData>", ""), ('<row r="2"', '<row r="x"'), ("<Override", "<O")]
)
def test_a_damaged_workbook_is_refused(neutral, pattern, damage):
    Book(neutral, "grants").save().rewrite(pattern, damage)
    assert neutral.flaws()[0].startswith("grants.xlsx: is not an Excel workbook")


def one_workbook(export, *tables, hidden=()):
    book, path = Workbook(), export.folder.with_suffix(".xlsx")
    for table in tables:
        sheet = book.create_sheet(table.title())
        sheet.sheet_state = "hidden" if table in hidden else "visible"
        for row in export.rows(table):
            sheet.append([cell or None for cell in row])
    book.save(path)
    return path


def test_one_workbook_may_have_a_sheet_for_each_table(gatehouse, neutral):
    # Its rows must not be taken for Casbin's rules.
    for table in ("members", "grants", "tenants"):
        neutral.write(table, neutral.text(table).replace("north", "g1"))
    path = one_workbook(neutral, "members", "grants", "tenants", "plans", hidden=["tenants"])
    assert digest_of(path) == digest_of(neutral)
    notes = gatehouse("migrate", "import", path).ok.err
    assert "neutral.xlsx[Tenants] is hidden" in notes and "Not read: neutral.xlsx[Sheet]" in notes
    gatehouse("migrate", "verify", neutral).ok


def test_a_problem_in_such_a_workbook_names_its_sheet(gatehouse, neutral):
    neutral.add("members", "north,,clerk,,1")
    ran = gatehouse("migrate", "check", one_workbook(neutral, "members"))
    assert ran.code == 2 and re.search(r"xlsx\[Members\]:\d+: user: is empty", ran.err)
    assert re.search(r"xlsx\[grants\]:? is missing", ran.err)
