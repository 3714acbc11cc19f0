"""Cookie sessions. The demo has no passwords: a person is their cookie. Your own sign-in goes here."""

import secrets
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response

from notes.store import Session, Store

COOKIE = "notes_session"


def start(request: Request, response: Response, session: Session) -> None:
    secret = secrets.token_urlsafe(32)
    _store(request).add_session(secret, session)
    response.set_cookie(COOKIE, secret, httponly=True, samesite="strict", secure=request.url.scheme == "https")


def current(request: Request) -> Session:
    session = _store(request).session(request.cookies.get(COOKIE, ""))
    if session is None:
        raise HTTPException(401, "Sign up, or follow an invitation.")
    return session


def signed_in(session: Annotated[Session, Depends(current)]) -> str:
    return session.user


def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


User = Annotated[str, Depends(signed_in)]
