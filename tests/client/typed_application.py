"""A user's file, for mypy to read. An ignore that is not needed is an error, so each one is a mistake caught."""

from collections.abc import Iterator
from typing import Annotated, assert_type

from fastapi import FastAPI

from gatehouse.client import AsyncGatehouse, Decision, Gatehouse, LockHeld, django
from gatehouse.client.fastapi import Guard, Lease


def blocking(gh: Gatehouse) -> None:
    assert_type(gh.check("acme", "ana", "edit", "notes"), Decision)
    assert_type(gh.as_user("ana").claim("acme", "notes", "7", client_id="tab").fence, int)
    assert_type(next(gh.list_members("acme")).roles, tuple[str, ...])
    assert_type(gh.who_can("acme", "edit", "notes"), Iterator[str])
    gh.update_member("acme", "ana", name=None, if_match='"1"')

    gh.verify("acme", "notes", "7", fence="1")  # type: ignore[arg-type]
    gh.claim("acme", "notes", "7")  # type: ignore[call-arg]
    gh.update_member("acme", "ana", if_matches='"1"')  # type: ignore[call-arg]
    gh.invite_member("acme")  # type: ignore[attr-defined]


async def awaiting(gh: AsyncGatehouse) -> None:
    assert_type(await gh.check("acme", "ana", "edit", "notes"), Decision)
    try:
        assert_type((await gh.as_user("ana").claim("acme", "notes", "7", client_id="tab")).fence, int)
    except LockHeld as held:
        assert_type(held.code, str)
    async for member in gh.list_members("acme"):
        assert_type(member.id, str)

    await gh.verify("acme", "notes", "7", fence="1")  # type: ignore[arg-type]
    gh.delete_member("acme", "ana")  # type: ignore[unused-coroutine]


def guarded(app: FastAPI, gh: Gatehouse) -> None:
    guard = Guard(gh, user=lambda: "ana")

    @app.put("/{tenant}/notes/{record}")
    def save(lease: Annotated[Lease, guard.lease("notes")]) -> int:
        return lease.fence

    @django.Guard(gh).require("view", "notes")
    def view(request: object, tenant: str) -> str:
        return tenant

    assert_type(view(None, "acme"), str)
    guard.require("notes")  # type: ignore[call-arg]
