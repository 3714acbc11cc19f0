from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from notes.app import create_app
from notes.store import Store
from pay import DEMO_SECRET, signed_event


class Person(TestClient):
    """A browser, with cookies of its own."""

    def enter(self, how, **form):
        self.post(f"/api/{how}", json=form).raise_for_status()
        session = self.get("/api/session").json()
        self.id, self.tenant = session["user"], session["tenant"]
        self.notes = f"/api/{self.tenant}/notes"
        self.note = self.get(self.notes).json()[0]["id"]
        return self

    def invite(self, name, role="editor"):
        return self.post(f"/api/{self.tenant}/invitations", json={"name": name, "role": role})

    def bring(self, name, role="editor"):
        return Person(self.app).enter("join", token=self.invite(name, role).json())

    def claim(self, verb="claim"):
        """As the widget does."""
        lock = {"resource": "notes", "record": self.note, "client_id": "tab"}
        reply = self.post(f"/gatehouse/v1/tenants/{self.tenant}/locks/{verb}", json=lock)
        if reply.is_success:
            self.headers["Gatehouse-Fence"] = str(reply.json()["fence"])
        return reply

    def export(self):
        return self.post(f"/api/{self.tenant}/exports")

    def follow(self, started):
        return self.get(f"/api/exports/{started.json()}").json()

    def open(self):
        return self.patch(f"{self.notes}/{self.note}", json={})

    def save(self, text):
        return self.patch(f"{self.notes}/{self.note}", json={"text": text})


@pytest.fixture
def gatehouse_config():
    return Path(__file__).parents[1] / "gatehouse.yaml"


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "notes.db")


@pytest.fixture
def visitor(gatehouse, store, monkeypatch):
    monkeypatch.setattr("notes.app.SECONDS_A_NOTE", 0)
    app = create_app(gatehouse.backend, store, DEMO_SECRET)
    return lambda: Person(app)


@pytest.fixture
def pay(gatehouse, visitor):
    def send(person, status="active", **options):
        gatehouse.clock.advance(seconds=1)
        body, headers = signed_event(person.tenant, status, gatehouse.clock.now() // 1000, **options)
        return visitor().post("/api/stripe", content=body, headers=headers)

    return send


@pytest.fixture
def ana(visitor):
    return visitor().enter("sign-up", name="Ana", team="Acme")
