"""A Dask cluster as an executor."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from .._errors import ArgumentError, QFTError
from .._forks import late_import
from .._work.pool import CancelledTaskError

_CONNECT_SECONDS = 10

# The tasks to keep in flight: enough that no thread of the cluster waits for its next one.
_TASKS_PER_THREAD = 3
_MIN_TASKS = 4
_MAX_TASKS = 4096


@contextmanager
def connect(address: str | None, workers: int) -> Iterator[tuple[Executor | None, int]]:
    """Connects to the cluster of --scheduler, for the length of the block.

    Args:
        address: The scheduler's address, or None to work on this machine.
        workers: The value of --workers.

    Yields:
        What a search takes as `executor` and as `workers`.

    Raises:
        ArgumentError: Dask is not installed, or the scheduler cannot be reached.
        QFTError: The scheduler was lost during the block.
    """
    if address is None:
        yield None, workers
        return
    client = _client(address)
    logging.disable(logging.ERROR)  # Dask's tracebacks; what they mean is said below
    with client:
        try:
            threads = sum(client.nthreads().values())
            tasks = max(workers, _TASKS_PER_THREAD * threads, _MIN_TASKS)
            yield client.get_executor(pure=False), min(tasks, _MAX_TASKS)
        except CancelledTaskError:
            raise _lost(address) from None
        except QFTError:
            raise
        except Exception:
            if client.status != "running":
                raise _lost(address) from None
            raise


def _client(address: str) -> Any:
    try:
        distributed = late_import("distributed")
        comm = late_import("distributed.comm")
    except ImportError:
        raise ArgumentError("--scheduler needs Dask: install qft-plugin's `dask` extra") from None
    try:
        comm.get_address_host_port(address)  # a Client that fails at this hangs when it is deleted
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _lost(address: str) -> QFTError:
    return QFTError(
        f"the Dask scheduler at {address} is lost, or has cancelled our work; start it"
        " again, or leave out --scheduler, and run the command again"
    )
