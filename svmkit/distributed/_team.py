"""Places the shards on a cluster's workers, calls them, and replaces those that are lost."""

import asyncio
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from distributed import get_worker

from svmkit._threads import allowed, using
from svmkit.distributed._lines import Lines, listen
from svmkit.distributed._shard import Shard
from svmkit.kernels import Kernel

_ATTEMPTS = 5  # at one call, before a shard that keeps killing its worker is given up
_WORKER_WAIT = 120  # seconds


def _shards_of(worker: Any) -> dict[tuple[str, int], Shard]:
    shards: dict[tuple[str, int], Shard] = worker.__dict__.setdefault("svmkit_shards", {})
    return shards


def _build(key: tuple[str, int], kernel: Kernel, X: Any) -> str:
    _shards_of(get_worker())[key] = Shard(kernel, X)
    listen(get_worker(), _serve)
    return str(get_worker().address)


async def _serve(token: str, method: str, arguments: dict[int, tuple[Any, ...]], dask_worker: Any) -> dict[int, Any]:
    """Works off the worker's event loop, which must go on answering the scheduler."""

    def work() -> dict[int, Any]:
        with using(allowed(dask_worker.state.nthreads)):
            here = {number: shards[token, number] for number in arguments if (token, number) in shards}
            return {number: getattr(shard, method)(*arguments[number]) for number, shard in here.items()}

    shards = _shards_of(dask_worker)
    return await asyncio.get_running_loop().run_in_executor(dask_worker.executor, work)


def _drop(token: str, dask_worker: Any) -> None:
    for key in [key for key in _shards_of(dask_worker) if key[0] == token]:
        del _shards_of(dask_worker)[key]


class Team:
    """Shard k has every `size`th row from row k, so that each sees the same mix however the data is sorted."""

    def __init__(self, client: Any, kernel: Kernel, X: Any) -> None:
        self._client, self._kernel, self._X, self._token = client, kernel, X, uuid.uuid4().hex
        self._homes: dict[int, str] = {}
        self._lines, self._is_direct = Lines(client), False
        self.size = min(len(self._workers()), len(X))

    def _workers(self) -> list[str]:
        self._client.wait_for_workers(1, timeout=_WORKER_WAIT)
        return sorted(self._client.nthreads())

    def place(self, numbers: Sequence[int]) -> None:
        """Loads these shards from the Dask array, each on a worker that has the fewest."""
        parts = self._client.compute([self._X[number :: self.size] for number in numbers])
        load = Counter(dict.fromkeys(self._workers(), 0))
        load.update(home for number, home in self._homes.items() if home in load and number not in numbers)
        futures = []
        for number, part in zip(numbers, parts, strict=True):
            home = min(load, key=load.__getitem__)
            load[home] += 1
            where = {"workers": [home], "allow_other_workers": True, "pure": False}
            futures.append(self._client.submit(_build, (self._token, number), self._kernel, part, **where))
        self._homes |= zip(numbers, self._client.gather(futures), strict=True)
        self._is_direct = self._lines.open(set(self._homes.values()))

    def ask(self, method: str, arguments: dict[int, tuple[Any, ...]]) -> dict[int, Any]:
        """One message to every worker. A shard whose worker is gone is missing from the answers."""
        answers: dict[int, Any] = {}
        for answer in self._send(method, arguments):
            if isinstance(answer, BaseException) and not isinstance(answer, OSError | asyncio.CancelledError):
                raise answer
            answers |= answer if isinstance(answer, dict) else {}
        return answers

    def _send(self, method: str, arguments: dict[int, tuple[Any, ...]]) -> list[Any]:
        if not self._is_direct:
            return list(self._client.run(_serve, self._token, method, arguments, on_error="return").values())
        shares: dict[str, dict[int, tuple[Any, ...]]] = {}
        for number, own in arguments.items():
            shares.setdefault(self._homes[number], {})[number] = own
        return self._lines.call({home: (self._token, method, share) for home, share in shares.items()})

    def insist(
        self,
        method: str,
        arguments: dict[int, tuple[Any, ...]],
        resume: Callable[[list[int]], dict[int, Any]] | None = None,
    ) -> list[Any]:
        """Every shard's answer, in order. Lost ones are loaded again, and then `resume` gets their answers."""
        answers = self.ask(method, arguments)
        for _ in range(_ATTEMPTS):
            if not (lost := [number for number in arguments if number not in answers]):
                return [answers[number] for number in arguments]
            warnings.warn(f"a worker was lost, so {len(lost)} of {self.size} shards will be rebuilt", stacklevel=1)
            self.place(lost)
            answers |= resume(lost) if resume else self.ask(method, {number: arguments[number] for number in lost})
        raise RuntimeError(f"workers were lost {_ATTEMPTS} times in a row; each needs the memory for its shard")

    def close(self) -> None:
        self._lines.close()
        self._client.run(_drop, self._token, on_error="ignore")
