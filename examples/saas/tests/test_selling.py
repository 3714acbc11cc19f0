from types import SimpleNamespace


def test_a_third_person_joins_once_the_team_pays(visitor, ana, pay):
    ana.bring("Ben")
    invitation = {"token": ana.invite("Cleo").json()}
    assert visitor().post("/api/join", json=invitation).json()["code"] == "limit_reached"

    assert pay(ana, secret="forged").status_code == 400
    assert pay(ana).is_success
    assert visitor().post("/api/join", json=invitation).is_success
    assert ana.get(f"/api/{ana.tenant}/usage").json()[0] == {"limit": "seats", "used": 3, "max": 10, "resets_at": None}


def test_a_failed_payment_leaves_reading_and_a_cancellation_the_free_plan(ana, pay):
    pay(ana)
    pay(ana, "past_due")
    assert ana.get(ana.notes).is_success and ana.claim().status_code == 403
    pay(ana, "canceled")
    assert ana.claim().is_success and ana.get(f"/api/{ana.tenant}/usage").json()[0]["max"] == 2


def test_an_event_for_no_team_of_ours_is_logged_and_not_sent_again(pay, caplog):
    assert [pay(SimpleNamespace(tenant=team)).status_code for team in ("", "nobody", "Not an id")] == [200] * 3
    assert caplog.text.count("The subscription sub_") == 3


def test_the_fourth_export_waits_for_the_next_month(gatehouse, ana):
    assert [ana.export().status_code for _ in range(4)] == [200, 200, 200, 403]
    gatehouse.clock.advance(days=31)
    assert ana.export().is_success


def test_an_export_is_for_those_of_the_team_who_may_make_one(visitor, ana):
    reader, zoe = ana.bring("Rita", "reader"), visitor().enter("sign-up", name="Zoe", team="Globex")
    file = ana.follow(ana.export())["result"]
    assert ana.get(f"/api/{ana.tenant}/files/{file}").text.startswith("# Welcome to Acme")
    assert [person.get(f"/api/{person.tenant}/files/{file}").status_code for person in (reader, zoe)] == [403, 404]


def test_an_export_stops_when_its_initiator_is_removed(gatehouse, ana, store, monkeypatch):
    ben, read = ana.bring("Ben"), store.notes

    def remove_ben(tenant):
        gatehouse.backend.delete_member(tenant, ben.id)
        gatehouse.clock.advance(seconds=2)
        return read(tenant)

    monkeypatch.setattr(store, "notes", remove_ben)
    ended = ana.follow(ben.export())
    assert (ended["stopped"], ended["decision"]["reason"], ended["result"]) == (True, "initiator_missing", None)
