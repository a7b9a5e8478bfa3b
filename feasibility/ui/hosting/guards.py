"""Checks on each request, made before Streamlit sees it."""

import re
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from feasibility.errors import InputError
from feasibility.ui.hosting import mode
from feasibility.ui.hosting.cookies import is_signed_in

_LOOPBACK_HOST = re.compile(r"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.IGNORECASE)
_POLICY_VIOLATION = 1008


async def refuse(scope: Scope, receive: Receive, send: Send, why: str, status: int = 403) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
    else:
        await PlainTextResponse(why, status)(scope, receive, send)


def is_from_this_computer(headers: Headers) -> bool:
    """Not so if another site has pointed its own name at loopback, or if a proxy is passing the request on."""
    relayed = any(name in headers for name in ("forwarded", "x-forwarded-for", "x-real-ip"))
    return bool(_LOOPBACK_HOST.fullmatch(headers.get("host", ""))) and not relayed


def is_own_page(headers: Headers) -> bool:
    try:
        return "origin" not in headers or urlsplit(headers["origin"]).netloc == headers.get("host")
    except ValueError:
        return False


class Doorway:
    """Keeps a server with no sign-in to its own computer, and adds the headers that hold a browser to this site."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        try:
            way = await run_in_threadpool(mode.current)
        except InputError as error:
            return await refuse(scope, receive, send, str(error), 503)
        headers = Headers(scope=scope)
        if way == "personal" and not (is_from_this_computer(headers) and is_own_page(headers)):
            why = "This Feasibility answers only its own computer, at localhost. To share it, serve it with --hosted."
            return await refuse(scope, receive, send, why)
        # Images are held to this site so that nothing in an upload can make a browser call another.
        policy = "img-src 'self' data: blob:" + ("" if way == "demonstration" else "; frame-ancestors 'self'")

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                added = MutableHeaders(scope=message)
                added.append("Content-Security-Policy", policy)
                added["Referrer-Policy"] = "same-origin"
                added["X-Content-Type-Options"] = "nosniff"
            await send(message)

        await self.app(scope, receive, with_headers)


class LiveSockets:
    """Cuts a page off once its session has ended, since fragments and downloads run without passing the gate."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "websocket" or not await is_signed_in(connection := HTTPConnection(scope)):
            return await self.app(scope, receive, send)

        async def while_signed_in() -> Message:
            message = await receive()
            if message["type"] == "websocket.receive" and not await is_signed_in(connection):
                await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
                return {"type": "websocket.disconnect", "code": _POLICY_VIOLATION}
            return message

        await self.app(scope, while_signed_in, send)
