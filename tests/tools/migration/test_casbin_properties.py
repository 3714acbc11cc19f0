"""Generated models and policies. Every one that is read must answer as pycasbin does."""

from itertools import product
from typing import NamedTuple

import casbin
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration import expected_access
from tests.tools.migration.sources import Export

FIELDS = {
    "sub": ["sub", "user", "who"],
    "dom": ["dom", "tenant", "realm"],
    "obj": ["obj", "path", "resource"],
    "act": ["act", "method", "verb"],
}
NAMES = {
    "dom": ["east", "west", "7"],
    "obj": ["/docs", "/docs/7", "/docs/:id", "wiki", "crm.leads", "1", "1.0"],
    "act": ["GET", "GETALL", "POST"],
}
PATTERNS = {"dom": ["*", "e*"], "obj": ["*", "/*", "/docs/*", "/docs.*", "^wiki$"], "act": ["*", "(GET)|(POST)", "G*"]}
# Users, and then roles. Where both are numbered, they overlap.
CASTS = [(["ana", "ben", "cy"], ["admin", "editor", "viewer", "role:x"]), (["9", "1", "2", "3"], ["admin", "1", "2"])]
COMPARISONS = [
    "{r} == {p}",
    "{p}=={r}",
    "keyMatch({r}, {p})",
    "keyMatch2({r}, {p})",
    "regexMatch({r}, {p})",
    '({r} == {p} || {p} == "*")',
    "('*' == {p} || ({r} == {p}))",
]
# Each is valid to Casbin, and means more than roles and names.
STRANGE = [
    "{r} != {p}",
    "keyMatch({p}, {r})",
    "globMatch({r}, {p})",
    "!keyMatch({r}, {p})",
    "g({r}, {p}{within})",
    '{r} == {p} || {p} == "*"',
    '({r} == {p} || {p} == " *")',
    '({r} == {p} || {r} == "*")',
    "{r} == {p} && keyMatch({r}, {p})",
    "{r} == {p} && {asker} == {subject}",
    "true",
]
EFFECTS = ["some(where (p.eft == allow))", "some(where (p.eft == allow)) && !some(where (p.eft == deny))"]


class Case(NamedTuple):
    model: str
    understood: bool
    # What the request's fields are, in order.
    asked: list[str]
    rules: list[dict[str, str]]
    links: list[tuple[str, ...]]
    users: list[str]


def sometimes(usual, rare, odds):
    return st.sampled_from([*usual] * (odds * len(rare) // len(usual) + 1) + [*rare])


@st.composite
def models(draw, kinds):
    asked, ruled = draw(st.permutations(kinds)), draw(st.permutations(kinds + ["eft"] * draw(st.booleans())))
    r, p = ({kind: draw(st.sampled_from(FIELDS[kind])) for kind in kinds} | {"eft": "eft"} for _ in "rp")
    side = draw(sometimes("r", "p", 6))
    within = f", {side}.{(r if side == 'r' else p)['dom']}" if "dom" in kinds else ""
    common = {"within": within, "asker": f"r.{r['sub']}", "subject": f"p.{p['sub']}"}
    forms = {kind: draw(sometimes(COMPARISONS, STRANGE, 12)) for kind in kinds[1:]}
    terms = [form.format(r=f"r.{r[kind]}", p=f"p.{p[kind]}", **common) for kind, form in forms.items()]
    terms = draw(st.permutations([*terms, "g({asker}, {subject}{within})".format(**common)]))
    effect = draw(sometimes(EFFECTS, ["!some(where (p.eft == deny))", "priority(p.eft) || deny"], 12))
    joint = draw(st.sampled_from([" && ", " && \\\n    "]))
    text = (
        f"[request_definition]\nr = {', '.join(r[kind] for kind in asked)}\n"
        f"[policy_definition]\np = {', '.join(p[kind] for kind in ruled)}\n"
        f"; Roles\n[role_definition]\ng = _, _{', _' * bool(within)}\n"
        f"[policy_effect]\ne = {effect}\n[matchers]\nm = {joint.join(terms)} # All of them\n"
    )
    understood = {*forms.values()} <= {*COMPARISONS} and effect in EFFECTS
    return text, understood and (side == "r" or forms.get("dom", COMPARISONS[0]) in COMPARISONS[:2]), asked, ruled


@st.composite
def cases(draw):
    kinds = draw(st.sampled_from([["sub", "obj", "act"], ["sub", "dom", "obj", "act"]]))
    model, understood, asked, ruled = draw(models(kinds))
    users, roles = draw(st.sampled_from(CASTS))
    domains = [(name,) for name in NAMES["dom"]] if "dom" in kinds else [()]
    values = {kind: sometimes(NAMES[kind], PATTERNS[kind], 8) for kind in NAMES}
    values |= {"sub": st.sampled_from(roles + users), "eft": sometimes(["allow"], ["deny"], 12)}
    rules = draw(st.lists(st.tuples(*(values[kind] for kind in ruled)), min_size=1, max_size=7))
    link = st.tuples(st.sampled_from(users + roles), st.sampled_from(roles), st.sampled_from(domains))
    links = [(holder, role, *domain) for holder, role, domain in draw(st.lists(link, max_size=9))]
    # A chain about as long as Casbin follows.
    if length := draw(sometimes([0], [8, 9, 10], 5)):
        chain = [users[1], *(f"step{number}" for number in range(length - 1)), roles[1]]
        links += [(*chain[step : step + 2], *domains[0]) for step in range(length)]
    links += [(users[0], "admin", *domain) for domain in domains]
    return Case(model, understood, asked, [dict(zip(ruled, rule, strict=True)) for rule in rules], links, users)


def answers(case, source, enforcer, domain, user):
    """Gatehouse's and pycasbin's, about every object and action that the policy names."""
    tenant, spelled = domain or "main", source.spellings.resources
    rights = expected_access.rights(source, tenant, source.users.get(tenant, {}).get(user))
    ours, theirs = set(), set()
    named = [{rule[kind] for rule in case.rules} & {*NAMES[kind]} for kind in ("obj", "act")]
    for obj, act in product(*named):
        request = {"sub": user, "dom": domain, "obj": obj, "act": act}
        if (spelled.get(obj, obj), act) in rights:
            ours.add((obj, act))
        if enforcer.enforce(*(request[kind] for kind in case.asked)):
            theirs.add((obj, act))
    return ours, theirs


def read(policy, **options):
    try:
        return policy.read(**options)
    except BadInput as refusal:
        return refusal


def hold_against_pycasbin(case, policy):
    """Gives whether it was read whole."""
    lines = [("p", *rule.values()) for rule in case.rules] + [("g", *link) for link in case.links]
    policy.write("policy", "".join(", ".join(line) + "\n" for line in lines))
    (policy.folder / "model.conf").write_text(case.model)
    source = read(policy)
    assert (isinstance(source, BadInput) and "model.conf: " in str(source)) != case.understood
    whole = not isinstance(source, BadInput)
    if not whole and isinstance(source := read(policy, skip_flawed=True), BadInput):
        return False
    # pycasbin raises on a pattern that is no regular expression, so it has no answers to compare.
    if not whole and "regexMatch" in case.model and any("*" in rule.values() for rule in case.rules):
        return False
    enforcer = casbin.Enforcer(str(policy.folder / "model.conf"), str(policy.path("policy")))
    given = {role for _, role, *_ in case.links}
    for domain in NAMES["dom"] if "dom" in case.asked else [""]:
        held = {(holder, role) for holder, role, *where in case.links if where in ([], [domain])}
        members = {*source.users.get(domain or "main", ())}
        assert members <= {*case.users, *(holder for holder, role in held if holder == role)}
        # A role's number is a user's too only where it holds a role.
        users = {user for user in case.users if user not in given} | {*case.users} & {holder for holder, _ in held}
        for user in members | users | {holder for holder, role in held if holder == role}:
            ours, theirs = answers(case, source, enforcer, domain, user)
            assert ours == theirs if whole else ours <= theirs, f"{user} in {domain}\n{case.model}{lines}"
    return whole


@pytest.mark.parametrize("count", [100, pytest.param(1_000, marks=pytest.mark.slow)])
def test_what_is_read_answers_as_pycasbin_does_and_skipping_flaws_never_allows_more(tmp_path, count):
    outcomes = []

    @settings(max_examples=count)
    @given(cases())
    def check(case):
        outcomes.append(hold_against_pycasbin(case, Export(tmp_path)))

    check()
    assert count / 5 < sum(outcomes) < len(outcomes)
