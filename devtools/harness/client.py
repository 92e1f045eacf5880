"""A client of Home Assistant's REST and websocket APIs."""

import asyncio
from collections.abc import Callable
from itertools import count
from typing import Any

import aiohttp

from .process import HarnessError

type Json = dict[str, Any]

# An action returns only when the device has begun, which in a pool can take minutes.
_REPLY_TIMEOUT = 180


class ApiError(HarnessError):
    """Home Assistant refused a request, or went away."""


class Client:
    """One logged-in connection."""

    def __init__(self, session: aiohttp.ClientSession, url: str, token: str) -> None:
        """Prepare a client; `connect` opens its websocket."""
        self._session = session
        self._url = url
        self._token = token
        self._ids = count(1)
        self._replies: dict[int, asyncio.Future[Json]] = {}
        self._listeners: dict[int, Callable[[Json], None]] = {}

    async def connect(self) -> None:
        """Open the websocket and log in."""
        self._socket = await self._session.ws_connect(
            f"{self._url}/api/websocket", max_msg_size=0
        )
        await self._socket.receive_json()
        await self._socket.send_json({"type": "auth", "access_token": self._token})
        if (answer := await self._socket.receive_json())["type"] != "auth_ok":
            raise ApiError(f"The login was refused: {answer}")
        self._reader = asyncio.create_task(self._read())

    async def close(self) -> None:
        """Close the websocket."""
        await self._socket.close()
        await self._reader

    async def _read(self) -> None:
        try:
            async for frame in self._socket:
                if frame.type is not aiohttp.WSMsgType.TEXT:
                    break
                message = frame.json()
                if message["type"] == "event":
                    self._listeners[message["id"]](message["event"])
                elif (reply := self._replies.get(message["id"])) and not reply.done():
                    reply.set_result(message)
        finally:
            for reply in self._replies.values():
                if not reply.done():
                    reply.set_exception(
                        ApiError("Home Assistant closed the connection")
                    )

    async def _send(self, number: int, command: str, fields: Json) -> Any:
        reply = self._replies[number] = asyncio.get_running_loop().create_future()
        try:
            await self._socket.send_json({"id": number, "type": command, **fields})
            message = await asyncio.wait_for(reply, _REPLY_TIMEOUT)
        except (TimeoutError, ConnectionError) as error:
            raise ApiError(f"No answer to {command} {fields}") from error
        finally:
            del self._replies[number]
        if not message["success"]:
            raise ApiError(f"{command} {fields}: {message['error']['message']}")
        return message["result"]

    async def command(self, command: str, /, **fields: Any) -> Any:
        """Send a websocket command and return its result."""
        return await self._send(next(self._ids), command, fields)

    async def subscribe(self, event: str, listener: Callable[[Json], None]) -> None:
        """Call `listener` with each event of a type, while the connection lasts."""
        number = next(self._ids)
        self._listeners[number] = listener
        await self._send(number, "subscribe_events", {"event_type": event})

    async def rest(self, method: str, path: str, body: Json | None = None) -> Any:
        """Make a REST request, such as `GET /api/states`, and return its JSON."""
        async with self._session.request(
            method,
            self._url + path,
            json=body,
            headers={"Authorization": f"Bearer {self._token}"},
        ) as response:
            if not response.ok:
                text = await response.text()
                raise ApiError(f"{method} {path} {body}: {response.status} {text}")
            return await response.json()

    async def call(self, action: str, /, **data: Any) -> None:
        """Perform an action, such as `switch.turn_on`, and wait until it returns."""
        domain, service = action.split(".")
        await self.command(
            "call_service", domain=domain, service=service, service_data=data
        )

    async def ask(self, action: str, /, **data: Any) -> Json:
        """Perform an action that has a response, and return that."""
        domain, service = action.split(".")
        answer = await self.command(
            "call_service",
            domain=domain,
            service=service,
            service_data=data,
            return_response=True,
        )
        response: Json = answer["response"]
        return response

    async def states(self) -> dict[str, Json]:
        """Return every state object by entity id."""
        return {state["entity_id"]: state for state in await self.command("get_states")}
