"""Over HTTP with real tokens, against the template as `gatehouse dev` deploys it."""

import re
import subprocess
import uuid
from functools import partial
from urllib.parse import quote

import jwt
import pytest

from gatehouse.tools.local.issuer import new_key
from tests.support.running import read, start
from tests.support.stack import GATEHOUSE, eventually
from tests.support.world import World, at_once, draft


@pytest.fixture
def live(stack):
    """A tenant on a plan of its own, over the demo's catalog."""
    name = f"t{uuid.uuid4().hex[:8]}"
    world = World(stack, name)
    world.publish(name, draft(["sales", "sales.invoices"], editor={"sales.invoices": ["view", "edit", "generate"]}))
    world.add_tenant(name, plan=name)
    world.admin.put("members/editor", {"roles": ["editor"]}).ok
    return world


def completed(world, run):
    return eventually(lambda: (found := read(world, run))["status"] == "completed" and found)


def test_the_printed_curl_lines_work_when_pasted(stack):
    lines = [line for line in stack.output.splitlines() if line.startswith(("token()", "curl "))]
    printed = subprocess.run(["sh", "-c", "\n".join(lines)], capture_output=True, text=True, check=True).stdout
    assert re.search(r'"menu":\[\{.*"remove_override".*"state":"held".*"lock_held"', printed, re.DOTALL)


def test_the_gateway_admits_only_tokens_that_the_issuer_signed(stack):
    def status(token):
        return stack.send("GET", "/v1/me", None, headers={"authorization": f"Bearer {token}"}).status

    genuine = subprocess.check_output([GATEHOUSE, "token", "operator", "--url", stack.url], text=True).strip()
    claims = jwt.decode(genuine, options={"verify_signature": False})
    forged = jwt.encode(claims, new_key(), "RS256", jwt.get_unverified_header(genuine))
    assert (status(genuine), status(forged), stack.client(None).get("/v1/me").status) == (200, 401, 401)


def test_a_revoke_is_seen_by_the_next_check_of_a_different_warm_function(live):
    for actions in (["edit"], [], ["edit"], []):
        live.override("editor", {"sales.invoices": actions})
        assert live.allows("editor", "sales.invoices", "edit") == bool(actions)
        assert live.editor.claim().status == (200 if actions else 403)


@pytest.mark.parametrize("user", ["auth0|4f2", "ana@example.com", "a%41 ñ"])
def test_a_subject_survives_the_gateways_decoding(live, stack, user):
    live.admin.put(f"members/{quote(user, safe='')}", {"roles": ["reader"]}).ok
    assert stack.client(user, live.tenant).get("me").ok["user"] == user


def test_clients_fight_over_a_lock_and_an_admin_settles_it(live):
    replies = at_once(*(partial(live.editor.claim, client_id=f"tab-{number}") for number in range(4)))
    assert sorted(reply.status for reply in replies) == [200, 409, 409, 409]
    assert live.admin.lock("force-claim", client_id="tab").ok["fence"] == 2
    assert live.editor.lock("heartbeat", fence=1)["cause"] == "force_claimed"


@pytest.mark.slow
def test_runs_go_through_the_real_queue_and_are_authorized_again(live):
    live.service.put("connections/invoicing", {"status": "valid"}).ok
    invoice = {"lines": [{"price": "2.50", "quantity": 3}]}
    assert completed(live, start(live.editor, "invoices.send", payload=invoice).ok)["result"]["total"] == "7.50"
    bulk = completed(live, start(live.editor, "invoices.send", items=[invoice, {"lines": [{}]}]).ok)
    assert bulk["summary_counts"] == {"total": 2, "succeeded": 1, "failed": 1, "blocked": 0}
    waiting = start(live.editor, "invoices.send", payload=invoice, delay_seconds=5).ok
    live.admin.delete("members/editor").ok
    blocked = completed(live, waiting)
    assert (blocked["decision"]["reason"], blocked["started_at"]) == ("initiator_missing", None)


def test_a_rollout_goes_through_the_real_queue(live):
    version = live.publish(live.tenant, draft(["reports"]))
    rollout = live.apply(version, tenants="all", plan=live.tenant).ok["rollout"]
    eventually(lambda: live.operator.get(f"/v1/rollouts/{rollout}").ok["status"] == "completed")
    assert live.allows("editor", "reports", "view")


@pytest.mark.slow
def test_a_message_that_is_not_json_reaches_the_dead_letter_queue(stack):
    sqs, queue = stack.aws("sqs"), stack.ready["run_queue_url"]
    outputs = stack.aws("cloudformation").describe_stacks(StackName="gatehouse")["Stacks"][0]["Outputs"]
    [dead_letters] = [output["OutputValue"] for output in outputs if output["OutputKey"] == "DeadLetterQueueUrl"]
    usual = sqs.get_queue_attributes(QueueUrl=queue, AttributeNames=["VisibilityTimeout"])["Attributes"]
    sqs.set_queue_attributes(QueueUrl=queue, Attributes={"VisibilityTimeout": "1"})
    try:
        sqs.send_message(QueueUrl=queue, MessageBody="not json")
        assert eventually(lambda: sqs.receive_message(QueueUrl=dead_letters).get("Messages"))[0]["Body"] == "not json"
    finally:
        sqs.set_queue_attributes(QueueUrl=queue, Attributes=usual)
