"""The test's stack, an empty one beside it, and the real commands between them."""

import json

from gatehouse.tools.dumps import files
from tests.support.system import System
from tests.support.world import World
from tests.tools.cli.terminal import Terminal

EVERYTHING = ("--with-keys", "--with-invitations", "--with-schedules")


class Interrupted(KeyboardInterrupt):
    pass


def directly(request, forward):
    return forward(request)


def interrupting(after, when=lambda request: True):
    """Of the matching requests, that many are answered. The next is carried out, and its reply is never seen."""
    seen = []

    def intercept(request, forward):
        reply = forward(request)
        seen.extend([request] * when(request))
        if len(seen) > after:
            raise Interrupted
        return reply

    return intercept


class TwoStacks:
    def __init__(self, source, monkeypatch, folder):
        self.source, self.target, self.folder = source, System(source.aws, source.clock), folder
        self.copy, self.requests, self._monkeypatch = World(self.target), [], monkeypatch

    def dump(self, *arguments, **options):
        return self._run(self.source, "dump", *arguments, **options)

    def load(self, *arguments, **options):
        return self._run(self.target, "load", *arguments, **options)

    def lines(self, tenant="acme", kind=None):
        found = map(json.loads, self._path(tenant).read_text(encoding="utf-8").splitlines())
        return [line for line in found if kind in (None, line["kind"])]

    def rewrite(self, change, tenant="acme"):
        """Edit a file's lines as someone would who also mends the checksums."""
        lines, manifest = self.lines(tenant), files.read_manifest(self.folder)
        change(lines)
        listed = files.write_lines(self._path(tenant), (json.dumps(line).encode() for line in lines))
        if tenant:
            listed = manifest.tenants | {tenant: manifest.tenants[tenant].model_copy(update=dict(listed))}
        files.write_manifest(self.folder, manifest.model_copy(update={"tenants" if tenant else "platform": listed}))

    def _path(self, tenant):
        return self.folder / (files.name_for(tenant) if tenant else files.PLATFORM)

    def _run(self, system, command, *arguments, intercept=directly, folder=None, **options):
        terminal = Terminal(system, self._monkeypatch)
        terminal.intercept, self.requests = intercept, terminal.requests
        return terminal(command, folder or self.folder, *arguments, **options)
