"""Messages to the workers, on connections that stay open from round to round.

A worker that the driver cannot reach is called through the scheduler, which connects anew for each message.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from distributed.comm import Comm, connect
from distributed.core import send_recv
from distributed.protocol import pickle

from svmkit.distributed._cluster import Cluster

_OPERATION = "svmkit"
_CONNECT_WAIT = 2  # seconds, after which a worker is taken to be behind a firewall


def listen(worker: Any, serve: Callable[..., Any]) -> None:
    """Makes a worker answer `Lines.call` with `serve(*arguments, worker)`."""

    async def answer(request: bytes) -> bytes | None:
        """Works off the worker's event loop, which must go on sending heartbeats."""
        job = partial(serve, *pickle.loads(request), worker)
        try:
            work = asyncio.get_running_loop().run_in_executor(worker.executor, job)
        except RuntimeError:  # the worker is closing
            return None
        return pickle.dumps(await work)

    worker.handlers[_OPERATION] = answer


class Lines:
    """The driver's open connections, one to each worker that it can reach."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._client = cluster.client
        self._comms: dict[str, Comm] = {}

    def open(self, addresses: set[str]) -> None:
        if self._client.direct_to_workers is not False:
            self._client.sync(self._open, addresses - self._comms.keys())

    async def _open(self, addresses: set[str]) -> None:
        async def attempt(address: str) -> None:
            # The timeout of `connect` does not cover the handshake.
            connecting = connect(address, _CONNECT_WAIT, **self._client.connection_args)
            self._comms[address] = await asyncio.wait_for(connecting, _CONNECT_WAIT)

        await asyncio.gather(*map(attempt, addresses), return_exceptions=True)

    def call(self, arguments: dict[str, tuple[Any, ...]]) -> list[Any]:
        """The result of each worker that still answers."""
        replies = self._client.sync(self._call, {address: pickle.dumps(each) for address, each in arguments.items()})
        return [pickle.loads(reply) for reply in replies.values() if reply is not None]

    async def _call(self, requests: dict[str, bytes]) -> dict[str, bytes | None]:
        replies = await self._cluster.answers(
            {address: self._send(address, each) for address, each in requests.items()}
        )
        for address in requests.keys() & self._comms.keys():
            if replies.get(address) is None:
                self._comms.pop(address).abort()
        return replies

    async def _send(self, address: str, request: bytes) -> Any:
        message = {"op": _OPERATION, "request": request}
        if address not in self._comms:
            replies = await self._client.scheduler.broadcast(msg=message, workers=[address], on_error="ignore")
            return replies.get(address)
        with suppress(OSError):
            return await send_recv(self._comms[address], **message)

    def close(self) -> None:
        while self._comms:
            self._client.loop.add_callback(self._comms.popitem()[1].abort)
