"""The routes. Gatehouse knows the teams, their members and who is editing; the database has the notes."""

import os
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated, Literal

from fastapi import Body, FastAPI, HTTPException, Request, Response
from fastapi.staticfiles import StaticFiles

from gatehouse.client import Gatehouse
from gatehouse.client.fastapi import Guard, Lease
from notes import sessions
from notes.sessions import User, signed_in
from notes.store import Note, Session, Store, new_id

Name = Annotated[str, Body(embed=True, min_length=1, max_length=100)]
Token = Annotated[str, Body(embed=True)]
Text = Annotated[str | None, Body(embed=True, max_length=20_000)]
Role = Annotated[Literal["editor", "reader"], Body(embed=True)]


def create_app(gh: Gatehouse, store: Store) -> FastAPI:
    app = FastAPI(title="Notes (demo)", openapi_url=None)
    app.state.store = store
    app.middleware("http")(_own_content_only)

    guard = Guard(gh, user=signed_in)
    guard.install(app, locks="/gatehouse")

    @app.post("/api/sign-up")
    def sign_up(name: Name, team: Name, request: Request, response: Response) -> None:
        tenant, user = new_id(), new_id()
        gh.create_tenant(tenant, name=team, plan="team", admin=user, admin_name=name)
        store.add_note(tenant, f"Welcome to {team}")
        sessions.start(request, response, Session(user, name, tenant))

    @app.post("/api/{tenant}/invitations")
    def invite(tenant: str, name: Name, role: Role, user: User) -> str:
        return gh.as_user(user).invite(tenant, roles=[role], name=name).token

    @app.post("/api/join")
    def join(token: Token, request: Request, response: Response) -> None:
        joined = gh.as_user(new_id()).accept_invitation(token)
        sessions.start(request, response, Session(joined.member.id, joined.member.name or "", joined.tenant))

    @app.get("/api/{tenant}/notes", dependencies=[guard.require("view", "notes")])
    def list_notes(tenant: str) -> list[Note]:
        return store.notes(tenant)

    @app.post("/api/{tenant}/notes", dependencies=[guard.require("create", "notes")])
    def add_note(tenant: str, title: Name) -> str:
        return store.add_note(tenant, title)

    @app.patch("/api/{tenant}/notes/{record}")
    def save_note(lease: Annotated[Lease, guard.lease("notes")], text: Text = None) -> str:
        saved = store.save_note(lease.tenant, lease.record, lease.fence, text)
        if saved is None:
            raise HTTPException(409, "The note is gone, or someone else has opened it since.")
        return saved

    app.get("/api/session")(sessions.current)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


def from_environment() -> FastAPI:
    return create_app(Gatehouse.from_env(), Store(Path(os.environ["NOTES_DATABASE"])))


async def _own_content_only(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    response = await answer(request)
    response.headers["Content-Security-Policy"] = "default-src 'self'; frame-ancestors 'none'"
    return response
