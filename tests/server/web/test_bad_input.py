"""Generated from the route table: whatever is wrong with a request, it gets a 4xx and writes nothing."""

import json

import pytest

from tests.support.requests import BODIES, ROUTES, WORKERS, furnish

WITH_BODY = [name for name, route in ROUTES.items() if "body" in route.parameters]
LENIENT = {"evaluate", "evaluate_batch", "search_actions", "search_subjects"}
MALFORMED = ["{", "[]", "null", '"text"', b"\xff\xfe{\x00", '{"a": "\\ud800"}', "[" * 5000, "{} {}", "\ud800"]
FINE = [("paid_until", 7), ("amount", -1)]
WRONG = {
    str: [7, ["x"], {"a": 1}, True],
    int: ["1", 1.5, True, -1, 10**40],
    bool: ["true", 1],
    list: [5, {"a": 1}],
    dict: [5, "x", [1]],
}


def caller(world, name):
    if name in ("consume", "verify_key", *WORKERS):
        return world.service
    return world.operator if "operator" in getattr(ROUTES[name].who, "roles", ["operator"]) else world.admin


def mistyped(body):
    """The body with one value of the wrong type, and the path to that value."""
    for key, value in body.items():
        yield from ((key, body | {key: wrong}) for wrong in WRONG[type(value)])
        if isinstance(value, dict):
            yield from ((f"{key}.{path}", body | {key: inner}) for path, inner in mistyped(value))


def test_every_route_with_a_body_has_a_sample():
    assert set(WITH_BODY) == set(BODIES)


def test_a_bad_body_is_refused_by_name_and_writes_nothing(world, system):
    request = furnish(world)
    before = system.items()
    for name in WITH_BODY:
        method, url, body = request(name)
        send = caller(world, name).request
        for raw in MALFORMED:
            assert send(method, url, raw=raw).problem == (400, "invalid_request"), (name, raw)
        most = 5 * 2**20 if name in ("load_platform", "load_tenant") else 2**20
        assert send(method, url, raw=json.dumps(body).ljust(most + 1)).problem == (413, "payload_too_large"), name
        first = next(iter(body))
        assert (
            send(method, url, raw=json.dumps(body)[:-1] + ", " + json.dumps({first: body[first]})[1:])["field"] == first
        )
        if name not in LENIENT:
            assert send(method, url, body | {"surprise": 1})["field"] == "surprise", name
        for path, bad in mistyped(body):
            if (
                not (name == "evaluate_batch" and "." in path)
                and (path, bad.get(path)) not in FINE
                and path != "event.type"
            ):
                refused = send(method, url, bad)
                assert (refused.status, refused.body.get("field", "")[: len(path)]) == (400, path), (name, bad)
                assert not refused["detail"].endswith("is not valid."), refused
    assert system.items() == before


@pytest.mark.parametrize("bad", ["-dash", "a%20b", "a%23b", "x" * 300, "a%0A", "%00"])
def test_a_bad_id_in_a_path_is_refused_by_name(world, bad):
    replies = {
        "tenant": world.operator.at(bad).get("roles"),
        "role": world.admin.put(f"roles/{bad}", {}),
        "plan": world.operator.get(f"/v1/plans/{bad}"),
        "run": world.admin.get(f"/v1/runs/{bad}"),
    }
    assert {name: (reply.status, reply["field"]) for name, reply in replies.items()} == {n: (400, n) for n in replies}


@pytest.mark.parametrize(
    "query", ["limit=0", "limit=1001", "limit=x", "limit=1&limit=2", "entity=cat", "since=today", "actor=%00", "typo=1"]
)
def test_a_bad_query_is_refused_by_name(system, query):
    refused = system.operator.get(f"/v1/audit?{query}")
    assert (refused.status, refused["field"]) == (400, query.partition("=")[0])


@pytest.mark.parametrize("record", ["", "x" * 256, "a\nb", "a\x00", "\x7f"])
def test_a_record_id_must_be_printable_and_short(world, record):
    assert world.editor.claim(record)["field"] == "record"


@pytest.mark.parametrize("payload", ['{"a": NaN}', '{"a": 1e999}', '{"a":' * 40 + "1" + "}" * 40])
def test_a_payload_must_be_plain_json(world, payload):
    refused = world.editor.post("runs", raw=f'{{"type": "x", "payload": {payload}}}')
    assert refused.status == 400 and refused["field"].startswith("payload")


def test_a_bad_value_is_never_repeated_in_the_reply(world):
    assert "hunter2" not in world.admin.put("members/x", {"roles": "hunter2"}).text


def test_a_key_given_twice_is_refused_at_any_depth_and_however_it_is_spelt(world):
    twice = '{"expected_version": 0, "overrides": {"sales": [], "s\\u0061les": ["view"]}}'
    assert world.admin.put("roles/reader/permissions", raw=twice)["field"] == "sales"


def test_text_that_is_not_utf_8_is_refused_instead_of_garbled(world):
    body = '{"name": "Muñoz"}'.encode("cp1252")
    as_the_gateway_gives_it = {"raw": body.decode(errors="replace"), "headers": {"Content-Length": str(len(body))}}
    for sent in ({"raw": body}, as_the_gateway_gives_it):
        assert "UTF-8" in world.admin.patch("members/reader", **sent)["detail"]
    assert "UTF-8" in world.admin.get("members/-?user=Mu%F1oz")["detail"]
    assert world.admin.patch("members/reader", raw='{"name": "a\ufffd"}').ok["name"] == "a\ufffd"
