"""The `gatehouse` command and its subcommands."""

import click

from gatehouse.cli import dev


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="gatehouse")
def main() -> None:
    """Access control for multi-tenant SaaS: may this person do this, here, right now?"""


for command in (dev.dev, dev.token, dev.openapi):
    main.add_command(command)
