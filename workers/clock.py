"""A clock that stands still while this process is suspended, as a batch job is by pre-emption."""

import threading
import time

TICK_SECONDS = 0.25
# A longer gap between two looks at the clock is a suspension.
LONGEST_GAP_SECONDS = 2.0

_lock = threading.Lock()
_looked_at: float | None = None
_awake_s = 0.0


def awake_seconds() -> float:
    """Since the first call."""
    global _looked_at, _awake_s
    with _lock:
        now = time.monotonic()
        if _looked_at is None:
            threading.Thread(target=_keep_looking, name="wagfarm-clock", daemon=True).start()
        else:
            gap = now - _looked_at
            _awake_s += gap if gap <= LONGEST_GAP_SECONDS else TICK_SECONDS
        _looked_at = now
        return _awake_s


def _keep_looking() -> None:
    while True:
        time.sleep(TICK_SECONDS)
        awake_seconds()
