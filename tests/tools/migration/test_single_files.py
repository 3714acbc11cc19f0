"""A source in one file: what Django's `dumpdata` writes, an SQLite database, or an SQL dump."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.schema import SHAPES, Format
from gatehouse.tools.migration.source.source_reader import read_source
from tests.tools.migration.sources import EXAMPLES, Export, digest_of, write_answers

BY_NAME = ("--mapping", EXAMPLES / "migration/django.toml")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with a real site's database, its dumps, and the answers of `has_perm`."""
    folder = tmp_path_factory.mktemp("a site #1?")
    database = json.dumps({"ENGINE": "django.db.backends.sqlite3", "NAME": str(folder / "db.sqlite3")})
    program = [sys.executable, Path(__file__).with_name("django_site.py"), database, folder]
    write_answers(
        folder, "user permission", json.loads(subprocess.run(program, check=True, capture_output=True).stdout)
    )
    return folder


@pytest.fixture(scope="module")
def meant(site):
    return digest_of(site / "db.sqlite3", subject="username")


def test_every_answer_about_an_sqlite_file_is_has_perms(gatehouse, site):
    before = (site / "db.sqlite3").read_bytes()
    gatehouse("migrate", "import", site / "db.sqlite3", *BY_NAME).ok
    gatehouse("migrate", "verify", site / "db.sqlite3", *BY_NAME, "--against", site / "answers.csv").ok
    assert (site / "db.sqlite3").read_bytes() == before


@pytest.mark.parametrize("name", ["plain.json", "natural.json", "lines.jsonl", "no-types.json"])
def test_a_dump_means_what_its_database_does(site, meant, name):
    assert digest_of(site / name, subject="username") == meant


def test_by_default_a_subject_is_the_users_id_which_a_dump_may_lack(gatehouse, site):
    assert digest_of(site / "plain.json") == digest_of(site / "db.sqlite3")
    ran = gatehouse("migrate", "check", site / "natural.json")
    assert ran.code == 2 and "has users with no id" in ran.err


def test_a_dump_without_permissions_says_what_superusers_lack(site):
    whole, source = (
        read_source(str(site / name), SourceMapping(subject="username"))
        for name in ("plain.json", "no-permissions.json")
    )
    assert "superusers get only what someone is given" in source.notes[-1]
    assert source.shared["Editors"].keys() <= whole.shared["Editors"].keys() and source.shared["Editors"]


def test_a_dump_from_powershell_with_a_user_model_of_its_own_is_read(site, meant, tmp_path):
    text = (site / "plain.json").read_text("utf-8").replace('"auth.user"', '"accounts.member"')
    (tmp_path / "dump.txt").write_text(text, "utf-16")
    assert digest_of(tmp_path / "dump.txt", subject="username") == meant


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("auth-alone.json", "", "", "refers to contenttypes.contenttype, and has none. Write it with `manage.py"),
        ("plain.json", "}]", "", "is not the JSON that `dumpdata` writes"),
        ("plain.json", '"fields"', '"values"', "object 1 lacks the `model` and `fields`"),
        ("plain.json", '"is_superuser"', '"boss"', "has no users"),
        ("plain.json", '"groups": []', '"groups": null', "is not a whole auth.user"),
        ("plain.json", '"is_staff"', '"is_banned"', "has the column is_banned, which is not read"),
        ("natural.json", '"name": "Editors"', '"name": "Others"', "refers to the group"),
    ],
)
def test_a_dump_that_is_not_whole_is_refused_with_the_cause(gatehouse, site, tmp_path, name, old, new, message):
    (tmp_path / name).write_text((site / name).read_text("utf-8").replace(old, new), "utf-8")
    ran = gatehouse("migrate", "check", tmp_path / name, *BY_NAME)
    assert ran.code == 2 and message in ran.err, ran


def test_a_table_with_no_rows_may_be_exported_as_no_bytes(site, tmp_path):
    export = Export(tmp_path)
    with closing(sqlite3.connect(site / "db.sqlite3")) as database:
        for table in SHAPES[Format.DJANGO]:
            rows = database.execute(f"SELECT * FROM {table}")
            lines = [[name for name, *_ in rows.description], *rows]
            export.write(table, "".join("\t".join(map(str, line)) + "\n" for line in lines))
    export.write("auth_user_user_permissions", "id\tuser_id\tpermission_id\n")
    with_header = digest_of(export)
    export.write("auth_user_user_permissions", "")
    assert digest_of(export) == with_header


def test_queries_select_from_an_sqlite_file_and_cannot_write_to_it(site):
    queries = {
        "members": "SELECT 'a' AS tenant, username AS user, 'admin' AS role FROM auth_user",
        "grants": "SELECT 'admin' AS role, 'a.b' AS permission",
    }
    assert len(read_source(str(site / "db.sqlite3"), SourceMapping(queries=queries)).users["a"]) == 12
    queries["grants"] = "WITH none AS (SELECT 1) DELETE FROM auth_user_groups"
    with pytest.raises(BadInput) as raised:
        read_source(str(site / "db.sqlite3"), SourceMapping(queries=queries))
    assert "readonly database" in str(raised.value.flaws[0])


def test_a_damaged_sqlite_file_is_refused(gatehouse, site, tmp_path):
    (tmp_path / "cut.db").write_bytes((site / "db.sqlite3").read_bytes()[:5000])
    assert "could not be read as an SQLite database" in gatehouse("migrate", "check", tmp_path / "cut.db").err


@pytest.mark.parametrize(
    ("name", "start", "given"),
    [
        ("site.SQL", b"", "site.SQL"),
        ("site.sql.gz", b"\x1f\x8b", ""),
        ("backup", b"--\n-- PostgreSQL database dump\n", "backup"),
        ("site.dump", b"PGDMP\x01\x0e", "site.dump"),
        ("site.txt", b"PRAGMA foreign_keys=OFF;\n", "site.txt"),
    ],
)
def test_an_sql_dump_is_told_how_to_be_loaded(gatehouse, tmp_path, name, start, given):
    (tmp_path / name).write_bytes(start)
    ran = gatehouse("migrate", "check", tmp_path / given)
    assert ran.code == 2 and f"{name} is an SQL dump" in ran.err and "psql -d NAME -f FILE" in ran.err
