"""Which hosts a case keeps off, after failures there."""

from collections import Counter, defaultdict

HOST_FAILURES_IN_A_ROW = 3


class Hosts:
    """Each case keeps its own: a host may lack one simulator and run another."""

    def __init__(self) -> None:
        self.streak: Counter[str] = Counter()
        self._resting_until: defaultdict[str, float] = defaultdict(float)
        self._aside_until: defaultdict[str, float] = defaultdict(float)

    def note_success(self, host: str) -> None:
        self.streak[host] = 0
        self._aside_until[host] = self._resting_until[host] = 0.0

    def note_failure(self, host: str, now: float, machine_failures: int = 0) -> None:
        self.streak[host] += 1
        if machine_failures:
            self._resting_until[host] = now + min(60, 0.25 * 2**machine_failures)
        if (beyond := self.streak[host] - HOST_FAILURES_IN_A_ROW) >= 0:
            self._aside_until[host] = now + 60 * 2 ** min(beyond, 6)

    def usable(self, present: set[str], now: float, retry: bool) -> set[str]:
        """A retry waits for a host that has not just failed, so that a bad host cannot condemn a design."""
        hosts = {host for host in present if now >= self._aside_until[host]} or present
        if retry and hosts:
            fewest = min(self.streak[host] for host in hosts)
            hosts = {host for host in hosts if self.streak[host] == fewest}
        return {host for host in hosts if now >= self._resting_until[host]}
