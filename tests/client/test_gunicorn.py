"""A module-level client under gunicorn with `--preload`."""

import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from gatehouse.tools.local.application import ROOT
from tests.support import tls

pytestmark = pytest.mark.slow

ANSWERS = {
    "acme/demo-editor-1": "granted",
    "acme/demo-reader": "role_lacks_permission",
    "umbrella/demo-admin": "tenant_suspended",
    "acme/nobody": "not_a_member",
}


@pytest.fixture(scope="module")
def over_tls(stack, tmp_path_factory):
    certificate = tls.write_certificate(tmp_path_factory.mktemp("tls") / "test.pem")
    with (
        tls.in_front_of(stack.url, certificate) as url,
        tls.in_front_of(stack.ready["aws_endpoint"], certificate) as aws,
    ):
        trusted = dict.fromkeys(["SSL_CERT_FILE", "AWS_CA_BUNDLE"], str(certificate))
        yield {"GATEHOUSE_URL": url, "AWS_ENDPOINT_URL": aws, **trusted}


@pytest.mark.parametrize("warm", ["warm", ""])
@pytest.mark.parametrize("table", ["table", ""])
@pytest.mark.parametrize("worker", ["sync", "gevent"])
def test_every_request_gets_its_own_answer_from_the_first(stack, over_tls, worker, table, warm):
    environment = over_tls | {
        "GATEHOUSE_ISSUER": stack.ready["issuer"],
        "GATEHOUSE_CLIENT_ID": "backend",
        "GATEHOUSE_CLIENT_SECRET": "any",
        "GATEHOUSE_TABLE": table and stack.ready["table"],
        "WARM": warm,
    }
    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = ["--preload", "-w", "2", "-k", worker, "-b", f"fd://{listener.fileno()}", "--no-control-socket"]
        options += ["--graceful-timeout", "2"]
        command = [sys.executable, "-m", "gunicorn", *options, "tests.client.processes.site:app"]
        url, paths = f"http://127.0.0.1:{listener.getsockname()[1]}", list(ANSWERS) * 20
        with (
            subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, pass_fds=[listener.fileno()]) as server,
            httpx.Client(timeout=60, trust_env=False, headers={"Connection": "close"}) as http,
            ThreadPoolExecutor(8) as browsers,
        ):
            try:
                replies = list(browsers.map(lambda path: http.get(f"{url}/{path}").json(), paths))
            finally:
                server.terminate()
    assert [reason for reason, _ in replies] == [ANSWERS[path] for path in paths]
    assert server.pid not in {pid for _, pid in replies}
