from pathlib import Path

import pytest
from sqlalchemy.orm import Session

from tests.client.rows import databases, mapped


@pytest.fixture
def gatehouse_config():
    return Path(__file__).with_name("gatehouse.yaml")


@pytest.fixture
def gh(gatehouse, recwarn):
    """`issues` is not marked `scoped`, so that it can have rows at the root. The fixture warns of that."""
    gatehouse.backend.create_tenant("acme", name="Acme", plan="team", admin="admin")
    return gatehouse.backend


@pytest.fixture
def engine(gh, tmp_path):
    """Project 2 is private, and only Ed reads it. Issue 4 is another tenant's."""
    projects = {f"project:{number}": {"parent": "tenant", "private": number == 2} for number in (1, 2, 3)}
    gh.register_all_scopes("acme", projects)
    for user, role in {"ed": "editor", "ana": "author", "rita": "reader", "arch": "archivist"}.items():
        gh.save_member("acme", user, roles=[role])
    gh.save_member("acme", "guest", roles=[])
    gh.assign_member("acme", "project:2", "ed", roles=["reader"])
    with databases.sqlite(tmp_path) as opened:
        with Session(opened) as session, session.begin():
            places = [("acme", 1, "ana"), ("acme", 1, "ed"), ("acme", 2, "ana"), ("other", 1, "ana")]
            for key, (org, project, author) in enumerate(places, 1):
                comments = [mapped.Comment(id=key, author="rita")]
                session.add(
                    mapped.Issue(id=key, org=org, project_id=project, author=author, title="", comments=comments)
                )
            session.add_all([mapped.Person(id="ana"), mapped.Person(id="rita")])
        yield opened


@pytest.fixture
def stored(engine):
    def rows():
        with engine.connect() as connection:
            tables = ("issue", "comment", "watcher")
            return [connection.exec_driver_sql(f"SELECT * FROM {table}").all() for table in tables]

    return rows
