"""Runs simulators one at a time, and ends every process that each started. A script for `python -I -S`.

A request arrives on standard input, which then stays open: when it closes, because the worker
cancelled the run or died, the run ends. Standard output gets the simulator's process id, then one of
"exit CODE", "stopped" and "unstarted REASON". A run that exits 0 gets a note of that in its folder, in case
the worker does not live to read the results. This may start once a run, so it imports next to nothing.
"""

# ruff: noqa: PTH106, PTH123, PTH208
import _signal as signal  # `signal` would import enum, and much else
import ctypes
import marshal
import os
import select
import sys
import time

GRACE_SECONDS = 2.0  # between SIGTERM and SIGKILL, for a simulator to hand back its licence
PR_SET_PDEATHSIG = 1
PR_SET_CHILD_SUBREAPER = 36
STOP_SIGNALS = {signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGUSR2}


class Ignoring:
    """As contextlib.suppress, whose import would take as long as all the rest."""

    def __init__(self, *kinds: type[Exception]) -> None:
        self._kinds = kinds

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, traceback: object) -> bool:
        return isinstance(error, self._kinds)


def prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def say(line: str) -> None:
    with Ignoring(BrokenPipeError):
        os.write(1, line.encode(errors="replace") + b"\n")


def start(argv: list[str], environment: dict[str, str], log: str) -> int:
    # The child inherits handlers that would swallow a stop, so signals wait until it is rid of them.
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    if child := os.fork():
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        return child
    report = os.dup(1)
    try:
        os.setsid()
        prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        for number in (*STOP_SIGNALS, signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores the last two
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666), 1)
        os.dup2(1, 2)
        os.execvpe(argv[0], argv, environment)
    except OSError as error:
        os.write(report, f"unstarted {error.strerror}\n".encode())
    finally:
        os._exit(127)


def reap(exit_codes: dict[int, int]) -> bool:
    """Collects the children that have ended, and tells whether any is left."""
    try:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            exit_codes[ended[0]] = os.waitstatus_to_exitcode(ended[1])
    except ChildProcessError:
        return False
    return True


def descendants() -> list[int]:
    children: dict[int, list[int]] = {}
    for name in filter(str.isdigit, os.listdir("/proc") if sys.platform == "linux" else ()):
        with Ignoring(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as stat:
            children.setdefault(int(stat.read().rpartition(b")")[2].split()[1]), []).append(int(name))
    found = [os.getpid()]
    for parent in found:
        found += children.pop(parent, [])
    return found[1:]


def send(number: int, targets: list[int]) -> None:
    for target in targets:
        with Ignoring(OSError):
            os.kill(target, number)


def end_tree(child: int) -> None:
    if sys.platform != "linux":  # orphans cannot be traced there, but most stay in the group
        send(signal.SIGKILL, [-child])
    if not reap({}):
        return
    send(signal.SIGTERM, descendants())
    deadline = time.monotonic() + GRACE_SECONDS
    while reap({}):
        if time.monotonic() > deadline:
            send(signal.SIGKILL, descendants())
        time.sleep(0.05)


def wait(child: int, signals: int) -> int | None:
    """The simulator's exit code, or None if the run was stopped."""
    exit_codes: dict[int, int] = {}
    while True:
        reap(exit_codes)
        code = exit_codes.get(child)
        # A queue signals a job's processes one by one. Wait to hear of it before a failure is believed.
        patience = None if code is None else 0.1 if code else 0
        ready = select.select([0, signals], [], [], patience)[0]
        if signals in ready and STOP_SIGNALS.intersection(os.read(signals, 4096)):
            return None
        if code is not None and signals not in ready:
            return code
        if 0 in ready and code is None:
            return None


def remove(folder: str) -> None:
    try:
        os.rmdir(folder)
    except OSError:
        import shutil

        shutil.rmtree(folder, ignore_errors=True)


def awaited_input(signals: int) -> bool:
    """False if a signal to stop came first."""
    while signals in select.select([0, signals], [], [])[0]:
        if STOP_SIGNALS.intersection(os.read(signals, 4096)):
            return False
    return True


def run_one(signals: int) -> bool:
    """False if the run was stopped."""
    folder, argv, environment, log, temporary_folder, (note_name, note) = marshal.load(sys.stdin.buffer)
    try:
        os.chdir(folder)
    except OSError as error:
        say(f"unstarted its folder cannot be entered ({error.strerror})")
        return False
    child = start(argv, environment, log)
    say(f"pid {child}")
    code = wait(child, signals)
    end_tree(child)
    if code == 0:
        with Ignoring(OSError), open(note_name, "wb") as file:
            file.write(note)
    remove(temporary_folder)
    os.chdir("/")
    say("stopped" if code is None else f"exit {code}")
    return code is not None


def main() -> None:
    # Orphans become this process's children, even those that start a session of their own.
    prctl(PR_SET_CHILD_SUBREAPER, 1)
    # If the worker dies while a queue has the job suspended, nothing else would wake this to end its run.
    prctl(PR_SET_PDEATHSIG, signal.SIGCONT)
    signals, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    for number in (*STOP_SIGNALS, signal.SIGCHLD):
        signal.signal(number, lambda *_: None)
    with Ignoring(EOFError):
        while awaited_input(signals) and run_one(signals):
            pass


if __name__ == "__main__":
    main()
    os._exit(0)
