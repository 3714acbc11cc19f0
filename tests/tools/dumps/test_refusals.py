"""What a load refuses, it refuses before it has written anything."""

import codecs
import json
import sys
from collections import Counter

import pytest

from gatehouse.api import bounds
from gatehouse.api.dumps import packed
from gatehouse.server.decisions import resolver
from gatehouse.server.storage import keys, writes
from gatehouse.tools.dumps import files, loading
from tests.support.projects import OPEN, TEAM, with_projects
from tests.support.running import register, start
from tests.support.world import BASIC, PRO, draft
from tests.tools.cli.terminal import Terminal
from tests.tools.dumps.stacks import interrupting

ACME = files.name_for("acme")


def refused(stacks, *arguments, **options):
    before = stacks.target.items()
    ran = stacks.load(*arguments, **options)
    assert ran.code in (2, 3) and stacks.target.items() == before, ran
    return ran.err


def first(lines, kind):
    return next(line for line in lines if line["kind"] == kind)


def without_acme(data):
    return json.dumps(json.loads(data) | {"tenants": {}}).encode()


def test_a_damaged_or_partial_dump_is_refused(stacks, world):
    stacks.dump().ok
    for name, damage, cause in (
        (ACME, lambda data: data[: len(data) // 2], "is damaged: it has"),
        (ACME, lambda data: data.replace(b'["reader"]', b'["editor"]'), "checksum differs"),
        (ACME, lambda data: data.decode().encode("utf-16"), "UTF-16"),
        (ACME, None, "cannot be read"),
        (files.PLATFORM, lambda data: b"", "is damaged: it has 0 lines"),
        (files.MANIFEST, without_acme, "checksum does not match"),
        (files.MANIFEST, lambda data: data[:-20], "is not valid JSON"),
        (files.MANIFEST, lambda data: data.replace(b'"format": 1', b'"format": 99, "news": 1'), "A later release"),
        (files.MANIFEST, None, "has no manifest.json"),
    ):
        path = stacks.folder / name
        whole = path.read_bytes()
        path.write_bytes(damage(whole)) if damage else path.unlink()
        said = refused(stacks)
        assert cause in said and ("take a new dump" in said or cause in ("A later release", "has no manifest.json"))
        path.write_bytes(whole)
    assert "has no tenant `globex`" in refused(stacks, "-t", "globex")

    whole = stacks.lines(None)
    stacks.rewrite(lambda lines: lines[1]["data"].update(label=""), None)
    assert "platform.jsonl:2: label: must not be empty" in refused(stacks)
    stacks.rewrite(lambda lines: lines[1].update(whole[1]), None)

    for path in stacks.folder.iterdir():
        path.write_bytes(codecs.BOM_UTF8 + path.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    stacks.load().ok


def test_only_an_operator_dumps_and_loads(stacks, world):
    for token in ("support", "backend", "admin"):
        assert stacks.dump(token=token).code == 3 and list(stacks.folder.iterdir()) == []
    assert "There is no tenant `globex`" in stacks.dump("-t", "globex").err
    stacks.dump().ok
    assert "Only an operator" in refused(stacks, token="support")
    assert {entry["actor"] for entry in world.operator.all("/v1/audit", action="tenant.dumped")} == {"operator"}


EDITS = {
    "another's member": (lambda lines: first(lines, "member").update(id="other"), "id: is not valid"),
    "a raw key": (lambda lines: first(lines, "grants").update(id="x#HEAD"), "id: is not valid"),
    "another's trail": (lambda lines: first(lines, "audit")["data"].update(tenant="globex"), "names another tenant"),
    "another's run": (lambda lines: first(lines, "run")["data"].update(tenant="globex"), "names another tenant"),
    "another's head": (lambda lines: lines[0]["data"].update(id="globex"), "must be the `tenant` line"),
    "a bad reference": (lambda lines: first(lines, "member")["data"].update(groups=["a#b"]), "id that is not valid"),
    "a newer field": (lambda lines: first(lines, "member")["data"].update(banned=True), "data.banned: is not known"),
    "a newer kind": (lambda lines: first(lines, "member").update(kind="ban"), "`ban` is not known"),
    "a wrong type": (lambda lines: first(lines, "member")["data"].update(active="no"), "data.active: must be true or"),
    "no such zone": (lambda lines: first(lines, "schedule")["data"].update(timezone="Mars"), "an IANA name"),
    "a repeat": (lambda lines: lines.insert(2, lines[1]), "is repeated"),
    "a later revision": (lambda lines: first(lines, "member").update(rev=999), "later than the tenant's"),
}
GAPS = {
    "a loop": (
        lambda lines: next(line for line in lines if line["id"] == TEAM)["data"].update(parent=OPEN),
        "not below",
    ),
    "no grants": (lambda lines: lines.remove(first(lines, "grants")), "is missing"),
    "no such role": (lambda lines: first(lines, "member")["data"].update(roles=["nobody"]), "is missing"),
    "no such version": (lambda lines: lines[0]["data"]["pin"].update(version=9), "version that is missing"),
    "no access": (lambda lines: lines.remove(next(line for line in lines if line["id"] == "member:guest")), "access"),
}


@pytest.mark.slow
@pytest.mark.parametrize("checks_first", [True, False], ids=["by the command", "by the stack alone"])
def test_lines_that_were_edited_choose_no_key_and_break_no_tenant(stacks, world, monkeypatch, checks_first):
    register(with_projects(world), "provider", system_allowed=True)
    world.admin.put("schedules/nightly", {"type": "provider", "cron": "0 3 * * *"}).ok
    start(world.editor).ok
    stacks.dump().ok
    whole = {path: path.read_bytes() for path in stacks.folder.iterdir()}
    if not checks_first:
        monkeypatch.setattr(loading.Load, "_check_tenant", lambda *_: Counter())
    for name, (edit, cause) in (EDITS | GAPS).items():
        stacks.rewrite(edit)
        assert cause in (refused(stacks) if checks_first else stacks.load("--start-over").err), name
        assert stacks.copy.operator.all("/v1/tenants") == [] and "globex" not in str(list(stacks.target.items()))
        for path, data in whole.items():
            path.write_bytes(data)


@pytest.mark.slow
def test_a_broken_tenant_is_written_and_named_and_keeps_no_other_from_being_loaded(stacks, world, system):
    world.add_tenant("globex")
    system.runtime("damage").table.apply(writes.delete(keys.roles("acme")))
    ran = stacks.dump()
    assert ran.code == 1 and "will refuse it: tenant-acme.jsonl" in ran.err and len(stacks.lines(kind="member")) == 4
    assert "is missing" in refused(stacks)
    stacks.load("-t", "globex").ok


@pytest.mark.slow
def test_a_stack_that_differs_or_has_used_an_id_is_refused(stacks, world):
    register(world, "provider")
    world.add_tenant("globex")
    stacks.dump().ok
    copy = stacks.copy.build()
    assert "has had, a tenant with the id: acme. Nothing was written" in refused(stacks)
    copy.operator.delete("").ok
    assert "a tenant with the id: acme" in refused(stacks, "-t", "acme")

    world.publish("pro", draft(PRO))
    copy.publish("pro", draft(BASIC))
    copy.operator.put("/v1/catalog/reports", {"label": "Reports", "actions": ["view"]}).ok
    copy.operator.delete("/v1/plans/basic").ok
    stacks.dump(folder=stacks.folder.with_name("newer")).ok
    said = refused(stacks, "-t", "globex", folder=stacks.folder.with_name("newer"))
    assert "in: the module reports, the plan basic, version 2 of the plan pro. Nothing" in said

    copy.operator.put("/v1/catalog/reports", {"label": "Reports", "route": "/reports"}).ok
    copy.publish("basic", draft(PRO))
    register(copy, "provider", executor={"external": True})
    assert "its own version of the operation type provider, and keeps it" in stacks.load("-t", "globex").ok.out
    assert copy.operator.at("globex").get("").ok["version"] == 1
    assert copy.operator.get("/v1/plans/basic").ok["latest_version"] == 2


@pytest.mark.slow
def test_a_tenant_whose_access_differs_stays_hidden_until_that_is_accepted(stacks, world, monkeypatch):
    stacks.dump().ok

    def nobody_deletes(question):
        return resolver.OUTSIDE if question.action == "delete" else None

    monkeypatch.setattr(resolver, "STEPS", [*resolver.STEPS, nobody_deletes])
    stacks.rewrite(
        lambda lines: next(line for line in lines if line["id"] == "reader")["data"].update(roles=["editor"])
    )
    ran = stacks.load()
    assert ran.code == 1 and "2 differences" in ran.out and "member:reader, role:admin" in ran.out
    assert stacks.copy.admin.get("me").status == 404
    assert "acme is shown" in stacks.load("--accept-differences").ok.out
    assert stacks.copy.audit(action="tenant.loaded")[0]["after"]["differences"] == 2


def test_the_stack_shows_no_tenant_whose_lines_it_has_not_all_had(stacks, world):
    stacks.dump().ok
    operator, lines = stacks.copy.operator, list(files.read_lines(stacks.folder / ACME))
    operator.post("/v1/load/platform", {"lines": packed(files.read_lines(stacks.folder / files.PLATFORM))}).ok

    def send(**fields):
        return operator.post(
            "/v1/load/tenants/acme", {"source": "0" * 64, "dumped_at": "2030-01-01T00:00:00Z"} | fields
        )

    assert send(lines=packed(lines), finish=True)["field"] == "finish"
    assert send(start=len(lines) + 1)["field"] == "start"
    assert send(source="1" * 64).problem == (409, "load_unfinished")
    assert [send(lines=text)["field"] for text in ("?", "AAAA", packed(lines)[:-8])] == ["lines"] * 3
    assert send(lines=packed([b" " * (bounds.MAX_DUMP_LINE_BYTES + 1)])).status == 413
    assert operator.post("/v1/load/states", {"format": 99, "tenants": []})["field"] == "format"
    assert operator.get("").status == 404


def test_what_cannot_be_added_later_is_named_before_anything_is_written(stacks, world, monkeypatch):
    world.admin.post("keys", {"kind": "service", "name": "Job", "roles": ["reader"]}).ok
    world.admin.post("invitations", {"roles": []}).ok
    stacks.dump().ok
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda stream: stream is sys.stdin)
    declined = stacks.load(input="n\n")
    assert "1 API key (see --with-keys) and 1 invitation" in declined.err
    assert (declined.code, stacks.target.items()) == (1, {})
    assert "API key" not in stacks.load("--with-keys", "--yes").ok.err
    assert "cannot be added to a tenant that has been loaded" in refused(stacks, "--with-keys", "--with-invitations")


def test_a_dump_that_goes_on_says_when_it_began_and_its_entries_name_their_parts(stacks, world, clock, monkeypatch):
    began = clock.in_(0)[:19].replace("T", " ")
    assert stacks.dump(intercept=interrupting(after=2)).code == 130
    clock.advance(days=3)
    resumed = stacks.dump().ok
    assert f"began at {began}Z" in resumed.err and f"began at {began}Z" in resumed.out
    listed = Terminal(stacks.source, monkeypatch)("audit", "--action", "tenant.dumped").ok.out
    assert all(part in listed for part in ("list of tenants", "locks, runs", "the catalog"))
