"""Running the same tasks on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, TypeVar
from uuid import uuid4

from qmap.core.errors import InputError, QmapError
from qmap.read.waveforms.formats import explain

_log = logging.getLogger(__name__)
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_CONNECT_S = 15
_TASKS_A_THREAD = 4


class Cluster:
    """Keeps a few tasks a thread in flight. The scheduler reruns those of a lost worker."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def run(
        self, function: Callable[[_Task], _Result], tasks: Sequence[_Task]
    ) -> Iterator[tuple[int, _Result]]:
        """Give each task's number and result as it is finished."""
        from distributed import as_completed

        prefix = f"qmap-{uuid4().hex}"
        numbers: dict[str, int] = {}
        waiting, running = enumerate(tasks), as_completed(loop=self._client.loop)
        room = 0
        for finished in range(len(tasks)):
            if finished % 16 == 0:  # workers may come and go
                room = _TASKS_A_THREAD * max(1, sum(self._client.nthreads().values()))
            for number, task in islice(waiting, max(0, room - len(numbers))):
                # Hidden in a partial, the task is not searched for Dask's own objects.
                future = self._client.submit(partial(function, task), key=f"{prefix}-{number}")
                numbers[future.key] = number
                running.add(future)
            future = next(running)
            try:
                result = future.result()
            except Exception as error:
                raise QmapError(
                    f"the cluster failed: {explain(error)}. Run the command again to resume."
                ) from error
            yield numbers.pop(future.key), result
            future.release()


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Connect to a running scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install seismic-qmap[dask].") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address} is no scheduler address: {explain(error)}.") from error
    except OSError as error:
        raise QmapError(f"no Dask scheduler answers at {address}.") from error
    with client:
        if not client.nthreads():
            _log.warning("the scheduler at %s has no workers yet; waiting for one.", address)
        yield Cluster(client)
