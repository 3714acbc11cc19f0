"""What a cell's text means. Each parser raises ValueError with what is wrong."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache, partial

from gatehouse.api import bounds
from gatehouse.api.enums import Status
from gatehouse.api.fields import ID, LONGEST_LABEL, Email, PagePath, ScopeId, UserId, validator
from gatehouse.api.grants import ROOT
from gatehouse.tools.migration.source import dates
from gatehouse.tools.migration.source.delimited import DOUBTFUL
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.schema import ACTION_OF, Kind

_LONGEST_SHOWN = 20
_NULLS = {"", "null", "\\n", "(null)", "<null>"}
# The single bytes are a BIT(1) column.
_FLAGS = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "verdadero", "sí", "si", "s", "activo", "active", "\x01"), True),
    **dict.fromkeys(("0", "false", "f", "no", "n", "falso", "inactivo", "inactive", "\x00", "\\0"), False),
}
_ANSWERS = {"allow": True, "allowed": True, "deny": False, "denied": False}
_REQUIRED = (Kind.ID, Kind.KEY, Kind.NAME, Kind.SUBJECT, Kind.SCOPE)
_ID = re.compile(ID)
_WHOLE_NUMBER = re.compile(r"(\d+)[.,]0{1,2}", re.ASCII)
_SCIENTIFIC = re.compile(r"(\d)(?:[.,](\d+))?E\+(\d\d)", re.ASCII | re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|[¡¿]?[A-Z/0]+[!?]|#+)|NaN")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\xa0]+")
_UNDECODED = re.compile("[\udc80-\udcff]")


def parser(kind: Kind, mapping: SourceMapping) -> Callable[[str], object]:
    """A table repeats a few values very often, so the cache saves both time and memory."""
    parsers: dict[Kind, Callable[[str], object]] = {
        Kind.ID: _id,
        Kind.ID_OR_NULL: _id,
        Kind.KEY: _number,
        Kind.NAME: _name,
        Kind.NAME_OR_NULL: _name,
        Kind.EXACT_NAME_OR_NULL: _exact_name,
        Kind.SUBJECT: _subject,
        Kind.SUBJECT_OR_NULL: _subject,
        Kind.SCOPE: _scope,
        Kind.PARENT: _scope_or_root,
        Kind.SCOPES: _scopes,
        Kind.LABEL: _label,
        Kind.EMAIL: _email,
        Kind.ROUTE: _route,
        Kind.FLAG: _flag,
        Kind.STATED_FLAG: _flag,
        Kind.STATUS: _status,
        Kind.DATE: partial(dates.instant, order=mapping.date_order, zone=mapping.timezone),
        Kind.PRESENCE: lambda text: not text.startswith("0000-00-00"),
        Kind.ACTIONS: _actions,
        Kind.ACTION_FLAGS: _action_flags,
        Kind.ANSWER: lambda text: _ANSWERS[text.lower()] if text.lower() in _ANSWERS else _flag(text),
    }

    @lru_cache(maxsize=4096)
    def parse(cell: str) -> object:
        text = cell.strip()
        if _UNDECODED.search(text):
            raise ValueError("is not in the file's encoding. Save the file as UTF-8, or set `encoding` in the mapping.")
        if DOUBTFUL in text:
            raise ValueError(
                "has a backslash that may be text or an escape. "
                'Set quoting = "csv", "mysql-batch" or "mysql-outfile" in the mapping.'
            )
        if text.lower() not in _NULLS:
            return parsers[kind](text)
        if kind in (Kind.ANSWER, Kind.STATED_FLAG):
            raise ValueError("is empty. Write 1 or 0.")
        if kind is Kind.PARENT:
            raise ValueError(f"is empty. Write `{ROOT}` for a scope at the top.")
        if kind in _REQUIRED:
            raise ValueError("is empty, so the row points at nothing.")
        return None

    return parse


def are_flags(cells: Iterable[str]) -> bool:
    filled = {cell.strip().lower() for cell in cells} - _NULLS
    return bool(filled) and all(_WHOLE_NUMBER.sub(r"\1", text) in _FLAGS for text in filled)


def _number(text: str) -> str:
    """Some tools write 7 as 7.0, or 11 as 1.1E+01."""
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError(f"{_quoted(text)} is a spreadsheet's error. Export the table again.")
    if text.isdecimal() and not text.isascii():
        raise ValueError(f"{_quoted(text)} has digits other than 0 to 9.")
    if scientific := _SCIENTIFIC.fullmatch(text):
        units, fraction, exponent = scientific[1], scientific[2] or "", int(scientific[3])
        if len(fraction) < exponent or fraction[exponent:].strip("0"):
            raise ValueError(f"{_quoted(text)} may have been rounded by a spreadsheet. Export the table again.")
        return units + fraction[:exponent]
    whole = _WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else text


def _id(text: str) -> str:
    text = _number(text)
    if not _ID.fullmatch(text):
        raise ValueError(f"{_quoted(text)} is not an id: 1 to 64 letters, digits, `_` or `-`.")
    return text


def _subject(text: str) -> str:
    if not validator(UserId).isinstance_python(text):
        raise ValueError("is not a token's subject: at most 255 characters, and no control characters.")
    return _number(text)


def _scope(text: str) -> str:
    if not validator(ScopeId).isinstance_python(text):
        raise ValueError(
            f"{_quoted(text)} is not a scope such as project:12: a kind, a colon and a key, of letters, digits, "
            "`_`, `.` or `-`, and at most 128 characters."
        )
    return text


def _scope_or_root(text: str) -> str:
    return text if text == ROOT else _scope(text)


def _scopes(text: str) -> tuple[str, ...]:
    names = tuple(map(_scope_or_root, re.findall(r"[^\s,;]+", text)))
    if len(names) > bounds.MAX_ASKED_SCOPES:
        raise ValueError(f"has {len(names)} scopes, and the limit is {bounds.MAX_ASKED_SCOPES}.")
    return names


def _name(text: str) -> str:
    if not validator(UserId).isinstance_python(text):
        raise ValueError("is not a name: at most 255 characters, and no control characters.")
    return _number(_composed(text))


def _exact_name(text: str) -> str:
    """To Casbin, `1.0` and `1` are two names, and to make them one would give each what the other has."""
    _name(text)
    return text


def _composed(text: str) -> str:
    """macOS writes an accent apart from its letter."""
    return unicodedata.normalize("NFC", text)


def _actions(text: str) -> frozenset[str] | None:
    names = _json(text)
    if names is None:
        return None
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError('is not a JSON list of actions, such as ["ver", "crear"].')
    return frozenset(map(_action, names))


def _action_flags(text: str) -> tuple[tuple[str, bool], ...]:
    # PHP writes an empty object as [].
    flags = _json(text) or {}
    if not isinstance(flags, dict):
        raise ValueError('is not a JSON object of actions, such as {"aprobar": true}.')
    return tuple((_action(name), value is not None and _flag(str(value))) for name, value in flags.items())


def _action(name: str) -> str:
    return ACTION_OF.get(name.strip().lower()) or _id(name.strip())


def _json(text: str) -> object:
    """An application may have encoded it twice."""
    try:
        value = json.loads(text)
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        raise ValueError("is not valid JSON.") from None


def _label(text: str) -> str | None:
    return _CONTROLS.sub(" ", _composed(text))[:LONGEST_LABEL].strip() or None


def _email(text: str) -> str:
    if not validator(Email).isinstance_python(text):
        raise ValueError("is not an address: at most 254 characters, and no control characters.")
    return text


def _route(text: str) -> str:
    if not validator(PagePath).isinstance_python(text):
        raise ValueError("is not a route: at most 255 characters, and no control characters.")
    return text


def _flag(text: str) -> bool:
    flag = _FLAGS.get(_number(text).lower())
    if flag is None:
        raise ValueError(f"{_quoted(text)} is neither true nor false. Write 1 or 0.")
    return flag


def _status(text: str) -> Status:
    if text.upper() not in Status.__members__:
        raise ValueError(f"{_quoted(text)} is not one of {', '.join(Status)}.")
    return Status(text.upper())


def _quoted(text: str) -> str:
    """A long value in the wrong column could be a password hash."""
    return f"`{text}`" if len(text) <= _LONGEST_SHOWN else f"a value of {len(text)} characters"
