"""One real database, open in both ORMs. Its text columns ignore case, which ids must not."""

from contextlib import contextmanager

import sqlalchemy
from django.db import connections

from tests.client.hosts import django_site

TABLES = """
    CREATE TABLE person (id {text} PRIMARY KEY);
    CREATE TABLE issue (
        id {key}, org {text}, project_id integer, team {uuid}, folder {text}, number integer, author {text},
        title {text}, due timestamp NULL, parent_id integer
    );
    CREATE TABLE watcher (id {key}, issue_id integer, person_id {text}, UNIQUE (issue_id, person_id));
    CREATE TABLE comment (id {key}, issue_id integer, author {text})
"""


@contextmanager
def _opened(url, settings, **types):
    engine = sqlalchemy.create_engine(url)
    with engine.begin() as connection:
        for statement in TABLES.format(**types).split(";"):
            connection.exec_driver_sql(statement)
    django_site([])
    usual = connections.settings["default"]
    _use(connections.configure_settings({"default": settings})["default"])
    try:
        yield engine
    finally:
        _use(usual)
        engine.dispose()


def _use(settings):
    connections["default"].close()
    del connections["default"]
    connections.settings["default"] = settings


def sqlite(folder):
    file = folder / "rows.db"
    settings = {"ENGINE": "django.db.backends.sqlite3", "NAME": file}
    types = {"key": "integer PRIMARY KEY", "text": "text COLLATE NOCASE", "uuid": "char(32)"}
    return _opened(f"sqlite:///{file}?check_same_thread=false", settings, **types)


@contextmanager
def postgresql(_folder):
    from tests.tools.migration import servers

    with servers.postgres("secret") as owner:
        owner.execute("CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)")
        port = owner.info.port
        settings = {"ENGINE": "django.db.backends.postgresql", "NAME": "postgres", "HOST": "127.0.0.1", "PORT": port}
        settings |= {"USER": "owner", "PASSWORD": "secret"}
        types = {"key": "serial PRIMARY KEY", "text": "varchar(40) COLLATE loose", "uuid": "uuid"}
        with _opened(f"postgresql+psycopg://owner:secret@127.0.0.1:{port}/postgres", settings, **types) as engine:
            yield engine


@contextmanager
def mariadb(folder):
    import pymysql

    from tests.tools.migration import servers

    pymysql.install_as_MySQLdb()
    with servers.mariadb(folder) as root:
        root.query("CREATE DATABASE app CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci")
        settings = {"ENGINE": "django.db.backends.mysql", "NAME": "app", "HOST": "127.0.0.1", "PORT": root.port}
        types = {"key": "integer AUTO_INCREMENT PRIMARY KEY", "text": "varchar(40)", "uuid": "uuid"}
        with _opened(f"mysql+pymysql://root@127.0.0.1:{root.port}/app", settings | {"USER": "root"}, **types) as engine:
            yield engine
