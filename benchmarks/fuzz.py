"""Damaged decks, tables and journals: each must be read or refused, with no traceback and no hang.

python -m benchmarks.fuzz [INPUTS [READER...]]

Each reader gets its share of INPUTS, and each input has a seed of its own.
"""

import faulthandler
import logging
import random
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from benchmarks.fuzz_readers import READERS, Reader
from benchmarks.measuring import at_most

INPUTS = 100_000
MEMORY_BYTES = 2 * 2**30
CPU_SECONDS = 2.0
STUCK_SECONDS = 120  # in a call that no signal interrupts; this ends the whole run


class Hang(BaseException):
    """Not an Exception, which a reader might catch."""


def fuzz(name: str, reader: Reader, count: int, scratch: Path, kept: Path) -> int:
    """Returns how many inputs were neither read nor refused. The first of each kind is kept."""
    tally: Counter[str] = Counter()
    faults: Counter[str] = Counter()
    slowest = 0.0
    for number in range(count):
        (folder := scratch / f"{name}-{number}").mkdir()
        path = reader.write(folder, random.Random(f"{name} {number}"))
        started = time.process_time()
        if number % 20 == 0:  # it starts a thread, which costs more than most inputs
            faulthandler.dump_traceback_later(STUCK_SECONDS, exit=True)
        try:
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
            try:
                reader.read(path)
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
            tally["read"] += 1
        except reader.refusal:
            tally["refused"] += 1
        except (Exception, Hang) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [it for it in frames if "site-packages" not in it.filename and it.filename != __file__][-1]
            kind = f"{type(error).__name__} at {last.filename}:{last.lineno}"
            if not faults[kind]:
                print(
                    f"{shutil.copytree(folder, kept / folder.name)}: {kind}: {str(error)[:200]}", flush=True
                )
            faults[kind] += 1
        slowest = max(slowest, time.process_time() - started)
        shutil.rmtree(folder)
    faulthandler.cancel_dump_traceback_later()
    print(
        f"{name}: {count:,} inputs, {tally['read']:,} read, {tally['refused']:,} refused, "
        f"{faults.total():,} faults; the slowest took {slowest:.2f} s",
        flush=True,
    )
    return faults.total()


def _hang(*_: object) -> None:
    raise Hang


def main() -> None:
    inputs = int(sys.argv[1]) if sys.argv[1:] else INPUTS
    readers = {name: READERS[name] for name in sys.argv[2:] or READERS}
    logging.getLogger("wagfarm").setLevel(logging.ERROR)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, _hang)
    kept = Path(tempfile.mkdtemp(prefix="wagfarm-fuzz-"))
    with tempfile.TemporaryDirectory() as scratch:
        faults = sum(
            fuzz(name, reader, inputs * reader.share // 100, Path(scratch), kept)
            for name, reader in readers.items()
        )
    if not faults:
        kept.rmdir()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{time.process_time():.0f} s of CPU time, and {peak_mb:.0f} MB at the peak")
    sys.exit(not at_most("tracebacks and hangs", faults, 0))


if __name__ == "__main__":
    main()
