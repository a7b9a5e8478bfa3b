"""Downloads and uploads, which Streamlit alone would give to, and take from, anyone with the address."""

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from google.protobuf.message import Message as Proto
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.scriptrunner import get_script_run_ctx

from feasibility.ui.hosting import mode
from feasibility.ui.hosting.cookies import BROWSER, SESSION, base_path, is_signed_in
from feasibility.ui.hosting.guards import refuse

_MEDIA = "/media/"
_ADDRESS_FIELDS = ("url", "favicon", "image", "icon_image")  # not labels or values, in which a user could echo one
_REMEMBERED = 20_000  # Streamlit itself keeps a file only while a page shows it

_signed_in_tabs: deque[str] = deque(maxlen=_REMEMBERED)


class _Offer(NamedTuple):
    address: str
    browser: str | None
    session: str | None


def allow_uploads() -> None:
    """From the tab whose script is running."""
    if (context := get_script_run_ctx()) and context.session_id not in _signed_in_tabs:
        _signed_in_tabs.append(context.session_id)


class PrivateFiles:
    """A file goes only to a browser whose own page was sent its address, and only while that session lasts."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.needs_session: dict[_Offer, bool] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "").removeprefix(base_path())
        if scope["type"] == "websocket":
            await self._note_offers(scope, receive, send)
        elif path.startswith(_MEDIA):
            await self._download(path, scope, receive, send)
        elif path.startswith("/_stcore/upload_file/") and not await _may_upload(path.split("/")[3]):
            await refuse(scope, receive, send, "Sign in before you upload.")
        else:
            await self.app(scope, receive, send)

    async def _note_offers(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        signed_in = await is_signed_in(connection)

        async def noting(message: Message) -> None:
            if _MEDIA.encode() in (sent := message.get("bytes") or b""):
                for address in _addresses(ForwardMsg.FromString(sent)):
                    offer = _offer(address, connection)
                    self.needs_session[offer] = self.needs_session.pop(offer, False) or signed_in
                while len(self.needs_session) > _REMEMBERED:
                    del self.needs_session[next(iter(self.needs_session))]
            await send(message)

        await self.app(scope, receive, noting)

    async def _download(self, address: str, scope: Scope, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        needs_session = self.needs_session.get(_offer(address, connection))
        if needs_session is None or (needs_session and not await is_signed_in(connection)):
            why = "This link works only in the browser it was made for. Open the dashboard and download it from there."
            return await refuse(scope, receive, send, why)

        async def uncached(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Cache-Control"] = "no-store"
            await send(message)

        await self.app(scope, receive, uncached)


async def _may_upload(tab: str) -> bool:
    return tab in _signed_in_tabs or await run_in_threadpool(mode.current) != "hosted"


def _offer(address: str, connection: HTTPConnection) -> _Offer:
    return _Offer(address, connection.cookies.get(BROWSER), connection.cookies.get(SESSION))


def _addresses(message: Proto) -> Iterator[str]:
    for field, value in message.ListFields():
        values: Any = value if field.is_repeated else [value]
        for inner in values:
            if isinstance(inner, Proto):
                yield from _addresses(inner)
            elif field.name in _ADDRESS_FIELDS and isinstance(inner, str) and inner.startswith(_MEDIA):
                yield inner
