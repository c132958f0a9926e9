"""Every wait for a worker goes through here, so that one that has frozen cannot hang the fit.

A slow worker still sends its heartbeats. One that does not is lost when the scheduler drops it, or sooner if the fit
is out of time. The cluster may be shared, so the fit then only avoids that worker, and does not remove it.
"""

import asyncio
import inspect
import math
import time
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from distributed.scheduler import heartbeat_interval

_POLL = 0.5  # seconds of waiting between two looks at the scheduler's list of workers
_SILENCE = 10  # seconds without a heartbeat, after which a fit that is out of time gives a worker up
_WORKER_WAIT = 120  # seconds for a cluster that has no worker to get one


class Cluster:
    """A Dask client, with waits that end when a worker is lost."""

    def __init__(self, client: Any, max_time: float | None) -> None:
        self.client = client
        self._deadline = time.monotonic() + (math.inf if max_time is None else max_time)
        #: Each worker's last heartbeat by the scheduler's clock, and when we first saw it by ours.
        self._beats: dict[str, tuple[float, float]] = {}
        self._given_up: set[str] = set()

    async def listed(self) -> dict[str, Any]:
        """What the scheduler knows of each worker."""
        is_paged = "n_workers" in inspect.signature(self.client.scheduler_info).parameters
        return (await self.client.scheduler.identity(**{"n_workers": -1} if is_paged else {}))["workers"]

    async def _alive(self) -> set[str]:
        listed = await self.listed()
        now = time.monotonic()
        silence = max(_SILENCE, 4 * heartbeat_interval(len(listed)))
        for address, worker in listed.items():
            beat, since = self._beats.get(address, (None, now))
            if beat != worker["last_seen"]:
                self._beats[address] = worker["last_seen"], now
                self._given_up.discard(address)
            elif now > self._deadline and now - since > silence:
                self._given_up.add(address)
        self._given_up &= listed.keys()
        return listed.keys() - self._given_up

    def _check_patience(self, since: float) -> None:
        waited = time.monotonic() - since
        if waited > _WORKER_WAIT or (waited > _SILENCE and time.monotonic() > self._deadline):
            raise TimeoutError(f"the cluster has had no worker that answers for {waited:.0f} seconds")

    def workers(self) -> list[str]:
        """The addresses of those that can be used, once there is one."""
        began = time.monotonic()
        while not (alive := self.client.sync(self._alive)):
            self._check_patience(began)
            time.sleep(_POLL)
        return sorted(alive)

    async def answers(self, calls: Mapping[str, Awaitable[Any]]) -> dict[str, Any]:
        """The result of the call to each worker, without those that are lost in the meantime."""
        problems = {address: asyncio.ensure_future(call) for address, call in calls.items()}
        try:
            awaited = set(problems.values())
            while awaited and (awaited := (await asyncio.wait(awaited, timeout=_POLL))[1]):
                awaited &= {problems[address] for address in await self._alive() & problems.keys()}
            return {
                address: task.result() for address, task in problems.items() if task.done() and not task.cancelled()
            }
        finally:
            for task in problems.values():
                task.cancel()

    def compute(self, collection: Any) -> Any:
        return self.gather(lambda _: [self.client.compute(collection)])[0]

    def gather(self, submit: Callable[[list[str] | None], list[Any]], source: Any = None) -> list[Any]:
        """The results of the futures that `submit` makes. It is told the workers to keep to, if any must be avoided.

        Only work that begins afresh from the collection `source` can avoid one.
        """
        only = self.workers() if self._given_up and source is not None else None
        avoided = set(self._given_up) if only else set()
        if avoided and any(key in source.dask for keys in self.client.has_what(list(avoided)).values() for key in keys):
            raise self._stuck(avoided)
        futures = submit(only)
        return self.client.sync(self._gather, futures, set(only or ()), avoided)

    async def _gather(self, futures: list[Any], needed: set[str], avoided: set[str]) -> list[Any]:
        # The scheduler ends its own connections to a worker that it drops, but not the client's.
        task = asyncio.ensure_future(self.client.gather(futures, direct=False, asynchronous=True))
        staffed_at = time.monotonic()
        try:
            while (await asyncio.wait([task], timeout=_POLL))[1]:
                alive = await self._alive()
                if missing := (self._given_up - avoided) | (needed - alive):
                    raise self._stuck(missing)
                staffed_at = time.monotonic() if alive else staffed_at
                self._check_patience(staffed_at)
            return task.result()
        finally:
            task.cancel()

    @staticmethod
    def _stuck(addresses: set[str]) -> TimeoutError:
        return TimeoutError(
            f"max_time has passed, and X cannot be loaded as the worker at {', '.join(sorted(addresses))} does not "
            "answer; restart it, or lower Dask's distributed.scheduler.worker-ttl so that it is dropped sooner"
        )
