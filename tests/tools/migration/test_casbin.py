"""A Casbin policy, with pycasbin itself as the judge."""

import random
from itertools import product

import casbin
import pytest

from tests.tools.migration.sources import Export, write_answers

USERS, DOMAINS = ("ana", "ben", "cy", "dee", "stranger"), ("east", "west")


@pytest.fixture
def policy(tmp_path):
    return Export.example(tmp_path / "casbin", "casbin")


def remodel(policy, *changes):
    text = (policy.folder / "model.conf").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (policy.folder / "model.conf").write_text(text)


def agree(gatehouse, policy, columns, questions):
    enforcer = casbin.Enforcer(str(policy.folder / "model.conf"), str(policy.path("policy")))
    answers = write_answers(policy.folder.parent, columns, [(*one, enforcer.enforce(*one)) for one in questions])
    for step in (["import", policy.path("policy")], ["switch"]):
        gatehouse("migrate", *step).ok
        gatehouse("migrate", "verify", policy, "--against", answers).ok


def test_with_domains_and_wildcards_every_answer_is_casbins(gatehouse, policy, system):
    questions = product(USERS, DOMAINS, ("/orders", "/orders/refunds", "/ledger"), ("read", "write", "export"))
    agree(gatehouse, policy, "user tenant resource action", list(questions))
    assert [system.client(user, "west").get("me").ok["admin"] for user in ("dee", "ben")] == [True, False]


@pytest.mark.parametrize("seed", range(2))
def test_without_domains_every_answer_about_a_random_policy_is_casbins(gatehouse, policy, seed):
    dice, roles = random.Random(seed), ["admin", "lead", "Night shift", "temp", "guest"]
    objects, actions = ("/docs/7", "/docs/:id", "wiki", "crm.leads"), ("GET", "POST", "PUT")
    remodel(
        policy,
        ("sub, dom, ", "sub, "),
        ("_, _, _", "_, _"),
        (", r.dom) && keyMatch(r.dom, p.dom) && keyMatch(", ") && keyMatch2("),
        ('(r.act == p.act || p.act == "*")', "regexMatch(r.act, p.act)"),
    )
    rules = {("p", "guest", name, "GET") for name in objects} | {("g", "ana", "admin"), ("g", "temp", "guest")}
    for _ in range(9):
        rules.add(("p", dice.choice([*roles, "cy"]), dice.choice(objects), dice.choice([*actions, "(POST)|(PUT)"])))
    rules |= {("g", dice.choice([*USERS[:4], *roles]), role) for role in roles * 2}
    policy.write("policy", "".join(", ".join(rule) + "\n" for rule in sorted(rules)))
    agree(gatehouse, policy, "user resource action", list(product(USERS, objects, actions)))


def test_a_deny_rule_is_reported_and_skipping_it_leaves_out_those_it_binds(gatehouse, policy):
    remodel(policy, ("p = sub, dom, obj, act", "p = sub, dom, obj, act, eft"))
    policy.add("policy", "p, reader, east, /orders, read, deny")
    [flaw] = policy.flaws()
    assert flaw.startswith("policy.csv:13: is a deny rule")
    source = policy.read(skip_flawed=True)
    assert (list(source.users["east"]), "ben" in source.users["west"]) == (["ana"], True)
    assert any("left out" in note and "`ben of east`" in note for note in source.notes)


def test_a_placeholder_makes_a_route_and_a_role_that_nobody_holds_is_pointed_out(policy):
    remodel(policy, ("keyMatch(r.obj", "keyMatch2(r.obj"))
    policy.add("policy", "p, unheld, east, /docs/:id, read")
    source = policy.read()
    assert source.resources["docs-id"].route == "/docs/{id}"
    assert any(note.startswith("Taken as users") and "`unheld`" in note for note in source.notes)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("p, reader, east, /files/*, read", "`/files/*` is a wildcard, and matches no name"),
        ("g, eve, reader, *", "gives a role by a wildcard"),
        ("g2, /orders, /sales", "is neither `p, sub, dom, obj, act` nor"),
    ],
)
def test_a_rule_that_cannot_be_expressed_is_reported(policy, line, message):
    policy.add("policy", line)
    [flaw] = policy.flaws()
    assert flaw.startswith("policy.csv:13: ") and message in flaw


def test_a_chain_of_roles_that_casbin_would_not_follow_is_reported(policy):
    policy.add("policy", "g, eve, r1, east", *(f"g, r{number}, r{number + 1}, east" for number in range(1, 9)))
    policy.read()
    policy.add("policy", "g, r9, reader, east")
    assert not casbin.Enforcer(*(str(policy.folder / name) for name in ("model.conf", "policy.csv"))).enforce(
        "eve", "east", "/orders", "read"
    )
    assert "longer chain of roles than Casbin follows" in policy.flaws()[0]


def test_without_a_model_a_wildcard_is_not_guessed_at(policy):
    (policy.folder / "model.conf").unlink()
    assert "Put model.conf beside the policy" in policy.flaws()[0]


@pytest.mark.parametrize(
    "change",
    [
        ('"*")', '"*") || r.sub == "root"'),
        ("some(where (p.eft == allow))", "priority(p.eft) || deny"),
        ("keyMatch(r.obj", "ipMatch(r.obj"),
    ],
)
def test_a_model_that_is_more_than_roles_is_refused(gatehouse, policy, change):
    remodel(policy, change)
    ran = gatehouse("migrate", "check", policy, "--skip-flawed")
    assert ran.code == 2 and "model.conf: has " in ran.err


def test_an_adapters_table_means_what_the_file_does(gatehouse, policy):
    digest = gatehouse("migrate", "check", policy, "--json").ok.json["digest"]
    rows = [
        f"{n},{line}{',' * (6 - line.count(','))}" for n, line in enumerate(policy.text("policy").split("\n")) if line
    ]
    policy.write("casbin_rule", "\n".join(["id,ptype,v0,v1,v2,v3,v4,v5", *rows]))
    policy.path("policy").unlink()
    assert gatehouse("migrate", "check", policy, "--json").ok.json["digest"] == digest
