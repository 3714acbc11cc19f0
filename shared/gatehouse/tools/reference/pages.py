"""Each page is its text in templates/, with tables from the code in the place of each `$name`."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from string import Template
from typing import Any

import click

from gatehouse.api import bounds, denials, fields, routes
from gatehouse.api.enums import Reason
from gatehouse.api.errors import Code
from gatehouse.api.locks import Cause
from gatehouse.client import Gatehouse
from gatehouse.client.errors import NoAnswer, refusal
from gatehouse.server.runs.denials import MEANINGS
from gatehouse.tools import openapi
from gatehouse.tools.cli.exit_codes import Exit
from gatehouse.tools.cli.main import main
from gatehouse.tools.local import application
from gatehouse.tools.reference.source import descriptions, sections

_NOTICE = (
    "<!-- `make docs` writes this page from the code, and from shared/gatehouse/tools/reference/templates. -->\n\n"
)
_ON_A_STACK = ("url", "token", "as_json")
# By the last word of a limit's name. The first unit that divides the limit is shown.
_UNITS = {
    "BYTES": {"MB": bounds.MB, "KB": bounds.KB},
    "DAYS": {"days": 1},
    "SECONDS": {"seconds": 1},
    "MILLISECONDS": {"hours": 3_600_000, "seconds": 1_000},
}


def generated() -> dict[Path, str]:
    tables = {"routes": _routes, "commands": _commands, "parameters": _parameters, "limits": _limits, "errors": _errors}
    found = {}
    for name, make in tables.items():
        page = Template((Path(__file__).parent / f"templates/{name}.md").read_text(encoding="utf-8"))
        found[application.ROOT / f"docs/reference/{name}.md"] = _NOTICE + page.substitute(make())
    return found


def _table(heads: str, rows: Iterable[Sequence[object]]) -> str:
    lines = [heads.split(", "), ["---"] * len(heads.split(", "))]
    for row in rows:
        if not all(map(str, row)):
            raise SystemExit(f"The reference needs a description of {row[0] or row[-1]}. Write it in the source.")
        lines.append([str(cell).replace("|", "\\|") for cell in row])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _code(*names: object) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _routes() -> dict[str, str]:
    bound = {
        route.handler.__name__.upper(): route for api in application.apis().values() for route in api.routes.values()
    }

    def row(name: str) -> tuple[str, ...]:
        summary, details, callers = openapi.describe(bound[name])
        method = _code(name.lower()) if hasattr(Gatehouse, name.lower()) else "none"
        return _code(bound[name].contract.key), f"{summary} {details}".strip(), callers, method

    listed = {title: [row(name) for name in names if name in bound] for title, names in sections(routes).items()}
    heads = "route, what it does, who may call it, SDK method"
    return {"routes": "\n\n".join(f"## {title}\n\n{_table(heads, rows)}" for title, rows in listed.items() if rows)}


def _commands() -> dict[str, str]:
    top = click.Context(main, info_name="gatehouse")
    index = [(f"[`{one.info_name}`](#gatehouse-{one.info_name})", _help(one).split("\n")[0]) for one in _below(top)]
    doctor = next(one for one in _below(top) if one.info_name == "doctor")
    return {
        "index": _table("command, what it does", index),
        "shared": _options(doctor, [option for option in doctor.command.params if option.name in _ON_A_STACK]),
        "commands": "\n\n".join(part for one in _below(top) for part in _command(one, "##")),
        "exits": _table("code, meaning", ((Exit[name].value, text) for name, text in descriptions(Exit).items())),
    }


def _below(context: click.Context) -> Iterator[click.Context]:
    if isinstance(group := context.command, click.Group):
        for name in group.list_commands(context):
            if (command := group.get_command(context, name)) and not command.hidden:
                yield click.Context(command, context, name)


def _help(context: click.Context) -> str:
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in (context.command.help or "").split("\n\n"))


def _command(context: click.Context, level: str) -> Iterator[str]:
    command = context.command
    yield f"{level} {context.command_path}\n\n{_help(context)}"
    if not isinstance(command, click.Group):
        shared = set(_ON_A_STACK) <= {option.name for option in command.params}
        yield f"```text\n{context.command_path} {' '.join(command.collect_usage_pieces(context))}\n```"
        own = [
            one for one in command.params if isinstance(one, click.Option) and not (shared and one.name in _ON_A_STACK)
        ]
        if own:
            yield _options(context, own)
    for one in _below(context):
        yield from _command(one, level + "#")


def _options(context: click.Context, options: Iterable[click.Parameter]) -> str:
    rows = []
    for option in options:
        if isinstance(option, click.Option) and (record := option.get_help_record(context)):
            notes = {
                "Required.": option.required,
                "May be repeated.": option.multiple and "repeated" not in (option.help or ""),
                f"The default is `{option.default}`.": option.show_default,
                f"It can also be set as `{option.envvar}`.": option.envvar,
            }
            text = option.help and " ".join([option.help, *filter(notes.get, notes)])
            rows.append((_code(record[0].replace("INTEGER RANGE", "N")), text or ""))
    return _table("option, meaning", rows)


def _parameters() -> dict[str, str]:
    def meaning(stated: dict[str, Any]) -> str:
        notes = {
            "AllowedValues": f"It is one of {_code(*stated.get('AllowedValues', ()))}.",
            "ConstraintDescription": f"It {stated.get('ConstraintDescription')}.",
            "MinValue": f"The least is {stated.get('MinValue')}.",
            "MaxValue": f"The most is {stated.get('MaxValue')}.",
        }
        text = stated.get("Description", "")
        return text and " ".join([text, *(note for key, note in notes.items() if key in stated)])

    def default(stated: dict[str, Any]) -> str:
        if "Default" not in stated:
            return "**required**"
        return "none" if stated["Default"] == "" else _code(stated["Default"])

    template = application.template()
    parameters = [(_code(name), default(stated), meaning(stated)) for name, stated in template["Parameters"].items()]
    outputs = [(_code(name), meaning(stated)) for name, stated in template["Outputs"].items()]
    return {
        "parameters": _table("parameter, default, meaning", parameters),
        "outputs": _table("output, meaning", outputs),
    }


def _limits() -> dict[str, str]:
    def amount(name: str) -> str:
        value, units = getattr(bounds, name), _UNITS.get(name.split("_")[-1], {})
        unit, size = next(((unit, size) for unit, size in units.items() if value % size == 0), ("", 1))
        return f"{value // size:,} {unit.removesuffix('s') if value == size else unit}".strip()

    def form(name: str) -> str:
        schema = getattr(fields, name).__metadata__[0].schema
        if schema["pattern"] == fields.PRINTABLE:
            return f"Up to {schema['max_length']} printable characters"
        pattern = _code(schema["pattern"].strip("^$"))
        return f"{pattern}, up to {schema['max_length']} characters" if schema.get("max_length") else pattern

    said = descriptions(bounds)
    listed = {title: [(said[name], amount(name)) for name in names] for title, names in sections(bounds).items()}
    return {
        "limits": "\n\n".join(f"## {title}\n\n{_table('what, limit', rows)}" for title, rows in listed.items()),
        "forms": _table("what, form", ((text, form(name)) for name, text in descriptions(fields).items() if text)),
    }


def _errors() -> dict[str, str]:
    def row(name: str, text: str) -> tuple[str, ...]:
        status, _, meaning = text.partition(": ")
        raised = type(refusal(int(status), Code[name], "")) if status.startswith("4") else NoAnswer
        return _code(Code[name]), status, meaning, _code(raised.__name__)

    codes = sorted((row(*described) for described in descriptions(Code).items()), key=lambda row: (row[1], row[0]))
    reasons = [
        (_code(reason), text.en) for reason, text in denials.EXPLANATIONS.items() if reason is not Reason.GRANTED
    ]
    blocked = [(_code(reason), said.en, "yes" if said.retryable else "no") for reason, said in MEANINGS.items()]
    return {
        "codes": _table("code, status, meaning, the SDK raises", codes),
        "reasons": _table("reason, meaning", reasons),
        "causes": _table("cause, meaning", ((_code(cause), text.en) for cause, text in denials.CAUSES.items())),
        "leases": _table("cause, meaning", ((_code(Cause[name]), text) for name, text in descriptions(Cause).items())),
        "runs": _table("reason, meaning, retryable", blocked),
    }
