"""A declaration in SQLAlchemy's ORM."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import UUID

import sqlalchemy as sql
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Mapper, Session, aliased
from sqlalchemy.sql.functions import FunctionElement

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


class AlchemyDeclaration(Declaration):
    def __init__(self, model: type[Any], declared: Declared) -> None:
        mapper = sql.inspect(model, raiseerr=False)
        if not isinstance(mapper, Mapper) or len(mapper.primary_key) != 1:
            raise DeclarationError(f"{model!r} is not a mapped class whose primary key is one column.")
        key = mapper.get_property_by_column(mapper.primary_key[0]).key
        super().__init__(model, key, partial(_column, model), declared)
        self.mapper = mapper
        self._cells = sql.select().select_from(model)
        for name in self.columns:
            relations, attribute = _path(model, name)
            for relation in relations:
                self._cells = self._cells.outerjoin(relation)
            self._cells = self._cells.add_columns(attribute.label(None))

    def key_of(self, row: Any) -> object:
        return getattr(row, self.key.name)

    def read(self, session: Session, key: object) -> Cells | None:
        return self.cells(self._execute(session, self._cells.where(self.key.holds([str(key)]))))

    def read_for_writing(self, session: Session, key: object) -> Cells | None:
        """Locks the row, so that nobody moves it between the check and the write."""
        # As the write will find it, which may be by another spelling.
        is_it = getattr(self.model, self.key.name) == key
        self._execute(session, sql.select(getattr(self.model, self.key.name)).where(is_it).with_for_update())
        return self.cells(self._execute(session, self._cells.where(is_it)))

    def _execute(self, session: Session, statement: Any) -> Sequence[Any]:
        """On the connection, so that nothing is flushed first and no criteria of the session's hide a related row."""
        return session.connection(bind_arguments={"mapper": self.mapper}).execute(statement).all()


@dataclass
class _AlchemyColumn(RowColumn):
    relations: list[Any]
    attribute: Any

    def among(self, values: Sequence[AnyId]) -> Clause:
        if not values:
            return sql.false()
        kind = self.attribute.type
        given = values if getattr(kind, "as_uuid", True) else list(map(str, values))
        literal = all(map(declaration.can_be_literal, given))
        # The plain comparison can use an index.
        sides = [self.attribute, _ExactText(self.attribute)] if self.kind is ColumnKind.TEXT else [self.attribute]
        listed = partial(sql.bindparam, None, given, kind, expanding=True, literal_execute=literal)
        return self._through_relations(sql.and_(*(side.in_(listed()) for side in sides)))

    def unset(self) -> Clause:
        clause = self.attribute.is_(None)
        if self.kind is ColumnKind.TEXT:
            clause |= _ExactText(self.attribute) == ""
        for relation in reversed(self.relations):
            clause = relation.has(clause) | _leads_nowhere(relation)
        return clause

    def _through_relations(self, clause: Clause) -> Clause:
        for relation in reversed(self.relations):
            clause = relation.any(clause) if relation.property.uselist else relation.has(clause)
        return clause


class _ExactText(FunctionElement[str]):
    type = sql.String()
    inherit_cache = True


@compiles(_ExactText)
def _exact_text(element: _ExactText, compiler: Any, **options: Any) -> str:
    column = compiler.process(element.clauses, **options)
    # `str()` of a statement has no database.
    return str(column) if compiler.dialect.name == "default" else declaration.exact_text(compiler.dialect.name, column)


def _leads_nowhere(relation: Any) -> Clause:
    """On the bare table. `~has()` would take a related row that a soft delete hides for one that does not exist."""
    link, near = relation.property, relation.parent.selectable
    pairs = link.local_remote_pairs if link.secondary is None else link.synchronize_pairs
    far = pairs[0][1].table.alias()
    joined = (near.corresponding_column(local) == far.corresponding_column(remote) for local, remote in pairs)
    return ~sql.exists().where(*joined).correlate_except(far)


def _column(model: type[Any], name: str) -> RowColumn:
    relations, attribute = _path(model, name)
    kind = _kind(attribute.type)
    if kind is None:
        raise declaration.unusable_column(name, attribute.type)
    return _AlchemyColumn(name, kind, any(one.property.uselist for one in relations), relations, attribute)


def _path(model: type[Any], name: str) -> tuple[list[Any], Any]:
    """Each related model gets an alias, so that it is not confused with one that the application's query joins."""
    *steps, last = name.split("__")
    entity: Any = model
    mapper, relations = sql.inspect(model), []
    for step in steps:
        if step not in mapper.relationships:
            raise DeclarationError(f"`{step}` in `{name}` is not a relationship of {mapper.class_.__name__}.")
        mapper = mapper.relationships[step].mapper
        target = aliased(mapper, flat=True)
        relations.append(getattr(entity, step).of_type(target))
        entity = target
    if last not in mapper.column_attrs:
        raise declaration.unknown_column(last, mapper.class_, mapper.column_attrs.keys())
    return relations, getattr(entity, last)


def _kind(kind: Any) -> ColumnKind | None:
    if isinstance(kind, sql.TypeDecorator):
        with suppress(NotImplementedError):
            if kind.python_type is UUID:
                return ColumnKind.UUID
        # A type that converts its values could spell them one way in Python and another in SQL.
        hooks = ("process_bind_param", "process_result_value")
        converts = any(getattr(type(kind), hook) is not getattr(sql.TypeDecorator, hook) for hook in hooks)
        return None if converts else _kind(kind.impl_instance)
    if isinstance(kind, sql.Uuid):
        return ColumnKind.UUID
    if isinstance(kind, sql.Integer):
        return ColumnKind.INTEGER
    return ColumnKind.TEXT if isinstance(kind, sql.String) and not isinstance(kind, sql.Enum) else None
