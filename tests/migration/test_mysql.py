"""The example, loaded into a MariaDB server of the tests' own."""

import getpass
import os
import shutil
import socket
import subprocess
from contextlib import closing
from urllib.parse import quote

import pymysql
import pytest

from gatehouse.client.errors import BadInput
from gatehouse.migration.source.mapping import SourceMapping
from gatehouse.migration.source.reading import read_source
from gatehouse.migration.source.schema import ACTION_OF, Table
from tests.migration.sources import EXAMPLE, Export
from tests.support.stack import eventually

PASSWORD = "demo p@ss/wörd"
TYPES = {"grace_until": "TIMESTAMP NULL", "estado_usuario": "TINYINT(1)", **dict.fromkeys(ACTION_OF, "BIT(1)")}
# A TIMESTAMP ends in 2038.
GRACE_UNTIL = "2037-01-31 00:00:00"


def program(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is missing: install mariadb-server")
    return found


def load(cursor):
    cursor.execute("SET time_zone = '+00:00'")
    cursor.execute("CREATE DATABASE demo CHARACTER SET latin1")
    cursor.execute("USE demo")
    cursor.execute("CREATE USER reader@'127.0.0.1' IDENTIFIED BY %s", [PASSWORD])
    for table in Table:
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
    folder = tmp_path_factory.mktemp("db")
    shared = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}", "--innodb-log-file-size=4M"]
    install = [program("mariadb-install-db"), *shared, "--auth-root-authentication-method=normal", "--skip-test-db"]
    subprocess.run(install, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    where = ["--bind-address=127.0.0.1", f"--port={port}", "--socket=s", "--skip-name-resolve"]
    command = [program("mariadbd"), *shared, *where, "--default-time-zone=-05:00", f"--log-error={folder}/log"]

    def connect():
        assert process.poll() is None, (folder / "log").read_text()
        try:
            return pymysql.connect(host="127.0.0.1", port=port, user="root", autocommit=True)
        except pymysql.OperationalError:
            return None

    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            with closing(eventually(connect)) as root:
                load(root.cursor())
                yield root
        finally:
            process.terminate()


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
            if table is Table.PERMISSIONS:
                server.cursor().execute("INSERT INTO permisos (id_tenant, id_rol, id_modulo) VALUES (9, 1, 1)")
            yield table

    try:
        assert ("9", "1") not in read_source(url, SourceMapping(), track=writing_meanwhile).permissions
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
        ("postgres://reader:hunter2@127.0.0.1:{}/demo", "is not a folder"),
    ],
)
def test_a_failure_to_connect_says_why_and_never_shows_the_password(gatehouse, server, form, message):
    ran = gatehouse("migrate", "import", form.format(server.port), "--json")
    assert ran.code == 2 and message in ran.err and "hunter2" not in ran.out + ran.err
