"""From what a handler returned or raised to API Gateway's response."""

import base64
import gzip
import re
from http import HTTPStatus
from typing import TypeVar

from pydantic_core import to_json
from typing_extensions import TypedDict

from gatehouse.api.errors import Problem, Unavailable
from gatehouse.server import settings
from gatehouse.server.storage.item import digest
from gatehouse.server.web.call import Call, Reply

T = TypeVar("T")

_ECHOABLE = re.compile(r"[\x20-\x7e]{1,512}")


class Response(TypedDict):
    statusCode: int
    headers: dict[str, str]
    body: str
    isBase64Encoded: bool


def render(call: Call, reply: Reply[object]) -> Response:
    sent_id = call.headers.get("x-request-id", "")
    headers = {
        "Content-Type": "application/json",
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
        "X-Request-ID": sent_id if _ECHOABLE.fullmatch(sent_id) else call.request_id,
        **reply.headers,
    }
    data = body_of(reply)
    # Lambda's limit is on the reply as sent, so compressing lets the largest plans and roles through.
    if len(data) > settings.COMPRESS_REPLY_BYTES and "gzip" in call.headers.get("accept-encoding", ""):
        body = base64.b64encode(gzip.compress(data, compresslevel=3)).decode()
        headers["Content-Encoding"] = "gzip"
        return Response(statusCode=reply.status, headers=headers, body=body, isBase64Encoded=True)
    return Response(statusCode=reply.status, headers=headers, body=data.decode(), isBase64Encoded=False)


def body_of(reply: Reply[object]) -> bytes:
    if reply.body is None:
        return b""
    return reply.body if isinstance(reply.body, bytes) else to_json(reply.body, by_alias=True)


def render_problem(call: Call, problem: Problem) -> Response:
    """An RFC 9457 problem document."""
    document = {
        "type": "about:blank",
        "title": HTTPStatus(problem.status).phrase,
        "status": problem.status,
        "code": problem.code,
        "detail": problem.text.say(call.language),
        "request_id": call.request_id,
        **problem.extra,
    }
    headers = {"Content-Type": "application/problem+json", "Content-Language": call.language.value}
    if isinstance(problem, Unavailable):
        headers["Retry-After"] = "1"
    return render(call, Reply(document, problem.status, headers))


def revalidated(call: Call, body: T, headers: dict[str, str] | None = None) -> Reply[T]:
    """The body with an ETag of its contents, or 304 if the caller has that already."""
    tag = f'"{digest(body if isinstance(body, bytes) else to_json(body))}"'
    headers = {"ETag": tag, "Cache-Control": "private, no-cache", "Vary": "Authorization", **(headers or {})}
    known = {sent.strip().removeprefix("W/") for sent in call.headers.get("if-none-match", "").split(",")}
    return Reply(None, 304, headers) if known & {tag, "*"} else Reply(body, 200, headers)
