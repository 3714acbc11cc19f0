"""Sources in real MariaDB and PostgreSQL servers."""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import pytest

from gatehouse.api.clock import rfc3339
from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.schema import ACTION_OF, ModularTable
from gatehouse.tools.migration.source.source_reader import read_source
from tests.tools.migration import servers
from tests.tools.migration.sources import EXAMPLE, EXAMPLES, Export, permissions, write_answers

PASSWORD = "demo p@ss/wörd"
TYPES = {"grace_until": "TIMESTAMP NULL", "estado_usuario": "TINYINT(1)", **dict.fromkeys(ACTION_OF, "BIT(1)")}
# A TIMESTAMP ends in 2038.
GRACE_UNTIL = "2037-01-31 00:00:00"


QUERIES = EXAMPLES / "migration/queries.toml"
# What that mapping selects from, in SQL that both servers take.
ORDINARY = """
    CREATE TABLE companies (id INT, slug TEXT, title TEXT);
    CREATE TABLE users (id INT, company_id INT, login TEXT, enabled BOOLEAN);
    CREATE TABLE roles (id INT, name TEXT);
    CREATE TABLE user_roles (user_id INT, role_id INT);
    CREATE TABLE role_permissions (role_id INT, code TEXT);
    INSERT INTO companies VALUES (1, 'sol', '"El Sol" 100% ñ');
    INSERT INTO users VALUES (1, 1, 'ana', TRUE), (2, 1, 'ben', TRUE), (3, 1, 'cy', FALSE), (4, 1, 'dee', TRUE);
    INSERT INTO roles VALUES (1, 'admin'), (2, 'clerk'), (3, 'payer');
    INSERT INTO user_roles VALUES (1, 1), (2, 2), (2, 3), (3, 2);
    INSERT INTO role_permissions VALUES (2, 'orders.view'), (3, 'bills:pay')
"""


def load(cursor):
    cursor.execute("SET time_zone = '+00:00'")
    cursor.execute("CREATE DATABASE demo CHARACTER SET latin1")
    cursor.execute("USE demo")
    cursor.execute("CREATE USER reader@'127.0.0.1' IDENTIFIED BY %s", [PASSWORD])
    for table in ModularTable:
        names, *rows = Export(EXAMPLE).rows(table)
        columns = [f"{name} {TYPES.get(name, 'INT' if name.startswith('id_') else 'TEXT')}" for name in names]
        cursor.execute(f"CREATE TABLE {table} ({', '.join(columns)}, contra TEXT DEFAULT 'demo-hash')")
        for row in rows:
            cells = [int(c) if c and c.isdigit() else GRACE_UNTIL if c and c[:4] == "2099" else c for c in row]
            cursor.execute(f"INSERT INTO {table} ({', '.join(names)}) VALUES %s", [cells])
        # Were any other column selected, the server would refuse.
        cursor.execute(f"GRANT SELECT ({', '.join(names)}) ON {table} TO reader@'127.0.0.1'")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with servers.mariadb(tmp_path_factory.mktemp("db")) as root:
        load(root.cursor())
        yield root


@pytest.fixture(scope="module")
def postgres():
    with servers.postgres(PASSWORD) as owner:
        url = f"postgresql://owner:{quote(PASSWORD, safe='')}@127.0.0.1:{owner.info.port}/postgres"
        yield SimpleNamespace(run=owner.execute, url=url, port=owner.info.port)


@pytest.fixture(scope="module", params=["mysql", "postgres"])
def ordinary(request):
    if request.param == "mysql":
        root = request.getfixturevalue("server")
        database = SimpleNamespace(run=root.cursor().execute, url=f"mysql://root@127.0.0.1:{root.port}/demo")
    else:
        database = request.getfixturevalue("postgres")
    for statement in ORDINARY.split(";"):
        database.run(statement)
    return database


@pytest.fixture
def url(server):
    return f"mysql://reader:{quote(PASSWORD, safe='')}@127.0.0.1:{server.port}/demo"


def test_a_database_gives_what_its_export_gives_without_access_to_other_columns(gatehouse, url, export):
    gatehouse("migrate", "import", url).ok
    gatehouse("migrate", "verify", url).ok
    export.edit("tenant", "2099-01-31 00:00:00", GRACE_UNTIL)
    done = gatehouse("migrate", "import", export, "--json").ok.json
    assert (done["modules_saved"], done["plans_published"], done["tenants_updated"]) == (0, {}, [])


def test_all_tables_are_read_as_they_were_at_one_instant(url, server):
    def writing_meanwhile(tables, _label):
        for table in tables:
            if table is ModularTable.PERMISSIONS:
                server.cursor().execute("INSERT INTO permisos (id_tenant, id_rol, id_modulo) VALUES (9, 1, 1)")
            yield table

    try:
        assert len(read_source(url, SourceMapping(), track=writing_meanwhile).tenants) == 4
        with pytest.raises(BadInput) as raised:
            read_source(url, SourceMapping())
        assert str(raised.value.flaws[0]).startswith("permisos:22: points at tenant 9")
    finally:
        server.cursor().execute("DELETE FROM permisos WHERE id_tenant = 9")


def test_missing_tables_and_columns_are_named(server):
    mapping = SourceMapping(tables={"modulo": "mod`ules"}, subject="sub")
    with pytest.raises(BadInput) as raised:
        read_source(f"mysql://root@127.0.0.1:{server.port}/demo", mapping)
    assert [str(flaw).partition(". ")[0] for flaw in raised.value.flaws] == [
        "mod`ules: is not a table",
        "usuario: has no column sub",
    ]


def test_the_password_may_come_from_the_environment(server, monkeypatch):
    monkeypatch.setenv("MYSQL_PWD", PASSWORD)
    assert len(read_source(f"mysql://reader@127.0.0.1:{server.port}/demo", SourceMapping()).tenants) == 4


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("mysql://reader:hunter2@127.0.0.1:{}/demo", "Access denied"),
        ("mysql://reader:hunter2/x@127.0.0.1:{}/demo", "percent-encoded"),
        ("mysql://reader:hunter2@127.0.0.1:{}", "must be like"),
        ("oracle://reader:hunter2@127.0.0.1:{}/demo", "is not a folder"),
    ],
)
def test_a_failure_to_connect_says_why_and_never_shows_the_password(gatehouse, server, form, message):
    ran = gatehouse("migrate", "import", form.format(server.port), "--json")
    assert ran.code == 2 and message in ran.err and "hunter2" not in ran.out + ran.err


def test_any_schema_is_imported_through_the_mappings_queries(gatehouse, ordinary, system):
    for step in ("import", "verify"):
        gatehouse("migrate", step, ordinary.url, "--mapping", QUERIES).ok
    assert [permissions(system, "sol", user) for user in ("ben", "cy")] == [{"bills": ["pay"], "orders": ["view"]}, {}]
    assert system.operator.at("sol").get("").ok["name"] == '"El Sol" 100% ñ'


@pytest.mark.slow
def test_all_queries_see_one_instant(ordinary):
    def writing_meanwhile(tables, _label):
        for table in tables:
            if table == "grants":
                ordinary.run("INSERT INTO role_permissions VALUES (2, 'late.view')")
            yield table

    try:
        assert "late" not in read_source(ordinary.url, SourceMapping.read(QUERIES), track=writing_meanwhile).resources
        assert "late" in read_source(ordinary.url, SourceMapping.read(QUERIES)).resources
    finally:
        ordinary.run("DELETE FROM role_permissions WHERE code = 'late.view'")


@pytest.mark.slow
def test_a_query_cannot_write_and_each_that_fails_is_reported(ordinary):
    queries = {
        "plans": "SELECT 'a' AS plan FROM users",
        "tenants": "SELECT slug AS id FROM companies FOR UPDATE",
        "members": "SELECT 1; COMMIT; DELETE FROM users",
        "grants": "SELECT name AS role, 'a.b' AS permission, TRUE AS denied FROM roles",
    }
    with pytest.raises(BadInput) as raised:
        read_source(ordinary.url, SourceMapping(queries=queries))
    lacking, locking, several, unread = (str(flaw).lower() for flaw in raised.value.flaws)
    assert lacking.startswith("plans: has no column resource") and "read only" in locking.replace("-", " ")
    assert several.startswith("members: could not be selected") and unread.startswith("grants: has the column denied")
    assert len(read_source(ordinary.url, SourceMapping.read(QUERIES)).users["sol"]) == 4


def test_a_flag_that_is_not_read_is_known_by_its_type(server):
    server.cursor().execute("ALTER TABLE permisos ADD aprobar TINYINT(1)")
    try:
        with pytest.raises(BadInput) as raised:
            read_source(f"mysql://root@127.0.0.1:{server.port}/demo", SourceMapping())
        assert [str(flaw).partition(",")[0] for flaw in raised.value.flaws] == ["permisos: has the column aprobar"]
    finally:
        server.cursor().execute("ALTER TABLE permisos DROP aprobar")


@pytest.mark.slow
def test_postgres_gives_instants_and_refuses_a_wrong_password_without_showing_it(gatehouse, postgres):
    queries = {
        "tenants": "SELECT 'a' AS id, 'grace' AS status, '2099-01-31 10:00-05'::timestamptz AS grace_until",
        "members": "SELECT 'a' AS tenant, number AS user, 'admin' AS role FROM generate_series(1, 5001) number",
        "grants": "SELECT 'admin' AS role, 'a.b' AS permission",
    }
    source = read_source(postgres.url, SourceMapping(queries=queries, timezone="Asia/Tokyo"))
    assert (rfc3339(source.tenants["a"].grace_until)[:16], len(source.users["a"])) == ("2099-01-31T15:00", 5001)
    ran = gatehouse("migrate", "check", f"postgres://owner:hunter2@127.0.0.1:{postgres.port}/postgres", "--json")
    assert ran.code == 2 and "authentication failed" in ran.err and "hunter2" not in ran.out + ran.err


@pytest.mark.slow
def test_every_answer_about_a_django_site_is_has_perms(gatehouse, postgres, tmp_path):
    postgres.run("CREATE DATABASE site")
    login = {"HOST": "127.0.0.1", "PORT": postgres.port, "USER": "owner", "PASSWORD": PASSWORD}
    database = json.dumps({"ENGINE": "django.db.backends.postgresql", "NAME": "site", **login})
    site = [sys.executable, Path(__file__).with_name("django_site.py"), database]
    said = json.loads(subprocess.run(site, check=True, capture_output=True).stdout)
    assert {allowed for _, _, allowed in said} == {True, False}
    source = [postgres.url.removesuffix("postgres") + "site", "--mapping", EXAMPLES / "migration/django.toml"]
    for step in (["import", *source], ["switch"]):
        gatehouse("migrate", *step).ok
        ran = gatehouse("migrate", "verify", *source, "--against", write_answers(tmp_path, "user permission", said)).ok
        assert f"{len(said)} answers of the old system: 0 differences" in ran.out
    assert "password, last_login" in ran.err


@pytest.mark.slow
def test_rows_that_row_security_would_hide_are_an_error(postgres):
    postgres.run("CREATE USER reader PASSWORD 'demo'")
    for table, row in (
        ("members", "'a' tenant, 'ana' \"user\", 'admin' \"role\""),
        ("grants", "'admin' \"role\", 'a.b' permission"),
    ):
        postgres.run(f"CREATE TABLE {table} AS SELECT {row}; GRANT SELECT ON {table} TO reader")
    url = f"postgresql://reader:demo@127.0.0.1:{postgres.port}/postgres"
    assert list(read_source(url, SourceMapping()).resources) == ["a"]
    postgres.run("ALTER TABLE grants ENABLE ROW LEVEL SECURITY")
    with pytest.raises(BadInput) as raised:
        read_source(url, SourceMapping())
    assert "row-level security" in str(raised.value.flaws[0])
