"""`gatehouse plan`: plans as code."""

from pathlib import Path

import click

from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput
from gatehouse.tools.cli import exit_codes, options, output, plan_apply, plan_diff, plan_file
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.migration import published_versions
from gatehouse.tools.migration.plan_publisher import Publication


@click.group(commands=[plan_apply.apply])
def plan() -> None:
    """Keep plans in YAML files: pull, diff, publish and apply."""


@plan.command("list")
@on_stack
def list_plans(client: Gatehouse, as_json: bool) -> None:
    """List the plans."""
    output.listed(
        list(client.list_plans()),
        as_json,
        ["plan", "label", "version", "draft", "listed"],
        lambda one: [one.id, one.label, one.latest_version, "yes" if one.has_draft else None, one.listed],
        "There are no plans.",
    )


@plan.command()
@click.argument("name", metavar="PLAN", type=options.an_id)
@plan_apply.version_option
@click.option("--output", "-o", "file", type=options.FILE, help="Write the YAML here.")
@on_stack
def pull(client: Gatehouse, as_json: bool, name: str, version: int | None, file: Path | None) -> None:
    """Print a published version as YAML."""
    number = version or plan_apply.latest_number(client, name)
    found = client.read_version(name, number)
    if file:
        output.write_file(file, plan_file.text_of(found))
        output.note(f"Wrote version {number} of plan {name} to {file}.")
    if as_json:
        output.as_json(found.model_dump(include=set(plan_file.PlanFile.model_fields)))
    elif not file:
        click.echo(plan_file.text_of(found).encode(), nl=False)


@plan.command()
@click.argument("file", type=options.FILE)
@click.option(
    "--strategy",
    type=click.Choice(["merge", "reset"]),
    default="merge",
    show_default=True,
    help="merge keeps the tenants' overrides, and reset clears them.",
)
@click.option("--markdown", is_flag=True, help="Print Markdown, for a comment on a pull request.")
@click.option(
    "--fail-on",
    type=click.Choice(["change", "loss"]),
    help="Exit 1 if the file differs from the latest version, or if any tenant's role would lose an action.",
)
@on_stack
def diff(client: Gatehouse, as_json: bool, file: Path, strategy: str, markdown: bool, fail_on: str | None) -> None:
    """Show what FILE would change, and for whom. Nothing is saved."""
    found = plan_diff.compare(client, plan_file.read(file), strategy)
    if as_json:
        output.as_json(found)
    else:
        plan_diff.show(found, markdown)
    exit_codes.no_if(fail_on and (found.changed if fail_on == "change" else found.loses))


@plan.command()
@click.argument("file", type=options.FILE)
@click.option("--replace-draft", is_flag=True, help="Overwrite a different draft that the plan has.")
@click.option(
    "--expect-version",
    type=click.IntRange(0),
    metavar="N",
    help="Publish only if the latest version is still N, the one that FILE was pulled from. 0 for a new plan.",
)
@on_stack
def publish(client: Gatehouse, as_json: bool, file: Path, replace_draft: bool, expect_version: int | None) -> None:
    """Publish FILE as the next version. No existing tenant changes."""
    wanted = plan_file.read(file)
    name, publication = wanted.plan, Publication(client, wanted.plan, wanted.draft())
    for warning in plan_diff.warnings(client, wanted, publication.latest):
        output.note(f"Warning: {warning}")
    if publication.latest and published_versions.is_current(client, wanted, publication.latest):
        version, published = publication.latest.version, False
    else:
        if expect_version is not None:
            publication.require_version(expect_version)
        if not replace_draft and (other := publication.other_draft()):
            raise BadInput(
                f"Plan {name} has an unpublished draft that differs: {other}. Give --replace-draft to overwrite it."
            )
        version, published = publication.publish(), True
    if as_json:
        output.as_json({"plan": name, "version": version, "published": published})
    elif published:
        output.say(f"Published version {version} of plan {name}. `gatehouse plan apply` moves tenants to it.")
    else:
        output.say(f"Version {version} of plan {name} is the same already. Nothing was published.")
