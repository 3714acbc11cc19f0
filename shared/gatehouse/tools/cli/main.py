"""The `gatehouse` command and its subcommands."""

import gc
import sys
from importlib import import_module
from types import ModuleType

import click

from gatehouse import __version__
from gatehouse.tools.cli import exit_codes

_MODULE_OF = {
    "dev": "dev",
    "token": "dev",
    "openapi": "dev",
    "doctor": "doctor",
    "why": "why",
    "locks": "locks",
    "login": "login",
    "logout": "login",
    "tenants": "tenants",
    "hold": "tenants",
    "members": "members",
    "people": "people",
    "erase": "people",
    "roles": "roles",
    "groups": "groups",
    "scopes": "scopes",
    "filter": "searches",
    "who-can": "searches",
    "invite": "invite",
    "keys": "keys",
    "usage": "limits",
    "addons": "limits",
    "runs": "runs",
    "audit": "audit",
    "plan": "plan",
    "config": "config",
    "migrate": "migrate",
    "dump": "dumps",
    "load": "dumps",
}
_FUNCTION_OF = {"filter": "filter_", "who-can": "who_can"}


def _imported(name: str) -> ModuleType:
    """The models that an import builds last as long as the process. Looking for garbage in them only delays it."""
    if name not in sys.modules:
        gc.disable()
        try:
            import_module(name)
        finally:
            gc.freeze()
            gc.enable()
    return sys.modules[name]


class _Commands(click.Group):
    """Imports only the command that is run, so that none waits for the others' libraries."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # A usage error, or an early interrupt, comes before any subcommand has read its options.
        ctx.meta["as_json"] = "--json" in args
        with exit_codes.reported(ctx.meta["as_json"]):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with exit_codes.reported(ctx.meta["as_json"]):
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_MODULE_OF)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULE_OF:
            return None
        module = _imported(f"gatehouse.tools.cli.{_MODULE_OF[cmd_name]}")
        command: click.Command = getattr(module, _FUNCTION_OF.get(cmd_name, cmd_name))
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="gatehouse")
def main() -> None:
    """Access control for multi-tenant SaaS: may this person do this, here, right now?"""
