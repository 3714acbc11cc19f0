"""A declaration in Django's ORM."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.core.exceptions import EmptyResultSet, FieldDoesNotExist
from django.db import connections, models, router
from django.db.models import F, Lookup, Q

from gatehouse.client.ids import AnyId
from gatehouse.client.rows import declaration
from gatehouse.client.rows.declaration import (
    Cells,
    Clause,
    ColumnKind,
    Declaration,
    DeclarationError,
    Declared,
    RowColumn,
)

_KINDS = {
    models.IntegerField: ColumnKind.INTEGER,
    models.UUIDField: ColumnKind.UUID,
    models.CharField: ColumnKind.TEXT,
    models.TextField: ColumnKind.TEXT,
}


class DjangoDeclaration(Declaration):
    """Rows are read through the base manager and from the primary database, so that none is hidden or out of date."""

    def __init__(self, model: type[Any], declared: Declared) -> None:
        if not (isinstance(model, type) and issubclass(model, models.Model)) or model._meta.abstract:
            raise DeclarationError(f"{model!r} is not a Django model with a table.")
        super().__init__(model, "pk", partial(_column, model), declared)

    @property
    def database(self) -> str:
        return str(router.db_for_write(self.model))

    def rows(self, *keys: object) -> Any:
        return self.model._base_manager.using(self.database).filter(self.key.holds(map(str, keys))).order_by()

    def key_of(self, row: Any) -> object:
        return self.model._meta.pk.to_python(row.pk)

    def read(self, key: object) -> Cells | None:
        return self.cells(list(self.rows(key).values_list(*self.columns)))

    def read_for_writing(self, key: object) -> Cells | None:
        """Locks the row, so that nobody moves it between the check and the write."""
        if key is None:
            return None
        # As the write will find it, which under some collations is by another spelling.
        row = self.model._base_manager.using(self.database).filter(pk=key).order_by()
        if connections[self.database].in_atomic_block:
            list(row.select_for_update().values_list("pk"))
        return self.cells(list(row.values_list(*self.columns)))

    def foresee(self, row: Any, stored: Cells | None) -> Cells | None:
        """The row as saving will leave it, or None if only the database can tell."""
        cells = {}
        for name in self.columns:
            first, _, rest = name.partition("__")
            field = _field(self.model, first)
            if not field.concrete or field.many_to_many:
                cells[name] = stored[name] if stored else frozenset()
                continue
            if getattr(field, "generated", False) or hasattr(getattr(row, field.attname), "resolve_expression"):
                return None
            values = [field.to_python(getattr(row, field.attname))]
            if rest:
                related = field.related_model._base_manager.using(self.database)
                values = related.filter(**{f"{field.target_field.name}__in": values}).values_list(rest, flat=True)
            cells[name] = declaration.texts_of(values)
        return cells


@dataclass
class _DjangoColumn(RowColumn):
    model: type[Any]
    # At the end of the relations, the field that has the values' type.
    field: Any

    def among(self, values: Sequence[AnyId]) -> Clause:
        found = Q(_Among(F(self.name), (self, tuple(values))))
        # A join would repeat the row for each match.
        return Q(pk__in=self.model._base_manager.filter(found).values("pk")) if self.to_many else found

    def unset(self) -> Clause:
        null = Q(**{f"{self.name}__isnull": True})
        return null | self.among([""]) if self.kind is ColumnKind.TEXT else null

    def __hash__(self) -> int:
        return hash((self.model, self.name))


class _Among(Lookup):  # type: ignore[misc]
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[object]]:
        column, values = self.rhs
        if not values:
            raise EmptyResultSet
        name, _ = compiler.compile(self.lhs)
        stored = [column.field.get_db_prep_value(value, connection) for value in values]
        if all(map(declaration.can_be_literal, stored)):
            form = "{}" if column.kind is ColumnKind.INTEGER else "'{}'"
            listed, variables = ", ".join(map(form.format, stored)), []
        else:
            listed, variables = ", ".join(["%s"] * len(stored)), stored
        # The plain comparison can use an index.
        sides = [name, declaration.exact_text(connection.vendor, name)] if column.kind is ColumnKind.TEXT else [name]
        return f"({' AND '.join(f'{side} IN ({listed})' for side in sides)})", variables * len(sides)


def _column(model: type[Any], name: str) -> RowColumn:
    path: list[Any] = []
    for part in name.split("__"):
        if path and not path[-1].related_model:
            raise DeclarationError(f"`{path[-1].name}` in `{name}` is not a relation.")
        path.append(_field(path[-1].related_model if path else model, part))
    field = path[-1]
    while field.related_model:
        field = field.target_field
    kind = next((kind for base, kind in _KINDS.items() if isinstance(field, base)), None)
    # A field that converts its values could spell them one way in Python and another in SQL.
    if kind is None or hasattr(field, "from_db_value"):
        raise declaration.unusable_column(name, field)
    to_many = any(step.many_to_many or step.one_to_many for step in path)
    return _DjangoColumn("pk" if path == [model._meta.pk] else name, kind, to_many, model, field)


def _field(model: type[Any], name: str) -> Any:
    try:
        return model._meta.pk if name == "pk" else model._meta.get_field(name)
    except FieldDoesNotExist:
        known = (getattr(field, "attname", field.name) for field in model._meta.get_fields())
        raise declaration.unknown_column(name, model, known) from None
