"""What Django's `dumpdata` writes as JSON, as the tables that it came from."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.database import ABOUT_ACCESS, as_text
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.schema import SHAPES, Format
from gatehouse.tools.migration.source.sheets import Column, Line, Reader, Sheet, Unreadable, require

_TYPE, _PERMISSION, _GROUP = "contenttypes.contenttype", "auth.permission", "auth.group"
_COMMAND = "`manage.py dumpdata contenttypes auth -o dump.json`, with your user model's app if it has its own"
_NATURAL_KEYS = {_TYPE: ("app_label", "model"), _PERMISSION: ("codename", "content_type"), _GROUP: ("name",)}
# The fields that refer to another model.
_TARGETS = {"content_type": _TYPE, "permissions": _PERMISSION, "user_permissions": _PERMISSION, "groups": _GROUP}
_LINKS = {
    "auth_group_permissions": ("auth_group", "permissions"),
    "auth_user_groups": ("auth_user", "groups"),
    "auth_user_user_permissions": ("auth_user", "user_permissions"),
}


class _Record(NamedTuple):
    # Its place in the dump, from 1.
    number: int
    pk: object
    fields: dict[str, Any]

    @property
    def key(self) -> str:
        """`--natural-primary` leaves out the primary key."""
        return f"object {self.number}" if self.pk is None else str(self.pk)


class DjangoDump(Reader):
    def __init__(self, file: Path, text: str, mapping: SourceMapping) -> None:
        self.notes = []
        self._file, self._records = file, _records(file, text)
        self._tables = {mapping.table(table): table for table in SHAPES[Format.DJANGO]}
        users = [model for model, found in self._records.items() if {"groups", "is_superuser"} <= {*found[0].fields}]
        if len(users) != 1:
            raise BadInput(f"{file} has {'several user models' if users else 'no users'}. Write it with {_COMMAND}.")
        self._models = {
            "django_content_type": _TYPE,
            "auth_permission": _PERMISSION,
            "auth_group": _GROUP,
            "auth_user": users[0],
        }
        self._dumped = set(self._records)
        self._by_natural_key: dict[str, _Record] = {}
        self._resolve_references()

    def has(self, table: str) -> bool:
        return table in self._tables

    def place(self, _table: str) -> str:
        return self._file.name

    def others(self, _tables: Collection[str]) -> list[str]:
        return sorted(filter(ABOUT_ACCESS.search, self._dumped - {*self._models.values()}))

    def open(self, table: str, columns: Sequence[Column]) -> Sheet:
        table, wanted = self._tables[table], [column.name.lower() for column in columns]
        if table in _LINKS:
            return Sheet(0, wanted, (), self._links(*_LINKS[table]))
        records = self._records[self._models[table]]
        if wanted[0] in wanted[1:] and any(record.pk is None for record in records):
            raise Unreadable('has users with no id. Dump it without --natural-primary, or set subject = "username".')
        rows = [
            {
                _column(name): value
                for name, value in one.fields.items()
                if name not in _TARGETS or name == "content_type"
            }
            | {wanted[0]: one.key}
            for one in records
        ]
        names = list(dict.fromkeys(name for row in rows for name in row)) or wanted
        require(columns, names)
        lines = zip(records, rows, strict=True)
        return Sheet(0, names, (), ((one.number, [as_text(row.get(n)) for n in wanted], None) for one, row in lines))

    def _links(self, table: str, field: str) -> Iterator[Line]:
        for record in self._records[self._models[table]]:
            yield from ((record.number, [record.key, key], None) for key in record.fields.get(field, ()))

    def _resolve_references(self) -> None:
        """Each becomes a record's key. A model refers only to those before it."""
        for model in self._models.values():
            for record in self._records[model]:
                try:
                    self._resolve(model, record)
                except (KeyError, TypeError, ValueError):
                    raise BadInput(f"{self._file}: object {record.number} is not a whole {model}.") from None
        if _PERMISSION not in self._dumped:
            self.notes.append(f"{self._file.name} has no {_PERMISSION}, so superusers get only what someone is given.")

    def _resolve(self, model: str, record: _Record) -> None:
        for name in record.fields.keys() & _TARGETS.keys():
            target, value = _TARGETS[name], record.fields[name]
            keys = [self._key(target, one, record) for one in ([value] if target == _TYPE else value)]
            record.fields[name] = keys[0] if target == _TYPE else keys
        if model in _NATURAL_KEYS:
            self._by_natural_key[repr([model, *(record.fields[name] for name in _NATURAL_KEYS[model])])] = record

    def _key(self, model: str, reference: object, referrer: _Record) -> str:
        """A natural key says all that is needed of a permission or a content type, so the dump may leave those out."""
        if not isinstance(reference, list):
            if model not in self._dumped:
                raise BadInput(f"{self._file} refers to {model}, and has none. Write it with {_COMMAND}.")
            return str(reference)
        if model == _PERMISSION:
            reference = [*reference[:1], self._key(_TYPE, reference[1:], referrer)]
        natural = repr([model, *reference])
        if natural not in self._by_natural_key:
            if model == _GROUP:
                raise BadInput(f"{self._file} refers to the group {reference}, and lacks it. Write it with {_COMMAND}.")
            fields = dict(zip(_NATURAL_KEYS[model], reference, strict=True))
            self._by_natural_key[natural] = _Record(referrer.number, natural, fields)
            self._records[model].append(self._by_natural_key[natural])
        return self._by_natural_key[natural].key


def _column(field: str) -> str:
    return f"{field}_id" if field in _TARGETS else field.lower()


def _records(file: Path, text: str) -> defaultdict[str, list[_Record]]:
    """By model. The text is one list, or an object on each line."""
    listed = text.lstrip().startswith("[")
    try:
        objects = json.loads(text) if listed else [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{file} is not the JSON that `dumpdata` writes ({error}). Write it with {_COMMAND}.") from None
    records = defaultdict(list)
    for number, found in enumerate(objects, 1):
        match found:
            case {"model": str(model), "fields": dict(fields)}:
                records[model.lower()].append(_Record(number, found.get("pk"), fields))
            case _:
                raise BadInput(f"{file}: object {number} lacks the `model` and `fields` that `dumpdata` writes.")
    return records
