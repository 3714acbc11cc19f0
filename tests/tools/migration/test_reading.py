"""Exports as people save them, and every flaw with its file and line."""

import unicodedata
from datetime import datetime

import pytest
from openpyxl import Workbook

from gatehouse.api.clock import rfc3339
from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.schema import ModularTable
from gatehouse.tools.migration.source.source_reader import read_source
from gatehouse.tools.migration.summary import summarise
from tests.tools.migration.sources import EXAMPLES


def by_line(change):
    return lambda text: "".join(f"{change(line, number)}\n" for number, line in enumerate(text.splitlines()))


def contents(source):
    return summarise(source, sorted(source.tenants)).digest


SAVED_AS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "header in capitals": by_line(lambda line, number: line if number else line.upper()),
    "header in words": by_line(lambda line, number: line if number else line.replace("_", " ").title()),
    "accents apart": lambda text: unicodedata.normalize("NFD", text),
    "pasted in a fence": lambda text: f"```csv\n{text}```\n",
    "title rows": lambda text: f'Export of "today", all rows\n\n{text}',
    "excel's sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "blank rows": by_line(lambda line, _: f"{line}\n,,\n"),
    "backslash n": lambda text: text.replace("NULL", "\\N"),
    "empty for null": lambda text: text.replace("NULL", ""),
    "quoted and padded": by_line(lambda line, _: " , ".join(f'"{cell}"' for cell in line.split(","))),
    "reversed columns": by_line(lambda line, _: ",".join(reversed(line.split(",")))),
    "decimal points": by_line(lambda line, _: ",".join(c + ".0" * c.isdigit() for c in line.split(","))),
    "twice over": lambda text: text + text,
    "another column": by_line(lambda line, number: line + (',"$2b$12$x,\ny"' if number else ",contra")),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_an_export_means_the_same_however_it_was_saved(export, form):
    plain = contents(export.read())
    for table in ModularTable:
        export.write(table, SAVED_AS[form](export.text(table)))
    assert contents(export.read()) == plain


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_an_export_means_the_same_in_any_encoding(export, encoding):
    plain = contents(export.read())
    for table in ModularTable:
        export.write(table, export.text(table), encoding)
    source = export.read()
    assert contents(source) == plain
    assert source.resources["m2"].label == "Almacén"
    assert any("Windows-1252" in note for note in source.notes) == (encoding == "cp1252")


def test_another_code_page_can_be_named(export):
    export.write("modulo", export.text("modulo").replace("Almacén", "Склад"), "cp1251")
    assert "nombre_modulo: is not in the file's encoding" in export.flaws()[0]
    assert export.read(encoding="cp1251").resources["m2"].label == "Склад"


def test_a_stray_byte_matters_only_in_a_column_that_is_read(export):
    text = by_line(lambda line, number: line + (",@" if number else ",icono"))(export.text("modulo")).encode()
    export.path("modulo").write_bytes(text.replace(b"@", b"\xff"))
    assert export.read().resources["m2"].label == "Almacén"
    export.path("modulo").write_bytes(text.replace(b"Ventas", b"Vent\xff"))
    assert export.flaws()[0].startswith("modulo.csv:2: nombre_modulo: is not in the file's encoding")


def test_flags_may_be_words(export):
    export.add("permisos", "1,2,2,NULL,NULL,TRUE,FALSE,true,NULL,VERDADERO,0")
    assert export.read().permissions["1", "2"][None]["m2"].actions == {"view", "edit", "deactivate"}


def test_optional_columns_may_be_left_out(export):
    export.write("tenant", by_line(lambda line, _: line.rsplit(",", 2)[0])(export.text("tenant")))
    assert export.read().tenants["4"].status is None


@pytest.mark.parametrize(
    ("text", "mapping", "meant"),
    [
        ("2099-01-31", {}, "2099-01-31T00:00"),
        ("2099-01-31T10:00:00-05:00", {}, "2099-01-31T15:00"),
        ("2099-01-31 10:00:00", {"timezone": "America/Lima"}, "2099-01-31T15:00"),
        ("31/01/2099 9:30", {}, "2099-01-31T09:30"),
        ("1/31/2099 12:05 AM", {}, "2099-01-31T00:05"),
        ("01/02/2099 6:00 p. m.", {"date_order": "dmy"}, "2099-02-01T18:00"),
        ("31 Jan 2099 00:00:00", {}, "2099-01-31T00:00"),
        ("1-Feb-2099", {"date_order": "mdy"}, "2099-02-01T00:00"),
        ("Saturday January 31st 2099 6:00 PM", {}, "2099-01-31T18:00"),
        ("2 de diciembre de 2099", {}, "2099-12-02T00:00"),
        ("01/02/2099", {"date_order": "mdy"}, "2099-01-02T00:00"),
    ],
)
def test_a_date_is_read_as_it_was_meant(export, text, mapping, meant):
    export.edit("tenant", "2099-01-31 00:00:00", text)
    assert rfc3339(export.read(**mapping).tenants["3"].grace_until).startswith(meant)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01/02/2099", "is ambiguous"),
        ("31/01/99", "is ambiguous"),
        ("31-Jan-99", "is ambiguous"),
        ("72716", "not a date"),
        ("2099-02-30", "not a date"),
    ],
)
def test_a_doubtful_date_is_never_guessed(export, text, message):
    export.edit("tenant", "2099-01-31 00:00:00", text)
    [flaw] = export.flaws()
    assert flaw.startswith(f"tenant.csv:4: grace_until: `{text}`") and message in flaw


@pytest.mark.parametrize(
    ("table", "line", "message"),
    [
        ("modulo", "1,Otro,/ventas", "conflicts with line 2 about module 1"),
        ("submodulos", "9,9,Suelto,", "points at module 9"),
        ("plan_modulo", "9,1", "points at plan 9"),
        ("plan_submodulo", "1,9", "points at submodule 9"),
        ("tenant", "1,Demo Norte,2,ACTIVE,", "conflicts with line 2"),
        ("tenant", "5,Demo,1,ACTIVE,", "tenant 5 has no active admin"),
        ("tenant", "a b,Demo,1,ACTIVE,", "is not an id"),
        ("tenant", "5,Demo,1,CLOSED,", "is not one of ACTIVE, GRACE, SUSPENDED"),
        ("rol", "9,9,Suelto,", "points at tenant 9"),
        ("rol", "2,1,Otro,", "exists in every tenant"),
        ("usuario", "12,1,1,demo-ventas-1,1", "conflicts with line 3"),
        ("usuario", "99,1,3,demo,1", "points at role 3 of tenant 1"),
        ("usuario", "99,NULL,1,demo,1", "id_tenant: is empty"),
        ("usuario", "1.23457E+11,1,1,demo,1", "rounded by a spreadsheet"),
        ("usuario", "NaN,1,1,demo,1", "is a spreadsheet's error"),
        ("usuario", "#REF!,1,1,demo,1", "is a spreadsheet's error"),
        ("usuario", "\uff19\uff19,1,1,demo,1", "digits other than 0 to 9"),
        ("usuario", "99,1,1,demo,2", "neither true nor false"),
        ("permisos", "1,1,1,NULL,1,0,0,0,0,0,0", "conflicts with line 2 about m1"),
        ("permisos", "1,1,2,1,NULL,1,0,0,0,0,0", "but its module is 1"),
        ("permisos", "1,1,2,NULL,9,1,0,0,0,0,0", "points at plan 9"),
        ("permisos", "1,1,2,NULL,1,1,0", "has 7 cell(s)"),
        ("permisos", '1,1,"2,NULL,1,1,0,0,0,0,0', "quote that is not closed"),
    ],
)
def test_a_bad_row_is_reported_with_its_file_and_line(export, table, line, message):
    export.add(table, line)
    [flaw] = export.flaws()
    assert flaw.startswith(f"{table}.csv:{len(export.text(table).splitlines())}: ") and message in flaw


def test_lines_are_counted_as_an_editor_shows_them(export):
    export.write("modulo", "Title\n\n" + export.text("modulo") + '4,"Dos\nlíneas",\n\n1,Otro,\n')
    assert export.flaws() == ["modulo.csv:10: conflicts with line 4 about module 1. Keep one of them."]


def test_an_inactive_admin_is_no_admin(export):
    export.edit("usuario", "demo-admin-2,1", "demo-admin-2,0")
    assert "tenant.csv:3: tenant 2 has no active admin" in export.flaws()[0]


def test_rows_left_by_other_plans_must_agree_where_they_decide(export):
    export.add("plan_pago", "3,Antiguo")
    export.add("permisos", "1,2,1,1,2,1,1,1,1,1,1", "1,2,1,1,3,0,0,0,0,0,0", "3,2,1,NULL,2,1,0,0,0,0,0")
    assert export.read().notes[0].startswith("1 permission(s) were pushed by a plan other")
    export.add("permisos", "3,2,1,NULL,3,0,0,0,0,0,0")
    assert export.flaws()[0].startswith("permisos.csv:26: conflicts with line 25")


def test_missing_tables_and_columns_are_named_without_blaming_what_refers_to_them(export):
    export.path("modulo").unlink()
    export.edit("rol", "nom_rol", "nombre")
    assert [flaw.partition(". ")[0] for flaw in export.flaws()] == [
        "modulo.csv: is missing",
        "rol.csv:1: has no column nom_rol",
    ]


@pytest.mark.parametrize("name", ["2", "global:7", "name:VENDEDOR"])
def test_the_admin_role_can_be_named_three_ways(export, name):
    export.edit("rol", "Vendedor,NULL", "Vendedor,7")
    export.add("usuario", "43,4,2,demo,1")
    assert [role for role, row in export.read([name]).roles_of("4").items() if row.admin] == ["2"]


def test_the_example_mapping_renames_tables_and_columns_and_picks_the_subject(export):
    text = export.text("usuario").replace("usua,estado_usuario", "login,enabled")
    export.write("users", by_line(lambda line, n: f"{line},{f'auth0|{line[:2]}' if n else 'auth_sub'}")(text))
    export.path("usuario").unlink()
    source = read_source(str(export), SourceMapping.read(EXAMPLES / "migration/mapping.toml"))
    assert list(source.users["2"]) == ["auth0|21", "auth0|22"]


def test_two_users_cannot_share_a_subject(export):
    export.add("usuario", "14,1,2,demo-ventas-1,1")
    assert "conflicts with line 3 about user demo-ventas-1" in export.flaws(subject="usua")[0]


def test_an_optional_column_that_the_mapping_names_must_be_there(export):
    assert "has no column estado" in export.flaws(columns={"tenant": {"tenant_status": "estado"}})[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("subject = ", "not valid TOML"),
        ('sujeto = "x"', "sujeto: is not a known field"),
        ('[tables]\nusuarios = "x"', "tables.usuarios: must be one of"),
        ('[columns.rol]\nnombre = "x"', "columns.rol.nombre: is not one of id_rol"),
        ('format = "neutral"\n[tables]\nusuario = "x"', "tables.usuario: must be one of plans"),
        ('format = "django"\nguard = "web"', "guard: has no meaning"),
        ('[queries]\nmembers = "DELETE FROM users"', "queries.members: must be one SELECT"),
        ('[actions]\nmirar = "view"', "actions.mirar: is read already"),
        ('timezone = "Lima"', "not a known time zone"),
        ('encoding = "klingon"', "not a known encoding"),
    ],
)
def test_a_bad_mapping_says_what_is_wrong(tmp_path, text, message):
    (tmp_path / "mapping.toml").write_text(text)
    with pytest.raises(BadInput, match=message):
        SourceMapping.read(tmp_path / "mapping.toml")


def test_a_stray_byte_in_an_admins_name_is_the_only_flaw(export):
    export.path("usuario").write_bytes(export.text("usuario").encode().replace(b"admin-2", b"admin\x81"))
    [flaw] = export.flaws()
    assert flaw.startswith("usuario.csv:5: usua: is not in the file's encoding")


@pytest.mark.parametrize("name", ["{}_202612180900.csv", "shop.{}.TXT", "{} (1).csv", "{}-export-2026-12-18.tsv"])
def test_a_file_may_be_named_as_a_database_tool_names_it(export, name):
    plain = contents(export.read())
    for table in ModularTable:
        export.path(table).rename(export.folder / name.format(table))
    assert contents(export.read()) == plain


def test_two_exports_of_one_table_are_not_chosen_between(export):
    for stamp in (1, 2):
        export.write(f"rol_2026121{stamp}", export.text("rol"))
    assert export.read().unread_tables == ["rol_20261211.csv", "rol_20261212.csv"]
    export.path("rol").unlink()
    assert "could both be the table" in export.flaws()[0]


def test_a_folder_of_workbooks_means_what_its_csv_files_do(export):
    def typed(cell):
        return int(cell) if cell and cell.isdigit() else datetime.fromisoformat(cell) if "2099" in str(cell) else cell

    plain = contents(export.read())
    for table in ModularTable:
        book = Workbook()
        for row in [["A title"], [], *export.rows(table)]:
            book.active.append([typed(cell) for cell in row])
        book.save(export.folder / f"{table}.xlsx")
        export.path(table).unlink()
    assert contents(export.read()) == plain
    (export.folder / "rol.xlsx").write_text("no workbook")
    (export.folder / "modulo.xlsx").rename(export.folder / "modulo.xls")
    assert [flaw.partition(",")[0].partition(". ")[0] for flaw in export.flaws()] == [
        "modulo.xls: is in a format that cannot be read",
        "rol.xlsx: is not an Excel workbook",
    ]


def with_first_tenant_named(export, cell, mark, null):
    rows = [[null if value is None else value for value in row] for row in export.rows("tenant")]
    rows[1][1] = cell
    export.write("tenant", "".join(mark.join(row) + "\n" for row in rows))


@pytest.mark.parametrize(
    ("cell", "mark", "null", "mapping", "meant"),
    [
        (r"CORP\\ana", "\t", "NULL", {}, r"CORP\ana"),
        (r"CORP\ana", "\t", "NULL", {}, r"CORP\ana"),
        (r"CORP\nancy", ",", "NULL", {}, r"CORP\nancy"),
        (r"CORP\Nancy", ",", r"\N", {}, r"CORP\Nancy"),
        ('"El Sol" S.A.C.', "\t", "NULL", {}, '"El Sol" S.A.C.'),
        ('"El Sol', "\t", "NULL", {}, '"El Sol'),
        ('"""El Sol"" S.A.C."', "\t", "NULL", {}, '"El Sol" S.A.C.'),
        (r'"\"El Sol\" S.A.C."', ",", r"\N", {}, '"El Sol" S.A.C.'),
        (r'"Tubos 12\""', ",", r"\N", {"quoting": "mysql-outfile"}, 'Tubos 12"'),
        (r"Sol\, Lima", ",", r"\N", {"quoting": "mysql-outfile"}, "Sol, Lima"),
        (r'"C:\"', ",", "NULL", {}, "C:\\"),
        ('"Bodega ""Sol"" , Lima"', ",", "NULL", {}, 'Bodega "Sol" , Lima'),
        ('"Bodega ""Sol"" , Lima" ', ",", "NULL", {}, 'Bodega "Sol" , Lima'),
        (r"CORP\\ana", ",", "NULL", {"quoting": "csv"}, r"CORP\\ana"),
        ('"El Sol"', "\t", "NULL", {"quoting": "mysql-batch"}, '"El Sol"'),
    ],
)
def test_text_is_read_as_it_was_in_the_database(export, cell, mark, null, mapping, meant):
    with_first_tenant_named(export, cell, mark, null)
    tenants = export.read(**mapping).tenants
    assert (tenants["1"].name, len(tenants)) == (meant, 4)


@pytest.mark.parametrize(("cell", "mark"), [(r"CORP\\ana", ","), (r"CORP\nancy", "\t")])
def test_a_backslash_that_may_be_an_escape_is_never_guessed(export, cell, mark):
    with_first_tenant_named(export, cell, mark, "NULL")
    [flaw] = export.flaws()
    assert flaw.startswith("tenant.csv:2: nombre: has a backslash that may be text or an escape")


def test_quotes_that_may_be_text_get_a_note(export):
    with_first_tenant_named(export, '"El Sol"', "\t", "NULL")
    assert export.read().notes[0].startswith("tenant.csv has cells in quotes")


def test_a_plan_file_in_another_code_page_is_refused_or_gets_a_note(gatehouse, tmp_path):
    for label, encoding, said in [
        ("Базовый", "cp1251", "plan.yaml:2: is neither"),
        ("기본 요금제", "cp949", "plan.yaml:2: is n"),
        ("基本プラン、", "cp932", "plan.yaml:2: is n"),
        ("Básico", "cp1252", "read as Win"),
    ]:
        (tmp_path / "plan.yaml").write_text(f"plan: a\nlabel: {label}\nentitlements: []\ndefaults: {{}}", encoding)
        assert said in gatehouse("plan", "diff", tmp_path / "plan.yaml").err
