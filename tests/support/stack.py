"""`gatehouse dev` as a child process, and real HTTP with real tokens to it."""

import json
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import boto3
import httpx

from tests.support.client import Client
from tests.support.gateway import Answer

GATEHOUSE = str(Path(sys.executable).with_name("gatehouse"))
# The emulator cannot be installed beside the lowest versions, so there it comes from another environment.
_WITH_EMULATOR = os.environ.get("GATEHOUSE_WITH_EMULATOR", GATEHOUSE)


def eventually(look, seconds=60):
    """The first truthy result. Only for what another process does in its own time."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return found


class Stack:
    def __init__(self, folder, *arguments):
        ready, self._log = Path(folder, "ready.json"), Path(folder, "stack.log")
        ready.unlink(missing_ok=True)
        with self._log.open("w") as log:
            command = [_WITH_EMULATOR, "dev", "--port", "0", "--ready-file", ready, *arguments]
            self.process = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        self.http = httpx.Client(timeout=60, trust_env=False)
        self.token = cache(self._token)
        try:
            eventually(lambda: ready.exists() or self.process.poll() is not None, 120)
            assert ready.exists(), self.output
        except BaseException:
            self.stop()
            raise
        self.ready = json.loads(ready.read_text())
        self.url = self.ready["api_url"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    @property
    def output(self):
        return self._log.read_text()

    def stop(self):
        self.http.close()
        self.process.terminate()
        return self.process.wait(60)

    def aws(self, service):
        return boto3.client(service, endpoint_url=self.ready["aws_endpoint"])

    def send(self, method, url, subject, body="", headers=None):
        bearer = {"authorization": f"Bearer {self.token(subject)}"} if subject else {}
        headers = {"content-type": "application/json", **bearer, **(headers or {})}
        reply = self.http.request(method, self.url + url, content=body, headers=headers)
        return Answer(reply.status_code, reply.headers, reply.text)

    def client(self, subject, tenant="acme"):
        return Client(self.send, subject, tenant)

    def _token(self, subject):
        return self.http.post(f"{self.ready['issuer']}/token", json={"sub": subject}).json()["access_token"]
