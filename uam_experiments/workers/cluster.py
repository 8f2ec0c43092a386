"""Flying batches on a Ray cluster. Everything travels in the tasks, so workers need no shared disk."""

import logging
import socket
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from uam_env import InputError, InputWarning
from uam_experiments.evaluation.plan import Batch
from uam_experiments.evaluation.provenance import versions
from uam_experiments.workers.jobs import Finished, Job, Measures, Runner
from uam_experiments.workers.local import as_finished
from uam_experiments.workers.shipping import pack, unpack

try:
    import ray
    from ray.exceptions import RayError, RayTaskError
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy
except ImportError:
    raise InputError("--ray needs Ray: install uam-env with its `ray` extra") from None

_RETRIES = 5  # of a batch whose worker or node died
_CONNECT_TIMEOUT_S = 10


@contextmanager
def cluster_runner(jobs: Sequence[Job], workers: int | None, address: str) -> Iterator[Runner]:
    with connected(address), plain_errors(address):
        packed = [ray.put(pack(job)) for job in jobs]
        _prepare_nodes(packed)
        if not _cores():
            warnings.warn(f"--ray {address}: the cluster has no CPUs yet; waiting for some", InputWarning, stacklevel=2)
        yield partial(_on_cluster, packed, workers)


def _on_cluster(packed: Sequence[Any], workers: int | None, batches: Iterator[Batch]) -> Finished:
    task = _task(_fly, num_cpus=1, max_retries=_RETRIES)
    expected = versions()
    running: dict[Future[Measures], Any] = {}

    def submit(batch: Batch) -> Future[Measures]:
        for future in [future for future in running if future.done()]:
            del running[future]
        reference = task.remote(expected, batch.seeds, packed[batch.cell])
        running[future := reference.future()] = reference
        return future

    try:
        # More tasks than cores keep every core busy, and show an autoscaler that there is demand.
        yield from as_finished(submit, batches, lambda: workers or 2 * max(1, _cores()), {})
    finally:
        for future, reference in running.items():
            if not future.done():
                with suppress(RayError, ConnectionError):
                    ray.cancel(reference)


def _prepare_nodes(packed: Sequence[Any]) -> None:
    """One worker of each node tries every cell first, and so fills the kernel cache for the node's other workers."""
    nodes = [node["NodeID"] for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    task = _task(_rehearse, num_cpus=0, max_retries=_RETRIES)
    places = (NodeAffinitySchedulingStrategy(node, soft=True) for node in nodes)
    ray.get([task.options(scheduling_strategy=place).remote(versions(), *packed) for place in places])


def _task(function: Callable[..., Any], **options: Any) -> Any:
    """Sent inside a closure, which needs no import: Ray would keep retrying a worker that lacks this module."""
    module, name = function.__module__, function.__name__

    def uam_sweep(*arguments: Any) -> Any:
        from importlib import import_module

        return getattr(import_module(module), name)(*arguments)

    return ray.remote(**options)(uam_sweep)


def _rehearse(expected: dict[str, str], *packed: bytes) -> None:
    require_same_simulator(expected)
    for job in packed:
        try:
            unpack(job).rehearse()
        except (InputError, ImportError, OSError) as error:
            raise InputError(
                f"{error}. It works here but not on {socket.gethostname()}. Code travels to workers with what it "
                "loads on import; install there whatever it imports or reads later, or holds that cannot be pickled"
            ) from None


def _fly(expected: dict[str, str], seeds: Sequence[int], packed: bytes) -> Measures:
    require_same_simulator(expected)  # A node can join at any time.
    return unpack(packed).run_on_one_core(seeds)


def require_same_simulator(expected: dict[str, str]) -> None:
    found = versions()
    if any(found[key] != expected[key] for key in ("uam-env", "source")):
        raise InputError(
            f"{socket.gethostname()} has uam-env {found['uam-env']} (source {found['source']}) and this machine has "
            f"{expected['uam-env']} (source {expected['source']}); install the same on every node"
        )


def _cores() -> int:
    return int(ray.cluster_resources().get("CPU", 0))


@contextmanager
def connected(address: str) -> Iterator[None]:
    if ray.is_initialized():  # The caller's own connection, which is theirs to close.
        yield
        return
    if address != "auto":
        _require_listener(address)
    try:
        ray.init(address, logging_level=logging.ERROR)
    except (ConnectionError, ImportError, RuntimeError, ValueError, RayError) as error:
        raise InputError(f"--ray {address}: cannot connect: {error}") from None
    try:
        yield
    finally:
        ray.shutdown()


def _require_listener(address: str) -> None:
    """Ray itself would try a wrong address for minutes."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if not (parts.hostname and parts.port and parts.scheme in ("", "ray")):
            raise ValueError
        socket.create_connection((parts.hostname, parts.port), _CONNECT_TIMEOUT_S).close()
    except ValueError:
        raise InputError(f"--ray {address}: expected HOST:PORT, ray://HOST:PORT or auto") from None
    except OSError as error:
        raise InputError(f"--ray {address}: no cluster answers there: {error.strerror or error}") from None


@contextmanager
def plain_errors(address: str) -> Iterator[None]:
    """A fault in the user's own code keeps its traceback."""
    try:
        yield
    except RayTaskError as error:
        if isinstance(error.cause, InputError):
            raise InputError(f"--ray {address}: {error.cause}") from None
        if isinstance(error.cause, ImportError):
            raise InputError(f"--ray {address}: {error.cause} on a worker; install it on every node") from None
        raise
    except RayError as error:
        raise ConnectionError(f"--ray {address}: {error}") from error
