def test_a_colleague_waits_until_the_lease_runs_out(gatehouse, ana):
    ben = ana.bring("Ben")
    assert ana.claim().is_success and ana.save("Ana's text").is_success
    assert ben.claim().json()["lock"]["holder"]["name"] == "Ana"

    gatehouse.clock.advance(minutes=10)
    assert ben.claim().is_success and ben.open().json() == "Ana's text"
    assert ana.save("Too late").json()["code"] == "lock_lost"


def test_a_save_that_is_overtaken_after_its_check_changes_nothing(ana, store, monkeypatch):
    ben, write = ana.bring("Ben"), store.save_note
    ben.claim()

    def slow_write(*values):
        monkeypatch.setattr(store, "save_note", write)
        ana.claim("force-claim")
        ana.open()
        return write(*values)

    monkeypatch.setattr(store, "save_note", slow_write)
    assert ben.save("Too late").status_code == 409
    assert ana.open().json() == ""


def test_a_reader_can_only_read(ana):
    reader = ana.bring("Rita", "reader")
    refused = [reader.claim(), reader.save("No"), reader.invite("Ben"), reader.post(reader.notes, json={"title": "No"})]
    assert [reply.status_code for reply in refused] == [403] * 4


def test_notes_are_for_the_members_of_their_team(gatehouse, visitor, ana):
    ben, zoe = ana.bring("Ben"), visitor().enter("sign-up", name="Zoe", team="Globex")
    ben.post(ben.notes, json={"title": "Plans"})
    assert [note["title"] for note in ana.get(ana.notes).json()] == ["Welcome to Acme", "Plans"]
    gatehouse.backend.delete_member(ana.tenant, ben.id)
    assert [person.get(ana.notes).status_code for person in (visitor(), zoe, ben)] == [401, 404, 404]

    zoe.note = ana.note
    assert zoe.claim().is_success
    assert zoe.open().status_code == 409


def test_an_invitation_works_once(visitor, ana):
    token = ana.invite("Ben").json()
    assert [visitor().post("/api/join", json={"token": token}).status_code for _ in range(2)] == [200, 410]


def test_scripts_and_other_sites_do_not_get_the_session(visitor):
    reply = visitor().post("https://testserver/api/sign-up", json={"name": "Ana", "team": "Acme"})
    assert {"HttpOnly", "SameSite=strict", "Secure"} <= set(reply.headers["set-cookie"].split("; "))
