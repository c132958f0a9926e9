"""Places the shards on a cluster's workers, calls them, and replaces those that are lost."""

import asyncio
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from distributed import get_worker

from svmkit._parallel.threads import allowed, using
from svmkit._utils.types import Indices
from svmkit.distributed._cluster import Cluster
from svmkit.distributed._errors import Failure
from svmkit.distributed._lines import Lines, listen
from svmkit.distributed._shard import WorkerShard
from svmkit.distributed._store import stack
from svmkit.kernels import Kernel
from svmkit.model import Scaling

_MAX_ATTEMPTS = 5  # at one call, before a shard that keeps killing its worker is given up
_DROP_WAIT = 2  # seconds; a worker that takes longer frees its shards when it can


def _shards_of(worker: Any) -> dict[tuple[str, int], WorkerShard]:
    shards: dict[tuple[str, int], WorkerShard] = worker.__dict__.setdefault("svmkit_shards", {})
    return shards


def _build(key: tuple[str, int], kernel: Kernel, X: Any, scaling: Scaling | None) -> str | Failure:
    worker = get_worker()
    try:
        _shards_of(worker)[key] = WorkerShard(kernel, X, scaling)
    except BaseException as error:
        return Failure(error)
    listen(worker, _serve)
    return str(worker.address)


def _serve(token: str, method: str, arguments: dict[int, tuple[Any, ...]], worker: Any) -> dict[int, Any] | Failure:
    shards = _shards_of(worker)
    try:
        with using(allowed(worker.state.nthreads)):
            here = {number: shards[token, number] for number in arguments if (token, number) in shards}
            return {number: getattr(shard, method)(*arguments[number]) for number, shard in here.items()}
    except BaseException as error:
        return Failure(error)


def _results(replies: list[Any]) -> list[Any]:
    for reply in replies:
        if isinstance(reply, Failure):
            reply.throw()
    return replies


def _drop(token: str, dask_worker: Any) -> None:
    for key in [key for key in _shards_of(dask_worker) if key[0] == token]:
        del _shards_of(dask_worker)[key]


class Team:
    """The shards of one fit.

    Shard k has every `size`th row from row k, so that each sees the same mix however the data is sorted.
    """

    def __init__(self, cluster: Cluster, kernel: Kernel, X: Any, scaling: Scaling | None) -> None:
        self._cluster = cluster
        self._client = cluster.client
        self._kernel = kernel
        self._X = X
        self._scaling = scaling
        self._homes: dict[int, str] = {}
        self._lines = Lines(cluster)
        self._token = uuid.uuid4().hex
        self.size = min(len(cluster.workers()), len(X))

    def place(self, numbers: Sequence[int], X: Any) -> None:
        """Loads these shards from X, which is the team's array or its computed copy, each on a worker with fewest."""
        load = Counter(dict.fromkeys(self._cluster.workers(), 0))
        load.update(home for number, home in self._homes.items() if home in load and number not in numbers)

        def submit(only: list[str] | None) -> list[Any]:
            parts = self._client.compute([X[number :: self.size] for number in numbers], workers=only)
            futures = []
            for number, part in zip(numbers, parts, strict=True):
                home = min(only or load, key=load.__getitem__)
                load[home] += 1
                where = {"workers": [home], "allow_other_workers": not only, "pure": False}
                futures.append(
                    self._client.submit(_build, (self._token, number), self._kernel, part, self._scaling, **where)
                )
            return futures

        self._homes |= zip(numbers, _results(self._cluster.gather(submit, X)), strict=True)
        self._lines.open(set(self._homes.values()))

    def ask(self, method: str, arguments: dict[int, tuple[Any, ...]]) -> dict[int, Any]:
        """Calls a method of these shards, in one message to each worker. A lost shard is missing from the answers."""
        by_worker: dict[str, dict[int, tuple[Any, ...]]] = {}
        for number, own in arguments.items():
            by_worker.setdefault(self._homes[number], {})[number] = own
        replies = self._lines.call({home: (self._token, method, own) for home, own in by_worker.items()})
        return {number: answer for reply in _results(replies) for number, answer in reply.items()}

    def insist(
        self,
        method: str,
        arguments: dict[int, tuple[Any, ...]],
        resume: Callable[[list[int]], dict[int, Any]] | None = None,
    ) -> list[Any]:
        """Every shard's answer, in order. Lost ones are loaded again, and then `resume` gets their answers."""
        answers = self.ask(method, arguments)
        for _ in range(_MAX_ATTEMPTS):
            if not (lost := [number for number in arguments if number not in answers]):
                return [answers[number] for number in arguments]
            warnings.warn(f"a worker was lost, so {len(lost)} of {self.size} shards will be rebuilt", stacklevel=1)
            self.place(lost, self._X)
            answers |= resume(lost) if resume else self.ask(method, {number: arguments[number] for number in lost})
        raise RuntimeError(f"workers were lost {_MAX_ATTEMPTS} times in a row; each needs the memory for its shard")

    def by_row(self, method: str, rows: Indices, *arguments: Any) -> Any:
        """Asks each shard about those of these rows that it has, and puts the answers in their order."""
        owners = rows % self.size
        wanted = {number: (rows[owners == number] // self.size, *arguments) for number in range(self.size)}
        return stack(self.insist(method, wanted))[owners.argsort(kind="stable").argsort()]

    def rows(self, rows: Indices) -> Any:
        return self.by_row("rows", rows)

    def close(self) -> None:
        self._lines.close()
        self._client.sync(self._drop_shards)

    async def _drop_shards(self) -> None:
        calls = [
            self._client.run(_drop, self._token, workers=[address], on_error="ignore", asynchronous=True)
            for address in await self._cluster.listed()
        ]
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*calls, return_exceptions=True), _DROP_WAIT)
