"""The names that an application will ask by. One that is no id is a flaw, unless it may be respelled."""

from collections.abc import Callable, Iterable
from functools import cache

from gatehouse.api.fields import Id, ResourceId, validator
from gatehouse.api.grants import module_of
from gatehouse.tools.migration.source.derived_ids import as_id
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.model import Right, Spellings

_ID = "1 to 64 letters, digits, `_` or `-`"


class _SameId(ValueError):
    """Not a flaw to skip: whoever asked by the name that was left out would get the other's answer."""


class Speller:
    """Each method reports a name that cannot be used, and then gives None."""

    def __init__(self, spellings: Spellings, report: Report, respell: bool) -> None:
        self._spellings, self._report, self._respell = spellings, report, respell
        self._owners: dict[tuple[str, str], str] = {}
        self._id: Callable[[str, str], str | ValueError] = cache(self._spell)

    def tenant(self, table: str, line: int, name: str) -> str | None:
        return self._reported(table, line, "tenant", name, name)

    def resource(self, table: str, line: int, name: str, tenant: str | None = None) -> str | None:
        return self._reported(table, line, "resource", name, tenant)

    def right(self, table: str, line: int, named: Right, tenant: str | None = None) -> Right | None:
        resource = self.resource(table, line, named[0], tenant)
        action = self._reported(table, line, "action", named[1], tenant)
        return (resource, action) if resource and action else None

    def reserve(self, kind: str, names: Iterable[str]) -> None:
        """No other name is respelled as one of these, even if their own rows are left out."""
        self._owners.update({(kind, name): name for name in names})

    def notes(self) -> list[str]:
        changed = self._spellings.listed()
        if not changed:
            return []
        name = min(changed)
        return [
            f"{len(changed):,} name(s) are spelled differently in Gatehouse, such as `{name}`, which is "
            f"`{changed[name]}`. `gatehouse migrate check` lists them."
        ]

    def _reported(self, table: str, line: int, kind: str, name: str, tenant: str | None) -> str | None:
        spelled = self._id(kind, name)
        if isinstance(spelled, str):
            return spelled
        message = f"the {kind} `{name}` {spelled}"
        if isinstance(spelled, _SameId):
            self._report.stop(table, line, message)
        else:
            self._report.add(table, line, message, tenant)
        return None

    def _spell(self, kind: str, name: str) -> str | ValueError:
        fits = validator(ResourceId if kind == "resource" else Id).isinstance_python(name)
        spelled = name if fits else as_id(name)
        if "*" in name:
            return ValueError("is a wildcard. List what it stands for.")
        if not spelled or not (fits or self._respell):
            form = f"{_ID}, or two such with a `.` between" if kind == "resource" else _ID
            way = f" With respell = true in the mapping it becomes `{spelled}`." if spelled else ""
            return ValueError(f"is not an id: {form}.{way}")
        if kind == "resource" and module_of(spelled) == "route":
            return ValueError("has a name that is reserved for checks by route. Rename it.")
        if (owner := self._owners.setdefault((kind, spelled), name)) != name:
            return _SameId(f"and `{owner}` would both be `{spelled}`. Rename one.")
        if not fits:
            getattr(self._spellings, f"{kind}s")[name] = spelled
        return spelled
