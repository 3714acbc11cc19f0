"""Why API Gateway turned a token down. The token itself is never part of what is said."""

import base64
import json
import re
from collections.abc import Mapping

from gatehouse.api.clock import SECOND
from gatehouse.tools.doctor.findings import Fault, LikelyCause

_DESCRIPTION = re.compile(r'error_description="(.*)"')


def why_refused(token: str, challenge: str, expected: Mapping[str, str], now: int) -> Fault:
    """`challenge` is the WWW-Authenticate header. `expected` has the stack's issuer and first audience, if known."""
    found = _DESCRIPTION.search(challenge)
    said = found[1] if found else ""
    for piece in filter(None, token.split(".")):
        said = said.replace(piece, "...")
    cause, why = _judged(_claims(token), said.lower(), expected, now / SECOND)
    return Fault(cause, why + (f' API Gateway says: "{said}".' if said else ""))


def _judged(
    claims: Mapping[str, object] | None, said: str, expected: Mapping[str, str], now: float
) -> tuple[LikelyCause, str]:
    if claims is None:
        return (
            LikelyCause.TOKEN,
            "The token is not a JWT. Some issuers give one only when it is asked for with an audience.",
        )
    issuer, audiences = claims.get("iss"), _audiences(claims)
    if expected.get("issuer", issuer) != issuer:
        return LikelyCause.ISSUER, (
            f"The token's iss is `{issuer}`, and the stack's JwtIssuer is `{expected['issuer']}`. "
            "They must be the same, to the last slash."
        )
    if _seconds(claims, "exp", now + 1) <= now or "expired" in said:
        return LikelyCause.EXPIRED, "The token has expired. Run `gatehouse login`, or give a new one."
    # The stack shows only its first audience, so the gateway's own word counts for more.
    if "audience" in said or (not said and "audience" in expected and expected["audience"] not in audiences):
        first = f", which starts with `{expected['audience']}`" if "audience" in expected else ""
        named = ", ".join(f"`{audience}`" for audience in audiences) or "no audience"
        return LikelyCause.AUDIENCE, f"The token is for {named}, and that must be in the stack's JwtAudience{first}."
    if max(_seconds(claims, "nbf", 0), _seconds(claims, "iat", 0)) > now:
        return LikelyCause.TOKEN, "The token is not valid yet. Look at the issuer's clock."
    return LikelyCause.ISSUER, (
        f"The token was not verified as one from `{issuer}`. That must be the stack's JwtIssuer, sign with RSA, "
        "and serve /.well-known/openid-configuration and its keys where API Gateway can reach them."
    )


def _claims(token: str) -> Mapping[str, object] | None:
    try:
        _, payload, _ = token.split(".")
        claims = json.loads(base64.urlsafe_b64decode(payload + "=="))
    except ValueError:
        return None
    return claims if isinstance(claims, dict) else None


def _audiences(claims: Mapping[str, object]) -> list[object]:
    """API Gateway looks at `client_id` only in a token without `aud`."""
    named = claims.get("aud", claims.get("client_id", []))
    return named if isinstance(named, list) else [named]


def _seconds(claims: Mapping[str, object], name: str, otherwise: float) -> float:
    value = claims.get(name)
    return value if isinstance(value, int | float) else otherwise
