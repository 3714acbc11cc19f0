"""What a browser can and cannot get through the screens' relay."""

import httpx
import pytest
from fastapi import Request

from gatehouse.api import bounds
from gatehouse.client import Gatehouse
from gatehouse.client.embedding.screens import SCREENS
from tests.client.embedding.conftest import header
from tests.client.hosts import Host, django_site
from tests.client.test_adapters import problem
from tests.support.docs import python_of
from tests.support.running import register, start

BOTH = pytest.mark.parametrize("kind", ["fastapi blocking", pytest.param("wsgi blocking", marks=pytest.mark.slow)])
OTHERS = ["fastapi awaiting", "wsgi blocking", "asgi blocking", "asgi awaiting"]
EVERY = pytest.mark.parametrize(
    "kind", ["fastapi blocking", *(pytest.param(kind, marks=pytest.mark.slow) for kind in OTHERS)]
)
JSON = {"Content-Type": "application/json"}
ACCEPT = "/team/v1/invitations/accept"
ANA = "ana@example.test"
LINK = "https://app.example.test/{tenant}/team/#/join/{token}"


@EVERY
def test_a_request_is_the_users_own_with_their_address_and_none_of_their_headers(world, line, embed):
    ask = embed()
    forged = {
        **dict.fromkeys(("X-Forwarded-For", "Gatehouse-User-Address"), "192.0.2.66"),
        "Gatehouse-User": "admin",
        "Gatehouse-Key": "k",
        "Gatehouse-Scopes": "a:b",
        "Gatehouse-Owner": "true",
        "Authorization": "Bearer operator",
        "Cookie": "session=secret",
        "X-Request-ID": "mine",
        "User-Agent": "Demo Browser/1.0",
        "Accept-Language": "es-PE,mine",
    }
    assert problem(ask(None, "GET", "members")) == (401, "unauthenticated")
    assert problem(ask("editor", "DELETE", "members/reader", forged)) == (403, "admin_required")
    assert ask("admin", "DELETE", "members/-?user=reader", forged).status_code == 204

    sent = line.requests[-1].headers
    assert {
        name: sent[name] for name in sent if name.startswith(("gatehouse", "auth", "cookie", "x-f", "accept-l"))
    } == {
        "authorization": "Bearer backend",
        "gatehouse-user": "admin; relayed",
        "gatehouse-user-address": "127.0.0.1",
        "gatehouse-user-agent": "Demo Browser/1.0",
        "accept-language": "es",
    }
    entry = world.audit()[0]
    assert [entry[name] for name in ("actor", "via", "user_agent")] == ["admin", "backend", "Demo Browser/1.0"]


@pytest.mark.slow
@BOTH
def test_the_trail_has_the_address_that_the_host_gives_and_never_the_backends(world, embed):
    ask = embed(address=header("X-Real-IP"))
    for role, address in (("a", "2001:db8::1"), ("b", "not one"), ("c", None)):
        assert ask("admin", "PUT", f"roles/{role}", {"X-Real-IP": address, "User-Agent": ""}, json={}).is_success
    assert [(entry["ip"], entry["user_agent"]) for entry in world.audit()[:3]] == [(None, None)] * 2 + [
        ("2001:db8::1", None)
    ]


@BOTH
def test_nothing_but_the_chosen_screens_routes_reaches_the_stack(line, embed):
    ask = embed(screens=["roles"], invitation_url="/join?token={token}")
    unknown = [
        ("GET", "usage"),
        ("GET", "/team/v1/audit?tenant=acme"),
        ("GET", "/team/v1/tenants"),
        ("DELETE", "/team/v1/tenants/acme"),
        ("POST", ACCEPT),
        ("PUT", "subscription"),
        *(("GET", f"roles/{trick}") for trick in ("%2e%2e", "..%2Fusage", "a%3Fb", "a%23b", "a%252Fb", "a%5Cb", "%00")),
        *(("GET", path) for path in ("roles/", "/team/v1/tenants//acme/roles", "roles/a;b", "roles/%C3%B1")),
    ]
    assert {problem(ask("admin", method, url, JSON)) for method, url in unknown} == {(404, "not_found")}
    assert problem(ask("admin", "GET", "roles?cursor=%FF")) == (400, "query")
    assert problem(ask("admin", "PUT", "roles/a", content=b" " * (bounds.MAX_REQUEST_BYTES + 1))) == (413, "body")
    assert line.requests == []


@BOTH
def test_another_site_cannot_forge_a_request_nor_another_session_take_over_a_page(line, embed):
    ask, body = embed(), b'{"roles": ["admin"]}'
    for foreign in (
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": "http://app.example.test"},
        *({"Origin": origin} for origin in ("null", "http://other.example.test", "http://app.example.test:81")),
    ):
        assert ask("admin", "POST", "invitations", JSON | foreign, content=body).status_code == 403
        assert {ask("admin", "GET", url, foreign).status_code for url in ("members", "/team/session")} == {403}
    for form in ({"Content-Type": "text/plain;application/json"}, {}):
        assert problem(ask("admin", "POST", "invitations", form, content=body)) == (400, "Content-Type")
    assert ask("admin", "DELETE", "roles/reader", {"Gatehouse-Page-User": "editor"}).status_code == 401
    assert line.requests == []
    for own in (
        {"Origin": "http://app.example.test"},
        {"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.test"},
    ):
        assert ask("admin", "POST", "invitations", JSON | own, content=body).status_code == 201


@pytest.mark.slow
@BOTH
def test_a_session_opens_only_its_own_tenant(world, embed):
    world.add_tenant("globex")
    register(world, "backup")
    theirs, ours = (start(world.admin.at(tenant), "backup").ok["id"] for tenant in ("globex", "acme"))
    abroad = ["tenants/globex/members", "audit?tenant=globex", f"runs/{theirs}", f"runs/{theirs}/items"]
    screens = ["members", "audit", "runs"]

    def statuses(ask, urls, prefix="/team", **session):
        return {ask("admin", "GET", f"{prefix}/v1/{url}", session).status_code for url in urls}

    def tenants(ask, prefix="/team", **session):
        return [tenant["id"] for tenant in ask("admin", "GET", f"{prefix}/v1/me", session).json()["items"]]

    ask = embed(screens=screens)
    assert statuses(ask, ["tenants/acme/members", "audit?tenant=acme", f"runs/{ours}"]) == {200}
    assert statuses(ask, [*abroad, "audit", "audit?tenant=&tenant=globex", "audit?tenant=acme&tenant=globex"]) == {404}
    assert ask("admin", "POST", f"/team/v1/runs/{theirs}/cancel", JSON).status_code == 404
    assert tenants(ask) == ["acme"]
    assert (statuses(ask, abroad, **{"X-Tenant": None}), tenants(ask, **{"X-Tenant": None})) == ({404}, [])

    ask = embed("/{tenant}/team", pinned=False, screens=screens)
    assert (statuses(ask, abroad, "/acme/team"), statuses(ask, abroad, "/globex/team")) == ({404}, {200})
    ask = embed(pinned=False, screens=screens)
    assert (statuses(ask, abroad), tenants(ask)) == ({200}, ["acme", "globex"])


@pytest.mark.slow
def test_a_user_whose_id_is_that_of_staff_or_of_the_backend_is_only_a_user(world, embed):
    ask = embed(pinned=False)
    for user in ("operator", "support", "backend", "service"):
        identity = ask(user, "GET", "/team/v1/me").json()
        assert (identity["operator"], identity["support"], identity["items"]) == (False, False, [])
        assert [ask(user, "GET", url).status_code for url in ("members", "/team/v1/audit")] == [404, 403]


@pytest.mark.slow
def test_a_condition_and_an_idempotency_key_work_and_a_malformed_one_is_refused(world, embed):
    ask, etag = embed(), world.admin.get("members/reader")["etag"]
    assert ask("admin", "PUT", "members/reader", {"If-None-Match": "*"}, json={"roles": []}).status_code == 412

    def rename(**headers):
        return ask("admin", "PATCH", "members/reader", {"If-Match": etag} | headers, json={"name": "Rita"})

    first = rename(**{"Idempotency-Key": "one"}).json()
    assert first["name"] == "Rita" and rename(**{"Idempotency-Key": "one"}).json() == first
    assert rename().status_code == 412
    for name, value in (
        ("If-Match", ""),
        ("If-Match", f"{etag}, *"),
        ("If-None-Match", etag),
        ("Idempotency-Key", "a b"),
    ):
        assert problem(rename(**{name: value})) == (400, name)


def test_an_admin_gives_roles_in_the_hosts_scopes_and_cannot_change_them(world, embed):
    ask, opened = embed(screens=list(SCREENS)), {"parent": "tenant", "private": False}
    world.backend.put("scopes/project:1", opened | {"private": True}).ok
    writes = [
        ("PUT", "/project:2"),
        ("PUT", "/project:1"),
        ("PATCH", "/project:1"),
        ("DELETE", "/project:1"),
        ("PATCH", ""),
    ]
    assert {problem(ask("admin", method, f"scopes{at}", json=opened)) for method, at in writes} == {(404, "not_found")}
    assert [scope["private"] for scope in ask("admin", "GET", "scopes").json()["items"]] == [True]
    assert ask("admin", "PUT", "scopes/project:1/members/-?user=reader", json={"roles": ["editor"]}).is_success


@pytest.mark.slow
@BOTH
def test_whoever_joins_is_shown_and_stored_under_the_name_that_the_host_gives(world, embed):
    def user_name(request: Request):
        return f" {request.headers['X-User'].title()}\n\0{'z' * 300}"

    ask, name = embed(user_name=user_name), f"Ana {'z' * 196}"
    assert ask("ana", "GET", "/team/account", {"X-Email": ANA}).json() == {"user": "ana", "name": name, "email": ANA}
    assert ask(None, "GET", "/team/account").status_code == 401
    assert ask("ana", "GET", "/team/account", {"Sec-Fetch-Site": "cross-site"}).status_code == 403
    token = world.admin.post("invitations", {"roles": ["reader"], "name": "A guess"}).ok["token"]
    assert problem(ask("ana", "POST", ACCEPT, json={"token": token, "name": "The boss"})) == (400, "name")
    assert ask("ana", "POST", ACCEPT, json={"token": token}).json()["member"]["name"] == name
    assert world.audit()[0]["actor_name"] == name


def test_the_first_admin_has_a_name_and_an_address_from_the_start(world, line):
    gh = line.blocking()
    gh.create_tenant("new", name="New", plan=gh.read_tenant("acme").plan, admin=1, admin_name="Ana", admin_email=ANA)
    assert [(member.name, member.email) for member in gh.list_members("new")] == [("Ana", ANA)]


def test_a_scope_that_a_member_makes_is_not_the_hosts(world, embed):
    position = {"parent": "team:a", "private": False}
    world.backend.put("scopes/team:a", position | {"parent": "tenant"}).ok
    world.backend.put("scopes/team:a/members/editor", {"roles": ["admin"]}).ok
    assert embed(edit_scopes=True)("editor", "PUT", "scopes/project%3A9", json=position).is_success
    assert world.backend.put("scopes/project:9", position).problem == (409, "scope_taken")


@pytest.mark.slow
@EVERY
def test_only_the_host_says_which_address_is_verified_and_hears_who_has_joined(world, embed, caplog):
    joined = []

    async def after_joining(request, accepted):
        joined.append((request.headers["X-User"], accepted.tenant, accepted.member.email))
        raise OSError("the database is down")

    ask = embed(after_joining=after_joining)
    token = world.admin.post("invitations", {"roles": ["reader"], "email": ANA, "require_email": True}).ok["token"]
    assert ask("ana", "POST", "/team/v1/invitations/preview", json={"token": token}).json()["bound"]
    assert problem(ask("ana", "POST", ACCEPT, json={"token": token, "email": ANA})) == (400, "email")
    for session in ({}, {"X-Email": "ben@example.test"}):
        assert problem(ask("ana", "POST", ACCEPT, session, json={"token": token})) == (403, "invitation_for_another")
    assert ask("ana", "POST", ACCEPT, {"X-Email": ANA, "X-Tenant": None}, json={"token": token}).status_code == 200
    assert joined == [("ana", "acme", ANA)] and "the database is down" in caplog.text


@pytest.mark.slow
@EVERY
def test_an_admin_has_an_open_invitation_mailed_to_its_own_address(world, embed, caplog):
    sent, failures = [], [OSError("smtp.internal refused")]

    def send(_request, mail):
        if failures:
            raise failures.pop()
        sent.append(mail)

    ask = embed(send_invitation=send, invitation_url=LINK)

    def invite(email):
        return ask("admin", "POST", "invitations", json={"roles": ["reader"], "email": email}).json()

    def mail(user, invited, **more):
        return ask(user, "POST", "invitation-mail", {"Host": "other.test"}, json={"token": invited["token"], **more})

    invited = invite(ANA)
    failed = mail("admin", invited)
    assert problem(failed) == (502, "mail_failed") and "smtp" not in failed.text
    assert "smtp.internal refused" in caplog.text and invited["token"] not in caplog.text
    assert problem(mail("editor", invited)) == (403, "admin_required")
    assert problem(mail("admin", invited, email="ben@example.test")) == (400, "email")
    assert {problem(mail("admin", invite(email))) for email in (None, f"{ANA}, ben@example.test")} == {(400, "email")}
    assert mail("admin", invited).status_code == 204
    world.admin.delete(f"invitations/{invited['id']}").ok
    assert mail("admin", invited).status_code == 404

    [one] = sent
    assert (one.email, one.link) == (ANA, LINK.format(tenant="acme", token=invited["token"]))
    assert (one.tenant_name, one.invited_by, one.language) == ("acme", "admin", "en")
    assert invited["token"] not in repr(one)


@pytest.mark.slow
def test_a_fault_of_the_host_or_of_the_stack_is_a_503_in_the_users_language(line, embed, caplog):
    assert problem(embed(token="service")("admin", "GET", "members")) == (503, "unavailable")
    assert "refused this application's own credentials" in caplog.text

    ask = embed()
    assert ask("admin", "GET", "members").status_code == 200
    line.requests.clear()
    line.intercept = lambda request, forward: httpx.Response(504)
    reply = ask("admin", "POST", "invitations", {"Accept-Language": "es"}, json={"roles": ["reader"]})
    assert reply.json()["detail"].startswith("Ahora no") and len(line.requests) == 1


@pytest.mark.slow
def test_the_guides_examples_run(world, line, monkeypatch):
    monkeypatch.setattr(Gatehouse, "from_env", line.blocking)
    mailed, switched = [], []
    names = python_of(
        "embedding.md",
        signed_in=header("X-User"),
        verified_email=header("X-Email"),
        full_name=header("X-Name"),
        send_mail=lambda **mail: mailed.append(mail),
        switch_tenant=lambda _request, tenant: switched.append(tenant),
    )
    host, acme = Host(names["app"]), "/team/v1/tenants/acme"
    token = host("admin", "POST", f"{acme}/invitations", json={"roles": ["reader"], "email": ANA}).json()["token"]
    host("admin", "POST", f"{acme}/invitation-mail", json={"token": token})
    host("ana", "POST", ACCEPT, json={"token": token})

    assert mailed == [{"to": ANA, "subject": "Join acme", "text": f"https://app.example.com/team/#/join/{token}"}]
    assert switched == ["acme"]
    assert django_site(names["urlpatterns"])("ana", "GET", f"/acme{acme}/me").json()["roles"] == ["reader"]
