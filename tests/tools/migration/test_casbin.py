"""A Casbin policy, with pycasbin itself as the judge."""

import random
import re
from itertools import product

import casbin
import pytest
from openpyxl import Workbook

from gatehouse.client.errors import BadInput
from tests.tools.migration.sources import Export, digest_of, write_answers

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
    policy.write("policy", re.sub("(?m)^p.*", r"\g<0>, allow", policy.text("policy")))
    policy.add("policy", "p, reader, east, /orders, read, deny")
    [flaw] = policy.flaws()
    assert flaw.startswith("policy.csv:13: is a deny rule")
    source = policy.read(skip_flawed=True)
    assert (list(source.users["east"]), "ben" in source.users["west"]) == (["ana"], True)
    assert any("left out" in note and "`ben of east`" in note for note in source.notes)


@pytest.mark.parametrize(
    "rules",
    [["p, *, east, /orders, read, deny"], ["g, ben, banned, *", "p, banned, east, /orders, read, deny"]],
    ids=["as its subject", "in who has its role"],
)
def test_a_deny_rule_cannot_be_skipped_if_a_wildcard_hides_whom_it_binds(policy, rules):
    remodel(policy, ("p = sub, dom, obj, act", "p = sub, dom, obj, act, eft"))
    policy.write("policy", re.sub("(?m)^p.*", r"\g<0>, allow", policy.text("policy")))
    policy.add("policy", *rules)
    with pytest.raises(BadInput) as refused:
        policy.read(skip_flawed=True)
    [flaw] = map(str, refused.value.flaws)
    assert flaw.startswith("policy.csv:13: ") and "wildcard" in flaw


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
        ("p, *, east, /orders, read", "has a wildcard as its subject"),
        ("p, reader, east, /orders, read, deny", "is neither `p, sub, dom, obj, act` nor"),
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
    ("old", "new", "cause"),
    [
        ('"*")', '"*") || r.sub == "root"', "|| r.sub == 'root'` in its matcher"),
        ("some(where (p.eft == allow))", "priority(p.eft) || deny", "has the effect `priority"),
        ("keyMatch(r.obj", "ipMatch(r.obj", "has `ipMatch(r.obj, p.obj)` in its matcher"),
        ("keyMatch(r.obj, p.obj)", "g(r.obj, p.obj, r.dom)", "has g() 2 times"),
        ("p.sub, r.dom)", "p.sub, p.dom)", "has roles for each `p.dom`"),
        ("p.sub, r.dom)", "p.sub, r.dom) && r.sub == p.sub", "one object and one action"),
        ("g = _, _, _", "g = _, _", "gives g() 3 arguments"),
        ("g = _, _, _", "g = _, _, _\ng2 = _, _", "has `g2 = _, _` under [role_definition]"),
        ("r = sub,", "r = ip, sub,", "does not compare each of those once"),
        ("[matchers]", "[matchers]\nm = true", "has `m` twice"),
        ("[matchers]", "", "under [policy_effect]"),
        ("obj", "user", "has `r.user` and `p.user` as the object, but named as the subject"),
    ],
)
def test_a_model_that_is_not_wholly_understood_is_refused_with_the_cause(gatehouse, policy, old, new, cause):
    remodel(policy, (old, new))
    ran = gatehouse("migrate", "check", policy, "--skip-flawed")
    assert ran.code == 2 and "model.conf: " in ran.err and cause in ran.err, ran


def without_domains(policy, fields, matcher, rules):
    remodel(policy, ("sub, dom, obj, act", fields), ("_, _, _", "_, _"))
    text = (policy.folder / "model.conf").read_text()
    (policy.folder / "model.conf").write_text(f"{text.partition('m = g')[0]}m = {matcher}")
    policy.write("policy", rules.replace(" / ", "\n"))


def test_the_names_of_the_fields_say_which_is_the_action(policy):
    matcher = "g(r.sub, p.sub) && r.method == p.method && r.path == p.path"
    without_domains(policy, "sub, method, path", matcher, "p, admin, GET, /orders / g, ana, admin")
    assert {name: row.actions for name, row in policy.read().resources.items()} == {"orders": {"GET"}}
    remodel(policy, ("method", "first"), ("path", "second"))
    with pytest.raises(BadInput, match="`first` and `second`, whose names do not say what they are"):
        policy.read()
    (policy.folder / "model.conf").unlink()
    assert "has a path where its action would be" in policy.flaws()[0]


def test_a_hierarchy_of_objects_is_not_taken_for_one_of_users(policy):
    matcher = "r.sub == p.sub && g(r.obj, p.obj) && r.act == p.act"
    without_domains(policy, "sub, obj, act", matcher, "p, ana, admin, read / g, page1, admin")
    with pytest.raises(BadInput, match="as the subject, but named as the object"):
        policy.read()


def test_a_user_who_is_named_as_a_role_is_kept(gatehouse, policy):
    policy.add("policy", "g, admin, admin, east", "p, 2, east, /ledger, read", "g, 3, 2, east", "g, 2, admin, west")
    members = [("admin", "east"), ("3", "east"), ("3", "west"), ("2", "west")]
    questions = product(members, ("/orders", "/ledger"), ("read", "write"))
    agree(gatehouse, policy, "user tenant resource action", [(*member, *right) for member, *right in questions])


@pytest.mark.parametrize(("subject", "name"), [("sub", "owner"), ("sub", "role:chief"), ("role", "chief")])
def test_in_a_policy_of_roles_alone_no_role_becomes_a_member(policy, subject, name):
    matcher = f"g(r.{subject}, p.{subject}) && r.obj == p.obj && r.act == p.act"
    without_domains(policy, f"{subject}, obj, act", matcher, f"p, admin, orders, read / g, {name}, admin")
    assert f"`{name}` could be a user or a role" in policy.flaws()[0]
    assert policy.read(skip_flawed=True).users == policy.read(roles=[name]).users == {}
    assert list(policy.read(users=[name]).users["main"]) == [name]


def test_a_name_that_is_a_role_in_another_domain_is_not_guessed_at(policy):
    policy.add("policy", "g, eve, ben, west")
    assert policy.flaws() == [
        "policy.csv:10: `ben` could be a user or a role. In the mapping, list it under `users` or `roles`."
    ]
    users = policy.read(users=["ben"]).users
    assert [users[domain]["ben"].roles for domain in DOMAINS] == [("writer",), ("ben",)]


def test_a_hierarchy_that_is_repeated_for_each_domain_makes_no_member(policy):
    policy.add("policy", "g, owner, admin, east")
    assert sorted(policy.read().users["east"]) == ["ana", "ben"]


SAVED_AS = {
    "policy.CSV": lambda text: text,
    "policy (1).csv": lambda text: text.replace(", ", ";"),
    "policy.tsv": lambda text: text.replace(", ", "\t").replace("\n", "\r\n"),
    "Policy.txt": lambda text: f"```csv\n# p, ben, east, /ledger, read\n{text}```",
    "policy.csv": lambda text: "Who may do what; December\n\nptype;v0;v1\n" + text.replace(",", ";"),
}


@pytest.mark.parametrize("name", [*SAVED_AS, "policy.xlsx"])
def test_a_policy_means_the_same_however_it_was_saved(policy, name):
    plain, text = digest_of(policy), policy.text("policy")
    policy.path("policy").unlink()
    (policy.folder / "model.conf").rename(policy.folder / "model.CONF")
    if name in SAVED_AS:
        (policy.folder / name).write_bytes(SAVED_AS[name](text).encode("utf-16"))
    else:
        book = Workbook()
        for line in ["Our policy", *text.splitlines()]:
            book.active.append(line.split(", "))
        book.save(policy.folder / name)
    assert digest_of(policy) == digest_of(policy.folder / name) == plain


def test_no_name_is_respelled_as_one_whose_rule_is_skipped(policy):
    policy.add("policy", "p, *, east, orders, read")
    assert "`/orders` and `orders` would both be `orders`" in policy.flaws(skip_flawed=True)[0]


def test_a_mistyped_first_rule_is_not_taken_for_a_title(policy):
    policy.write("policy", "P, reader, east, /orders, read\n" + policy.text("policy"))
    assert policy.flaws()[0].startswith("policy.csv:1: is neither")


def test_two_models_are_not_chosen_between_unless_one_is_named_model(policy):
    plain = digest_of(policy)
    (policy.folder / "nginx.conf").write_text("events {}")
    assert digest_of(policy) == plain
    (policy.folder / "model.conf").rename(policy.folder / "rbac.conf")
    with pytest.raises(BadInput, match="could both be the model"):
        policy.read()


def test_an_empty_policy_is_said_to_have_no_rule(policy):
    policy.write("policy", "")
    with pytest.raises(BadInput, match="has no Casbin rule"):
        policy.read()


def test_an_adapters_table_means_what_the_file_does(gatehouse, policy):
    digest = gatehouse("migrate", "check", policy, "--json").ok.json["digest"]
    rows = [
        f"{n},{line}{',' * (6 - line.count(','))}" for n, line in enumerate(policy.text("policy").split("\n")) if line
    ]
    policy.write("casbin_rule", "\n".join(["id,ptype,v0,v1,v2,v3,v4,v5", *rows]))
    policy.path("policy").unlink()
    assert gatehouse("migrate", "check", policy, "--json").ok.json["digest"] == digest
