"""Filters for SQLAlchemy, with any web framework or none."""

import asyncio
from typing import Any, Unpack

from sqlalchemy import ColumnElement

from gatehouse.api.grants import VIEW
from gatehouse.client import guards
from gatehouse.client.drivers import Steps
from gatehouse.client.guards import Client
from gatehouse.client.ids import AnyId
from gatehouse.client.rows.access import RowAccess
from gatehouse.client.rows.declaration import DeclarationError, Declared
from gatehouse.client.rows.sqlalchemy_columns import AlchemyDeclaration
from gatehouse.client.sdk import Gatehouse

__all__ = ["DeclarationError", "ModelFilter"]


class ModelFilter:
    """It takes the arguments of `guard.model`."""

    def __init__(self, client: Client, model: type[Any], **declared: Unpack[Declared]) -> None:
        self._client, self._declaration = client, AlchemyDeclaration(model, declared)

    def where(self, tenant: AnyId, user: AnyId, action: str = VIEW) -> ColumnElement[bool]:
        """The tenant's rows on which the user may take the action."""
        if not isinstance(self._client, Gatehouse):
            raise TypeError("With `AsyncGatehouse`, await `where_async`.")
        return guards.run(self._client, self._where(tenant, user, action))

    async def where_async(self, tenant: AnyId, user: AnyId, action: str = VIEW) -> ColumnElement[bool]:
        return await guards.run_async(self._client, self._where(tenant, user, action), asyncio.to_thread)

    def _where(self, tenant: AnyId, user: AnyId, action: str) -> Steps[ColumnElement[bool]]:
        return RowAccess(self._client, self._declaration, guards.identified(tenant, user)).where(action)
