"""Where a role comes from, as the columns of a table or as a phrase."""

from gatehouse.api.assignments import Holding
from gatehouse.tools.cli import output

HEADINGS = ["role", "given in", "group", "until"]


def cells(holding: Holding) -> list[object]:
    return [holding.role, holding.scope or "(above)", holding.group, output.moment(holding.until)]


def phrase(holding: Holding) -> str:
    through = f" through group {holding.group}" if holding.group else ""
    return f"{holding.role} in {holding.scope or 'a scope above'}{through}"
