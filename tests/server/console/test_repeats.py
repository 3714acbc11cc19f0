"""A write that is sent again after a lost reply keeps its Idempotency-Key."""

import re

from playwright.sync_api import expect

from tests.server.console.windows import button, confirm, dialog, unavailable
from tests.support.world import World, draft


def lose_the_first_reply(page, path):
    """Gives the list that the requests to that path go into."""
    sent = []

    def answer(route):
        sent.append(route.request)
        if len(sent) > 1:
            return route.continue_()
        route.fetch()
        return unavailable(route)

    page.route(re.compile(path), answer)
    return sent


def test_a_repeated_write_does_not_undo_what_came_between_but_a_new_one_acts(windows, tenant):
    user = tenant.reader.subject
    tenant.admin.put("groups/crew", {}).ok
    page = windows.console(tenant.admin, f"members/{user}")
    lose_the_first_reply(page, "/groups/crew/members/-")

    def add():
        button(page, "Add to a group").click()
        dialog(page).get_by_role("combobox").fill("crew")
        button(page, "Add").click()

    add()
    expect(dialog(page)).to_contain_text("Storage is not answering.")
    tenant.operator.delete(f"groups/crew/members/{user}").ok
    confirm(page, "Add")
    assert tenant.member(user).ok["groups"] == []

    add()
    expect(button(page, "Remove: crew")).to_be_visible()


def test_applying_twice_after_a_lost_reply_starts_one_rollout_as_of_the_review(windows, site):
    world = World(site)
    world.publish("twice", draft(["tasks"]))
    world.add_tenant("twice", "twice", "twice-admin")
    page = windows.blank(world.operator)
    with page.expect_response(re.compile(r"/impact\?.*limit=100")) as reading:
        page.goto(f"{site.url}/console#/platform/plans/twice?tab=impact")
    sent = lose_the_first_reply(page, "/apply-template")

    button(page, "Apply to all").click()
    button(page, "Apply").click()
    expect(dialog(page)).to_contain_text("Storage is not answering.")
    button(page, "Apply").click()
    expect(dialog(page)).to_contain_text("Finished")
    confirm(page, "Close")

    assert sent[0].post_data_json == sent[1].post_data_json
    assert sent[0].post_data_json["reviewed_at"] <= reading.value.json()["as_of"]
    assert len(world.operator.all("/v1/audit", action="plan.rollout_started", entity_id="twice")) == 1
