"""Two checkouts measured in one run. Each has a thread and a cluster, and they take turns at every timing,
so that the machine's drift touches both alike."""
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Callable, Iterator, Optional, Union

Row = tuple[str, Union[float, str]]


@dataclass
class Side:
    host: str
    may_run: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(0))
    other: Optional["Side"] = None  # until it has ended
    rows: list[Row] = field(default_factory=list)


LOCAL = threading.local()


def own_side() -> Optional[Side]:
    return getattr(LOCAL, "side", None)


def own_host() -> Optional[str]:
    """None leaves it to libpq's environment."""
    side = own_side()
    return side.host if side else None


@contextmanager
def alone() -> Iterator[None]:
    """What is done within it goes to this checkout's cluster, and gives no turn away."""
    side, LOCAL.side = own_side(), None
    try:
        yield
    finally:
        LOCAL.side = side


def take_turns() -> None:
    side = own_side()
    if side and side.other:
        side.other.may_run.release()
        side.may_run.acquire()


def run_in_turns(task: Callable[[], bool], first: Side, second: Side) -> bool:
    def run(side: Side) -> bool:
        LOCAL.side = side
        side.may_run.acquire()
        try:
            return task()
        finally:
            if side.other:
                side.other.other = None
                side.other.may_run.release()

    first.other, second.other = second, first
    first.may_run.release()
    with ThreadPoolExecutor(2) as pool:
        return all(list(pool.map(run, (first, second))))
