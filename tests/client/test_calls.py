"""The SDK covers the API, and says what the API says."""

import dataclasses
import inspect
import pickle
import re
from datetime import UTC, datetime
from urllib.parse import parse_qsl
from uuid import UUID

import httpx
import pytest

from gatehouse import client
from gatehouse.client import Gatehouse
from tests.support.requests import ROUTES, WORKERS, furnish
from tests.support.running import register

SERVED = {name: route for name, route in ROUTES.items() if "/console" not in route.contract.key}
UNUSED = {"read_locks": {"placed"}, "find_candidates": {"limit"}}
# The query's repeated parameters are lists.
PLURALS = {"explain": {"scope": "scopes", "owner": "owners"}}
METHODS = {name: "list_locks" if name == "read_locks" else name for name in SERVED}


def fields(shape):
    if shape is None:
        return set()
    return (
        {field.name for field in dataclasses.fields(shape)}
        if dataclasses.is_dataclass(shape)
        else {*shape.model_fields}
    )


def test_every_route_has_a_method_of_its_name_with_each_of_its_fields():
    # These two are written by hand, as the check is.
    for name, route in ((name, route) for name, route in SERVED.items() if name not in ("filter", "verify_key")):
        described = getattr(Gatehouse, METHODS[name]).builder
        wanted = {
            *re.findall(r"\{(\w+)", route.contract.key),
            "self",
            *(
                "placed" if "Gatehouse" in header else header.lower().replace("-", "_")
                for header in route.headers.keys() - {"Gatehouse-Key"}
            ),
        }
        wanted |= fields(route.parameters.get("body")) | fields(route.parameters.get("query")) - {"cursor", "record"}
        wanted |= {"conditions"} if "expects" in route.parameters else set()
        wanted = {PLURALS.get(name, {}).get(field, field) for field in wanted} - UNUSED.get(name, set())
        optional = {"idempotency_key"} if route.contract.receipt else {"wait"}
        assert (described.route.key, set(described.signature.parameters) - optional) == (route.contract.key, wanted), (
            name
        )


def test_every_method_reaches_its_route_and_understands_the_reply(world, system, connect):
    request, refused = furnish(world), set()
    before = list(system.items().values())
    for name, route in SERVED.items():
        _, url, body = request(name)
        path, _, query = url.partition("?")
        given = re.fullmatch(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", route.contract.key.split()[1]), path).groupdict()
        roles = getattr(
            route.who,
            "roles",
            [{"retry_run": "admin", **dict.fromkeys(["consume", *WORKERS], "service")}.get(name, "operator")],
        )
        caller = (
            ("admin" if "scope" in path or "force" in path else "editor")
            if "member" in roles
            else "operator"
            if "operator" in roles
            else min(roles)
        )
        try:
            result = getattr(connect(str(caller)), METHODS[name])(**given, **dict(parse_qsl(query)), **body or {})
            assert (list(result) if inspect.isgenerator(result) else result) is not None or route.contract.status == 204
        except client.Refusal:
            refused.add(name)
        if not route.contract.key.startswith("GET"):
            system.load(before)
            system.go_cold()
    assert refused == {"accept_invitation", "preview_invitation", "verify_key", "load_tenant", "discard_load"}


def test_a_decision_is_truthy_only_if_allowed(connect):
    gh = connect()
    allowed, denied = gh.check_many("acme", [("editor", "edit", "sales"), ("reader", "edit", "sales")])
    assert allowed and not denied and gh.check("acme", "reader", "edit", "sales") == denied
    assert (denied.allowed, denied.reason, denied.source) == (False, "role_lacks_permission", "default")
    editors = gh.who_can("acme", "edit", "sales")
    assert editors and "editor" in editors and "admin" in editors and not gh.who_can("acme", "edit", "reports")
    assert gh.check_many("acme", []) == [] and list(gh.who_can("acme", "edit", "sales")) == [
        "admin",
        "colleague",
        "editor",
    ]


def test_a_check_that_was_not_awaited_is_no_allow(line):
    with pytest.raises(TypeError, match="await"):
        bool(line.awaiting().check("acme", "reader", "edit", "sales"))


@pytest.mark.parametrize(
    ("act", "raised", "code"),
    [
        (lambda gh: gh.check("nope", "ana", "view", "sales"), client.NotFound, "not_found"),
        (lambda gh: gh.check("acme", "ana", "view", "sales").require(), client.NotFound, "not_found"),
        (lambda gh: gh.check("acme", "reader", "view", "reports").require(), client.Forbidden, "not_in_plan"),
        (
            lambda gh: gh.check_many("acme", [("ana", "view", "sales"), (True, "view", "sales")]),
            client.InvalidRequest,
            None,
        ),
        (lambda gh: gh.read_role("acme", "../members/reader"), client.InvalidRequest, None),
        (lambda gh: gh.explain("acme", "", "view", "sales"), client.InvalidRequest, None),
        (lambda gh: gh.as_user(None), client.InvalidRequest, None),
        (lambda gh: gh.delete_tenant("acme"), client.Forbidden, "operator_required"),
        (lambda gh: gh.delete_member("acme", "admin"), client.Conflict, "last_admin"),
        (
            lambda gh: gh.delete_member("acme", "reader", if_match='"old"'),
            client.PreconditionFailed,
            "precondition_failed",
        ),
        (
            lambda gh: gh.as_user("admin").claim("acme", "sales.invoices", "42", client_id="a"),
            client.LockHeld,
            "lock_held",
        ),
        (lambda gh: gh.verify("acme", "sales.invoices", "42", fence=1, user="admin"), client.LockLost, "lock_lost"),
        (lambda gh: gh.as_user("ana").accept_invitation("x"), client.InvitationInvalid, "invitation_invalid"),
    ],
)
def test_each_kind_of_problem_has_its_exception(world, line, act, raised, code):
    world.editor.claim().ok
    with pytest.raises(raised) as caught:
        act(line.blocking())
    assert pickle.loads(pickle.dumps(caught.value)).problem["code"] == (code or "invalid_request")


def test_only_what_is_given_is_sent_and_any_user_id_arrives_as_it_is(connect):
    gh, user = connect(), "a/b?c=%41+ñ"
    saved = gh.save_member("acme", user, roles=["editor"], name="Ana", if_none_match="*")
    assert gh.as_user(user).read_me("acme").user == user
    assert gh.update_member("acme", user, active=False, if_match=saved.etag).name == "Ana"
    cleared = gh.update_member("acme", user, name=None)
    assert (cleared.name, cleared.active) == (None, False)
    assert [member.id for member in gh.list_members("acme", limit=2)] == [
        user,
        "admin",
        "colleague",
        "editor",
        "reader",
    ]


def test_a_time_goes_as_a_datetime_and_comes_back_as_one(connect):
    moment = datetime(2099, 1, 1, tzinfo=UTC)
    assert client.to_datetime(connect().set_subscription("acme", "ACTIVE", paid_until=moment).paid_until) == moment
    assert list(connect("admin").read_audit("acme", since=moment)) == []


@pytest.mark.parametrize("key", [7, UUID(int=7)])
def test_an_id_may_be_a_whole_number_or_a_uuid(connect, key):
    gh, text = connect(), str(key)
    assert gh.create_tenant(key, name="Seven", plan="basic", admin=key).id == gh.read_member(key, key).id == text
    assert gh.check(key, key, "edit", "sales") and gh.explain(key, key, "edit", "sales").decision
    lock = gh.as_user(key).claim(key, "sales", key, client_id="tab")
    assert gh.verify(key, "sales", key, fence=lock.fence, user=key).record == text
    assert connect("operator").apply_version("basic", 1, strategy="merge", tenants=[key]).results[0].tenant == text


def from_a_later_release(line, edit):
    def intercept(request, forward):
        document = forward(request).json()
        edit(document)
        return httpx.Response(200, json=document)

    line.intercept = intercept


def test_a_denial_for_a_reason_that_this_release_does_not_know_is_a_denial(line, connect):
    from_a_later_release(line, lambda reply: reply["context"].update(reason="outside_hours", source="calendar"))
    decision = connect().check("acme", "reader", "edit", "sales")
    assert (bool(decision), decision.reason, decision.source) == (False, "outside_hours", "calendar")
    with pytest.raises(client.Forbidden) as refused:
        decision.require()
    assert refused.value.code == "outside_hours"


def test_a_reply_may_have_values_and_fields_that_a_request_may_not(world, line, connect):
    register(world, "backup")
    from_a_later_release(line, lambda reply: reply.update(news=1, executor={"builtin": "access.audit", "news": 2}))
    found = connect("operator").read_operation_type("backup")
    assert found.executor.builtin == pickle.loads(pickle.dumps(found)).executor.builtin == "access.audit"
    assert '"access.audit"' in found.model_dump_json()
    body = {"resource": "sales", "action": "edit", "executor": {"builtin": "access.audit"}}
    assert world.operator.put("/v1/operation-types/other", body).problem == (400, "invalid_request")
