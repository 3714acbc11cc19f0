"""The command as a process of its own, and things of its own on the running stack for it to work on."""

import os
import pty
import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from tests.support.stack import GATEHOUSE, eventually
from tests.support.world import World, draft
from tests.tools.cli.terminal import Ran
from tests.tools.migration.sources import Export


class Shell:
    """Each method runs the command in one kind of circumstance. `{name}` in its arguments is the scene's."""

    def __init__(self, stack, names):
        self.stack, self.names = stack, names

    def run(self, arguments, meanwhile=lambda process: None, url=None, token="", env=None, **streams):
        process = subprocess.Popen(
            [GATEHOUSE, *(word.format(**self.names) for word in arguments.split())],
            env=os.environ | {"GATEHOUSE_URL": url or self.stack.url, "GATEHOUSE_TOKEN": token} | (env or {}),
            text=True,
            # A test run in a shell's background would pass on that interrupts are ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        )
        with process:
            try:
                meanwhile(process)
                out, err = process.communicate(timeout=120)
            finally:
                process.kill()
        return Ran(SimpleNamespace(exit_code=process.returncode, stdout=out or "", stderr=err))

    def as_a_stranger(self, arguments):
        return self.run(arguments, token=self.stack.token("stranger"))

    def as_the_admin(self, arguments):
        return self.run(arguments, token=self.stack.token("admin"))

    def as_a_client(self, arguments):
        """The sign-in is kept where no other command finds it."""
        credentials = {"GATEHOUSE_ISSUER": self.stack.ready["issuer"], "GATEHOUSE_CLIENT_SECRET": "any"}
        return self.run(arguments, env=credentials | {"XDG_STATE_HOME": str(self.names["folder"] / "signed-in")})

    def with_none_to_find(self, arguments):
        return self.run(arguments, env={"GATEHOUSE_URL": "", "XDG_STATE_HOME": str(self.names["folder"] / "empty")})

    def with_no_stack(self, arguments):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            return self.run(arguments, url=_url_of(deaf), token="unused")

    def interrupted(self, arguments):
        """While it waits for its first reply."""
        with socket.create_server(("127.0.0.1", 0)) as silent:
            silent.settimeout(60)

            def interrupt(process):
                with silent, silent.accept()[0] as caller:
                    caller.recv(1)
                    process.send_signal(signal.SIGINT)

            return self.run(arguments, interrupt, _url_of(silent), "unused")

    def stopped_once_ready(self, arguments):
        ready = self.names["folder"] / "ready.json"

        def stop(process):
            eventually(lambda: ready.exists() or process.poll() is not None, 120)
            process.send_signal(signal.SIGINT)

        return self.run(f"{arguments} --ready-file {{folder}}/{ready.name}", stop)

    def answering_no(self, arguments):
        keyboard, terminal = pty.openpty()
        with os.fdopen(keyboard, "wb", 0) as keys, os.fdopen(terminal) as stdin:
            keys.write(b"n\n")
            return self.run(arguments, stdin=stdin)

    def into_a_closed_pipe(self, arguments):
        reader, writer = os.pipe()
        os.close(reader)
        with os.fdopen(writer, "w") as stdout:
            return self.run(arguments, stdout=stdout)


@contextmanager
def scene(stack, folder, number):
    """Each write has a thing to itself, so that it has work to do in any order. Other tests never meet them."""
    roles = ("new", "imported", "unswitched", "switched", "edited", "unfinished", "absent")
    tenants = {role: f"{number}{digit}" for digit, role in enumerate(roles)}
    plan, module, tenant = f"cli-{number}", f"m{number}", f"cli-{number}"
    names = {"folder": folder, "plan": plan, "tenant": tenant, "module": module, "port": stack.url.split(":")[-1]}
    names["occupied"] = occupied = f"doctor-{number:016}"
    shell, world = Shell(stack, names | tenants), World(stack, tenant)
    _write_source(Export.example(folder / "source"), number, tenants.values())
    for name, actions in (("next", "view"), ("other", "edit")):
        text = f"{{plan: {plan}, entitlements: [{module}], defaults: {{clerk: {{{module}: [{actions}]}}}}}}"
        (folder / f"{name}.yaml").write_text(text)
    for name in ("platform", "unpushed"):
        (folder / f"{name}.yaml").write_text(f"catalog: {{{name}-{number}: {{label: Demo}}}}")
    (folder / "scopes.csv").write_text("id,parent,private\nproject:listed,tenant,0\n")
    with ExitStack() as after:
        beside = [f"{tenant}-{name}" for name in ("free", "held", "leaving", "deleted")]
        made = [f"tenants/{name}" for name in (tenant, *beside, *tenants.values())]
        plans = [f"plans/{name}" for name in (plan, number, occupied)]
        for path in (f"catalog/{module}", f"catalog/platform-{number}", *plans, *made):
            after.callback(world.operator.delete, f"/v1/{path}")
        present = "".join(f" -t {{{role}}}" for role in roles if role not in ("new", "absent"))
        shell.run(f"migrate import {{folder}}/source --jobs 1{present}").ok
        for role in ("switched", "edited"):
            world.operator.post(f"/v1/imports/{tenants[role]}/switch", {}).ok
        world.override("1", {module: []}, tenants["edited"])
        world.operator.patch(f"/v1/imports/{tenants['unfinished']}", {"more": True}).ok
        world.publish(plan, draft([module]))
        world.add_tenant(tenant, plan)
        world.publish(plan, draft([module], guest={}))
        for record in ("kept", "freed"):
            world.admin.claim(record, resource=module).ok
        for user in ("changed", "removed"):
            world.admin.put(f"members/{user}", {"roles": ["reader"]}).ok
        for name in ("kept", "removed"):
            world.admin.put(f"scopes/project:{name}", {"parent": "tenant", "private": False}).ok
            world.admin.put(f"groups/{name}", {"scopes": {"project:kept": {"roles": ["reader"]}}}).ok
        world.admin.patch("members/changed", {"groups": ["kept"]}).ok
        world.publish(occupied, draft([module]))
        for name, its_plan in (("free", plan), ("held", occupied), ("leaving", occupied), ("deleted", occupied)):
            world.add_tenant(f"{tenant}-{name}", its_plan)
        World(stack, f"{tenant}-held").hold()
        world.operator.delete(f"/v1/tenants/{tenant}-deleted", keep_days=1).ok
        world.admin.put(f"members/former-{tenant}", {"roles": [], "name": "Former"}).ok
        world.admin.delete(f"members/former-{tenant}").ok
        shell.run("dump {folder}/dump -t {tenant}-held").ok
        world.operator.put("addons/removed", {"limits": {"seats": 1}}).ok
        shell.names["invitation"] = world.admin.post("invitations", {"roles": ["reader"]}).ok["id"]
        shell.names["key"] = world.admin.post("keys", {"kind": "personal", "name": "Revoked"}).ok["id"]
        yield shell


def _write_source(export, number, tenants):
    tables = {
        "modulo": [[number, "Demo", None]],
        "submodulos": [],
        "plan_pago": [[number, "Demo"]],
        "plan_modulo": [[number, number]],
        "plan_submodulo": [],
        "tenant": [[tenant, "Demo", number, "ACTIVE", None] for tenant in tenants],
        "rol": [[1, None, "Admin", None]],
        "usuario": [[tenant, tenant, 1, "demo", 1] for tenant in tenants],
        "permisos": [[tenant, 1, number, None, None, *"100000"] for tenant in tenants],
    }
    for table, rows in tables.items():
        export.fill(table, rows)


def _url_of(listener):
    return f"http://127.0.0.1:{listener.getsockname()[1]}"
