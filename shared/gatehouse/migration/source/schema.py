"""The tables and columns that are read. No other column ever leaves the reader."""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, StrEnum, auto
from typing import NamedTuple, Protocol

from gatehouse.access.values import DEFAULT_ACTIONS

ACTION_OF = dict(zip(("ver", "crear", "editar", "eliminar", "desactivar", "generar"), DEFAULT_ACTIONS, strict=True))
# Not a column of its own: it stands for whichever column the mapping names.
SUBJECT = "subject"


class Table(StrEnum):
    """In the order that they are read: each refers only to those before it."""

    MODULES = "modulo"
    SUBMODULES = "submodulos"
    PLANS = "plan_pago"
    PLAN_MODULES = "plan_modulo"
    PLAN_SUBMODULES = "plan_submodulo"
    TENANTS = "tenant"
    ROLES = "rol"
    USERS = "usuario"
    PERMISSIONS = "permisos"


class Kind(Enum):
    ID = auto()
    ID_OR_NULL = auto()
    KEY = auto()
    SUBJECT = auto()
    LABEL = auto()
    ROUTE = auto()
    FLAG = auto()
    STATUS = auto()
    DATE = auto()


COLUMNS = {
    Table.MODULES: {"id_modulo": Kind.ID, "nombre_modulo": Kind.LABEL, "ruta": Kind.ROUTE},
    Table.SUBMODULES: {"id_submodulo": Kind.ID, "id_modulo": Kind.ID, "nombre_sub": Kind.LABEL, "ruta": Kind.ROUTE},
    Table.PLANS: {"id_plan": Kind.ID, "descripcion_plan": Kind.LABEL},
    Table.PLAN_MODULES: {"id_plan": Kind.ID, "id_modulo": Kind.ID},
    Table.PLAN_SUBMODULES: {"id_plan": Kind.ID, "id_submodulo": Kind.ID},
    Table.TENANTS: {
        "id_tenant": Kind.ID,
        "nombre": Kind.LABEL,
        "id_plan": Kind.ID,
        "tenant_status": Kind.STATUS,
        "grace_until": Kind.DATE,
    },
    Table.ROLES: {
        "id_rol": Kind.ID,
        "id_tenant": Kind.ID_OR_NULL,
        "nom_rol": Kind.LABEL,
        "id_rol_global": Kind.ID_OR_NULL,
    },
    Table.USERS: {
        "id_usuario": Kind.KEY,
        "id_tenant": Kind.ID,
        "id_rol": Kind.ID_OR_NULL,
        "usua": Kind.LABEL,
        "estado_usuario": Kind.FLAG,
        SUBJECT: Kind.SUBJECT,
    },
    Table.PERMISSIONS: {
        "id_tenant": Kind.ID,
        "id_rol": Kind.ID,
        "id_modulo": Kind.ID,
        "id_submodulo": Kind.ID_OR_NULL,
        "id_plan": Kind.ID_OR_NULL,
        **dict.fromkeys(ACTION_OF, Kind.FLAG),
    },
}
OPTIONAL = {
    (Table.TENANTS, "tenant_status"),
    (Table.TENANTS, "grace_until"),
    (Table.ROLES, "id_rol_global"),
    (Table.PERMISSIONS, "id_plan"),
}


class Column(NamedTuple):
    """As the source names it."""

    name: str
    required: bool


class Unreadable(Exception):
    """A table, or the rest of it from a line on, cannot be read."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


# A line's number, and its cells in the order of the columns that were asked for. A missing column is empty.
Line = tuple[int, Sequence[str]]


class Reader(Protocol):
    notes: list[str]

    def place(self, table: str) -> str:
        """What to call the table in a report."""

    def lines(self, table: str, columns: Sequence[Column], skip: Callable[[int, str], None]) -> Iterator[Line]:
        """`skip` is told the number of each malformed line, and what is wrong with it."""


def lacking(columns: Sequence[Column], present: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(c.name for c in columns if c.required and c.name.lower() not in present))
