"""The token, which keeps the machine's other users out.

It travels only in the Authorization header. A cookie would go to every port of the host, and so
to other users' servers; a query would be kept in logs and sent on as the Referer.
"""

import os
import re
import secrets

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from spinelgrid.base.errors import InputError
from spinelgrid.web.replies import refusal

VARIABLE = "SPINELGRID_TOKEN"

# What is the same on every server. All else needs the token, so a new route cannot be left open.
_OPEN = re.compile(r"/|/plotly\.js|/static/.*|/api/health")
_REMEDY = (
    "send the header 'Authorization: Bearer TOKEN', with the token from the address that "
    "'spinelgrid serve' printed"
)


def chosen_token() -> str:
    """The user's, or else a random one. An empty variable counts as unset."""
    token = os.environ.get(VARIABLE, "").strip()
    if not re.fullmatch("[!-~]*", token):
        raise InputError(
            f"{VARIABLE} goes into an HTTP header, so it may hold only ASCII letters, digits and "
            "punctuation, with no spaces"
        )
    return token or secrets.token_urlsafe(32)


class RequireToken:
    """Middleware that refuses a request without the token or from another site, before its body is read."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        handler = self._app
        if scope["type"] != "lifespan" and not _OPEN.fullmatch(scope["path"]):
            headers = Headers(scope=scope)
            if fault := self._fault_in(headers):
                handler = reply = refusal(401, f"{fault}; {_REMEDY}")
                reply.headers["WWW-Authenticate"] = "Bearer"
            # The Host check stops another site from reading answers; this, from asking for work.
            elif headers.get("origin", own := f"http://{headers['host']}") != own:
                handler = refusal(403, "requests from other sites are refused")
        await handler(scope, receive, send)

    def _fault_in(self, headers: Headers) -> str | None:
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return "this server needs its token"
        if not secrets.compare_digest(token.strip().encode(), self._token):
            return "that is not this server's token"
        return None
