"""`login` and `logout`, against the local stack and its issuer."""

import json
import stat
import webbrowser

import httpx
import pytest
from click.testing import CliRunner

from gatehouse.tools.cli import connection, oauth
from gatehouse.tools.cli.main import main
from tests.support.world import at_once
from tests.tools.cli.terminal import Ran

LIST = "members list -t acme"


class Person:
    """At a terminal, with a browser in which they sign in as `demo-admin`."""

    def __init__(self, stack, folder, monkeypatch):
        self.stack, self.folder, self.sent = stack, folder / "gatehouse/logins", []
        self.in_browser = lambda address: self.choose(address)
        send = httpx.HTTPTransport.handle_request
        monkeypatch.setenv("XDG_STATE_HOME", str(folder))
        monkeypatch.setattr(webbrowser, "open", lambda address: self.in_browser(httpx.URL(address)))
        monkeypatch.setattr(
            httpx.HTTPTransport, "handle_request", lambda pool, sent: self.sent.append(sent) or send(pool, sent)
        )

    def __call__(self, line, **env):
        self.sent.clear()
        env = {f"GATEHOUSE_{name.upper()}": value for name, value in ({"url": self.stack.url} | env).items()}
        return Ran(CliRunner().invoke(main, line.split(), env=env, catch_exceptions=False))

    def choose(self, address):
        self.stack.http.post(address, data={"sub": "demo-admin"}, follow_redirects=True)

    @property
    def file(self):
        [found] = self.folder.glob("*.json")
        return found

    @property
    def kept(self):
        return json.loads(self.file.read_text())

    def spoil(self, **fields):
        self.file.write_text(json.dumps(self.kept | {"token": "expired"} | fields))


@pytest.fixture
def person(stack, tmp_path, monkeypatch):
    return Person(stack, tmp_path, monkeypatch)


@pytest.fixture
def client(stack):
    return {"issuer": stack.ready["issuer"], "client_id": "backend", "client_secret": "s3cret"}


def test_a_sign_in_is_kept_privately_used_for_its_own_stack_alone_and_forgotten(person, stack):
    ran = person("login").ok
    token = person.kept["token"]
    assert "as demo-admin." in ran.out and token not in ran.out + ran.err
    assert [stat.S_IMODE(path.stat().st_mode) for path in (person.file, person.folder)] == [0o600, 0o700]
    assert person("tenants list --json", url=f"{stack.url}/").json["error"] == "operator_required"
    person("tenants list", token=stack.token("operator")).ok
    for other in (stack.url.replace("127.0.0.1", "localhost"), f"{stack.url}/other"):
        person("tenants list", url=other)
        assert person.sent and not any(token in sent.headers.get("authorization", "") for sent in person.sent)
    assert [person("logout --json").ok.json["forgotten"] for _ in range(2)] == [True, False]
    assert not any(path.read_bytes() for path in person.folder.iterdir())
    person("tenants list").ok


def test_commands_that_are_turned_down_together_renew_once(person, stack):
    def read():
        with connection.connect(stack.url, None) as gh:
            return next(gh.identify()).user

    person("login").ok
    for _ in range(2):
        person.spoil()
        person.sent.clear()
        assert at_once(read, read, read) == ["demo-admin"] * 3
        assert [sent.url.path for sent in person.sent if sent.method == "POST"] == ["/issuer/token"]


def test_a_sign_in_that_is_over_damaged_or_exposed_says_so_and_does_not_become_the_operators(person):
    person("login").ok
    person.spoil(refresh_token="used")
    over = person(LIST)
    person.file.chmod(0o644)
    exposed = person(LIST)
    person.file.chmod(0o600)
    person.file.write_text("{")
    assert [(ran.code, "gatehouse login" in ran.err) for ran in (over, exposed, person(LIST))] == [
        (3, True),
        (2, True),
        (2, True),
    ]
    person("login").ok
    person(LIST).ok


def test_a_clients_secret_is_not_kept_and_renews_only_that_client_at_that_issuer(person, client):
    assert person("login --json", **client).ok.json["user"] == "backend"
    assert "s3cret" not in person.file.read_text()
    person.spoil()
    for env in ({}, client | {"client_id": "another"}, client | {"issuer": f"{client['issuer']}/another"}):
        assert (person(LIST, **env).code, len(person.sent)) == (3, 1)
    person(LIST, **client).ok
    person(LIST).ok


@pytest.mark.parametrize(
    ("issuer", "message"), [(None, "GATEHOUSE_ISSUER"), ("http://issuer.example.test", "https://")]
)
def test_a_secret_goes_neither_where_the_stack_says_nor_in_the_clear(person, client, issuer, message):
    ran = person("login", **client | {"issuer": issuer})
    assert (ran.code, person.sent) == (2, []) and message in ran.err


def test_a_redirect_without_the_state_is_ignored(person, stack):
    def stray_and_then_real(address):
        strays.append(stack.http.get(address.params["redirect_uri"], params={"code": "theirs", "state": "é"}))
        person.choose(address)

    strays, person.in_browser = [], stray_and_then_real
    assert (person("login --json").ok.json["user"], strays[0].status_code) == ("demo-admin", 400)


def test_a_sign_in_that_is_declined_or_never_comes_keeps_nothing(person, stack, monkeypatch):
    person.in_browser = lambda address: stack.http.get(
        address.params["redirect_uri"], params={"error": "access_denied", "state": address.params["state"]}
    )
    declined = person("login")
    monkeypatch.setattr("gatehouse.tools.cli.browser_login._WAIT_MINUTES", 0)
    abandoned = person("login --no-browser")
    assert (declined.code, abandoned.code, person.folder.exists()) == (3, 4, False)
    assert "access_denied" in declined.err and "/issuer/authorize?" in abandoned.err


@pytest.mark.parametrize(("given", "asked"), [("--scope openid", "openid"), ("", "openid offline_access")])
def test_a_scope_that_is_given_is_asked_for_as_it_is(person, monkeypatch, given, asked):
    scopes, discovered = [], oauth.discovered
    monkeypatch.setattr(
        oauth, "discovered", lambda *terms: discovered(*terms) | {"scopes_supported": ["offline_access"]}
    )
    person.in_browser = lambda address: (scopes.append(address.params["scope"]), person.choose(address))
    person(f"login {given}")
    assert scopes == [asked]
