"""The one logger of the master. Users' programs know it as `wagfarm`."""

import contextlib
import logging
from collections.abc import Iterator

log = logging.getLogger("wagfarm")


@contextlib.contextmanager
def logging_to(handler: logging.Handler, level: int) -> Iterator[None]:
    before = log.level
    log.setLevel(level)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before)
        with contextlib.suppress(OSError):
            handler.close()
