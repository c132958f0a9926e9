"""Connections from the driver straight to the workers, which stay open from round to round.

`Client.run` goes through the scheduler, which connects to every worker anew for each message.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from distributed.comm import Comm, connect
from distributed.core import send_recv
from distributed.protocol import pickle

_OPERATION = "svmkit"
_CONNECT_WAIT = 2  # seconds, after which a worker is taken to be behind a firewall


def listen(worker: Any, serve: Callable[..., Awaitable[Any]]) -> None:
    """Makes a worker answer `Lines.call` with `serve(*arguments, worker)`."""

    async def answer(request: bytes) -> bytes:
        try:
            return pickle.dumps(await serve(*pickle.loads(request), worker))
        except Exception as error:
            return pickle.dumps(error)

    worker.handlers[_OPERATION] = answer


class Lines:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._comms: dict[str, Comm] = {}

    def open(self, addresses: set[str]) -> bool:
        """Returns whether all of these workers can be reached."""
        if self._client.direct_to_workers is False:
            return False
        self._client.sync(self._open, sorted(addresses - self._comms.keys()))
        return addresses <= self._comms.keys()

    async def _open(self, addresses: list[str]) -> None:
        attempts = (connect(address, _CONNECT_WAIT, **self._client.connection_args) for address in addresses)
        for address, comm in zip(addresses, await asyncio.gather(*attempts, return_exceptions=True), strict=True):
            if not isinstance(comm, BaseException):
                self._comms[address] = comm

    def call(self, arguments: dict[str, tuple[Any, ...]]) -> list[Any]:
        """The result or the exception of each worker that still answers."""
        replies = self._client.sync(self._call, {address: pickle.dumps(each) for address, each in arguments.items()})
        return [pickle.loads(reply) for reply in replies if reply is not None]

    async def _call(self, requests: dict[str, bytes]) -> list[Any]:
        return await asyncio.gather(*(self._send(*each) for each in requests.items() if each[0] in self._comms))

    async def _send(self, address: str, request: bytes) -> Any:
        try:
            return await send_recv(self._comms[address], op=_OPERATION, request=request)
        except OSError:
            self._comms.pop(address, None)
            return None

    def close(self) -> None:
        while self._comms:
            self._client.loop.add_callback(self._comms.popitem()[1].abort)
