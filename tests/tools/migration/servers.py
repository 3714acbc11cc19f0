"""MariaDB and PostgreSQL servers of the tests' own, from Debian's packages, on the loopback address."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import pymysql

from tests.support.stack import eventually
from tests.support.tools import missing


def _program(name, package):
    places = [os.environ["PATH"], "/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]
    return shutil.which(name, path=os.pathsep.join(places)) or missing(f"{name} is missing: install {package}")


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def _serving(command, connect, stop, **options):
    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log, **options) as process:

        def connected():
            assert process.poll() is None, (log.seek(0), log.read())
            try:
                return connect()
            except (pymysql.OperationalError, psycopg.OperationalError):
                return None

        try:
            with closing(eventually(connected)) as connection:
                yield connection
        finally:
            process.send_signal(stop)


@contextmanager
def mariadb(folder):
    """Gives root's connection."""
    shared = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}", "--innodb-log-file-size=4M"]
    install = [_program("mariadb-install-db", "mariadb-server"), *shared, "--auth-root-authentication-method=normal"]
    subprocess.run([*install, "--skip-test-db"], check=True, capture_output=True)
    port = _free_port()
    where = ["--bind-address=127.0.0.1", f"--port={port}", "--socket=s", "--skip-name-resolve"]
    command = [_program("mariadbd", "mariadb-server"), *shared, *where, "--default-time-zone=-05:00"]

    def connect():
        return pymysql.connect(host="127.0.0.1", port=port, user="root", autocommit=True)

    with _serving(command, connect, signal.SIGTERM) as root:
        yield root


@contextmanager
def postgres(password):
    """Gives the connection of the superuser, `owner`."""
    initdb, port = Path(_program("initdb", "postgresql")).resolve(), _free_port()
    # PostgreSQL will not run as root, and no other user can enter pytest's folders.
    with tempfile.TemporaryDirectory() as folder:
        options = {"cwd": folder, "user": "nobody" if os.geteuid() == 0 else None}
        Path(folder, "password").write_text(password)
        if options["user"]:
            shutil.chown(folder, options["user"])
        setup = ["--username=owner", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale"]
        subprocess.run([initdb, "data", "--no-sync", *setup], check=True, capture_output=True, **options)
        where = ["-h", "127.0.0.1", "-p", str(port), "-k", "", "-F", "-c", "timezone=America/Lima"]

        def connect():
            given = {"host": "127.0.0.1", "port": port, "user": "owner", "password": password}
            return psycopg.connect(**given, dbname="postgres", autocommit=True)

        with _serving([initdb.with_name("postgres"), "-D", "data", *where], connect, signal.SIGINT, **options) as owner:
            yield owner
