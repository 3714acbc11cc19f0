"""The Basic Core, Batch Core and Discovery levels of OpenID AuthZEN 1.0's certification scenario, and more."""

import pytest

ALICE, BOB = ({"type": "user", "id": name} for name in ("alice", "bob"))
READ, WRITE = {"name": "read"}, {"name": "write"}
RECORD = {"type": "record", "id": "record-1"}
QUESTION = {"subject": ALICE, "action": READ, "resource": RECORD}
ONE, MANY, SEARCH = "access/v1/evaluation", "access/v1/evaluations", "access/v1/search/action"


@pytest.fixture
def pdp(world):
    module = {"label": "Record", "route": "/records/{id}", "actions": ["read", "write", "delete"]}
    world.operator.put("/v1/catalog/record", module).ok
    defaults = {"writer": {"record": ["read", "write"]}, "viewer": {"record": ["read"]}}
    world.publish("records", {"entitlements": ["record"], "defaults": defaults})
    world.operator.patch("", {"plan": "records"}).ok
    world.admin.put("members/alice", {"roles": ["writer"]}).ok
    world.admin.put("members/bob", {"roles": ["viewer"]}).ok
    return world.service


def decisions(reply):
    assert "decision" not in reply.ok
    return [answer["decision"] for answer in reply["evaluations"]]


def test_the_fixtures_decisions_hold_and_a_denial_is_a_200(pdp):
    asked = [(ALICE, READ), (ALICE, WRITE), (BOB, READ), (BOB, WRITE)]
    replies = [pdp.post(ONE, QUESTION | {"subject": subject, "action": action}) for subject, action in asked]
    assert [reply.ok["decision"] for reply in replies] == [True, True, True, False]
    assert replies[3].headers["Content-Type"] == "application/json"
    assert replies[3]["context"] == {"reason": "role_lacks_permission", "source": "default", "perm_version": 2}


def test_context_properties_and_unknown_fields_change_nothing(pdp):
    dressed = {name: entity | {"properties": {"role": "admin"}, "later": 1} for name, entity in QUESTION.items()}
    extras = {"context": {"ip": "192.0.2.1"}, "future": {"nested": True}}
    assert pdp.post(ONE, dressed | extras).ok == pdp.post(ONE, QUESTION).ok


@pytest.mark.parametrize("path", [ONE, MANY])
def test_an_incomplete_or_malformed_request_is_a_400(pdp, path):
    missing = [{key: value for key, value in QUESTION.items() if key != name} for name in QUESTION]
    partial = [QUESTION | {name: {k: v for k, v in e.items() if k != f}} for name, e in QUESTION.items() for f in e]
    mistyped = [QUESTION | {"subject": "alice"}, QUESTION | {"action": {"name": 123}}, QUESTION | {"context": []}]
    replies = [pdp.post(path, body) for body in missing + partial + mistyped]
    replies += [
        pdp.post(path, raw=""),
        pdp.post(path, raw="{"),
        pdp.post(path, QUESTION, headers={"Content-Type": "text/plain"}),
    ]
    assert {reply.problem for reply in replies} == {(400, "invalid_request")}


def test_the_request_id_is_echoed_on_errors_too(pdp):
    for body in (QUESTION, {}):
        assert pdp.post(ONE, body, headers={"X-Request-ID": "abc 1"}).headers["X-Request-ID"] == "abc 1"
    assert "\n" not in pdp.post(ONE, QUESTION, headers={"X-Request-ID": "a\r\nb: c"}).headers["X-Request-ID"]


def test_a_route_stands_for_its_resource_and_identity_for_user(pdp):
    def reason(route, kind="identity"):
        question = QUESTION | {"subject": ALICE | {"type": kind}, "resource": {"type": "route", "id": route}}
        return pdp.post(ONE, question).ok["context"]["reason"]

    assert (reason("/records/{id}"), reason("/sales")) == ("granted", "not_in_plan")
    assert reason("/records/{id}", "robot") == "not_a_member"


def test_a_batch_takes_defaults_replaces_whole_entities_and_keeps_its_order(pdp):
    evaluations = [{}, {"subject": BOB, "action": WRITE}, {"action": WRITE, "context": {"a": 1}}]
    assert decisions(pdp.post(MANY, QUESTION | {"evaluations": evaluations})) == [True, False, True]
    assert decisions(pdp.post(MANY, {"evaluations": [QUESTION]})) == [True]


@pytest.mark.parametrize(
    ("semantic", "subjects", "expected"),
    [
        ("execute_all", [BOB, ALICE, BOB], [False, True, False]),
        ("deny_on_first_deny", [ALICE, BOB, ALICE], [True, False]),
        ("permit_on_first_permit", [BOB, ALICE, BOB], [False, True]),
    ],
)
def test_each_semantic_stops_where_it_should(pdp, semantic, subjects, expected):
    batch = {"action": WRITE, "options": {"evaluations_semantic": semantic}}
    assert decisions(pdp.post(MANY, QUESTION | batch | {"evaluations": [{"subject": s} for s in subjects]})) == expected


def test_one_bad_evaluation_fails_alone_even_if_an_entity_is_missing_everywhere(pdp):
    reply = pdp.post(MANY, QUESTION | {"evaluations": [{}, {"resource": {"type": "record"}}]})
    assert decisions(reply) == [True, False]
    assert reply["evaluations"][1]["context"]["error"] == {"status": 400, "message": "resource.id: is required."}
    whole = pdp.post(MANY, {"subject": ALICE, "action": READ, "evaluations": [{"resource": RECORD}, {}]})
    assert decisions(whole) == [True, False]
    assert whole["evaluations"][1]["context"]["error"]["message"] == "resource: is required."


@pytest.mark.parametrize("extra", [{}, {"evaluations": []}])
def test_a_batch_without_evaluations_is_a_single_one(pdp, extra):
    assert pdp.post(MANY, QUESTION | extra).ok == pdp.post(ONE, QUESTION).ok


def test_action_search_lists_what_is_allowed(pdp):
    def found(subject):
        return pdp.post(SEARCH, {"subject": subject, "resource": RECORD, "page": {"limit": 1}})

    assert found(ALICE).ok == {"results": [READ, WRITE]}
    assert found(ALICE | {"id": "nobody"}).ok == found(ALICE | {"type": "spaceship"}).ok == {"results": []}
    assert found({"type": "user"}).status == 400


def test_a_member_may_ask_only_about_themselves(pdp, system):
    bob = system.client("bob")
    assert bob.post(ONE, QUESTION | {"subject": BOB}).ok["decision"] is True
    hidden = {"subject": BOB, "options": {"evaluations_semantic": "permit_on_first_permit"}}
    replies = [
        bob.post(ONE, QUESTION),
        bob.post(SEARCH, QUESTION),
        bob.post(MANY, QUESTION | hidden | {"evaluations": [{}, {"subject": ALICE}]}),
    ]
    assert {reply.problem for reply in replies} == {(403, "admin_required")}


def test_discovery_needs_no_token_and_names_the_tenants_endpoints(system):
    base = "https://api.example.test/v1/tenants/acme"
    assert system.client(None).get("/.well-known/authzen-configuration/v1/tenants/acme").ok == {
        "policy_decision_point": base,
        "access_evaluation_endpoint": f"{base}/{ONE}",
        "access_evaluations_endpoint": f"{base}/{MANY}",
        "search_action_endpoint": f"{base}/{SEARCH}",
        "search_subject_endpoint": f"{base}/access/v1/search/subject",
    }
