"""A campaign on a stand-in simulator, which notes from the inside what must never happen to a run."""

import contextlib
import resource
import signal
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import psutil

from orchestrator.results.case_results import CaseResults
from tests.fakes.cases import SIMULATOR, events, home, toml, write_case
from tests.fakes.commands import journal, rows
from tests.services.processes import wait_for, working_in
from tests.services.stages import SLOTS, Stage
from workers.folders import FINISHED_FILE, OUTCOME_FILE

LICENCES = SLOTS - 1
SIGNALS = {"SIGKILL": signal.SIGKILL, "SIGHUP": signal.SIGHUP, "SIGTERM": signal.SIGTERM}
# Runs before the simulator, which inherits its locks: one for its run, and one for a licence.
WITNESS = f"""
name=${{PWD##*/}}; run=${{name%%-*}}
read _ _ _ worker _ < /proc/$PPID/stat
grep -qas -e workers.node -e dask /proc/$worker/cmdline || worker=0  # it has just been killed
echo $run $worker >> "$0/starts"
ls ../$run-*/{OUTCOME_FILE} ../$run-*/{FINISHED_FILE} >> "$0/ignored" 2>/dev/null
exec 7> "$0/lock-$run"; flock -n 7 || echo $run >> "$0/doubled"
for n in $(seq {LICENCES}) none; do exec 8> "$0/licence-$n"; flock -n 8 && break; done
[ $n = none ] && echo $run >> "$0/unlicensed"
while [ -e "$0/hold" ] && [ ! -e "$0/go-$run" ]; do sleep 0.3; done
exec "$@" "$0"
"""
# A kill takes a while to arrive, and can come between a simulator's note of its end and its exit.
AROUND_A_KILL_SECONDS = (-3, 0.5)


class Campaign:
    def __init__(self, folder: Path, method: str, seed: int = 0) -> None:
        self.folder, self.out = folder, folder / "out"
        command = ["sh", "-c", WITNESS, str(folder / "chaos.fake"), sys.executable, "-SI", str(SIMULATOR)]
        optimizer = {"method": method, "seed": seed}
        self.case = write_case(
            folder, "chaos", {"sleep": [0.1, 0.8]}, model={"command": command}, optimizer=optimizer
        )
        self.killed_workers: dict[int, float] = {}  # when, by process id
        self.budget = self.budget_errors = self.left_behind = self._masters = 0

    def start_master(self, stage: Stage) -> None:
        table = stage.table | {"licences": LICENCES}
        (cluster := self.folder / "cluster.toml").write_text(
            "".join(f"{k} = {toml(v)}\n" for k, v in table.items())
        )
        argv = self._command(
            stage, "run", self.case, "--out", self.out, "--budget", self.budget, "--cluster", cluster
        )
        self._masters = self.log().count("Dashboard:")
        with (self.folder / "master.log").open("ab") as log:
            self.master = subprocess.Popen(
                argv, stdin=subprocess.DEVNULL, stdout=log, stderr=log, preexec_fn=_hear_hang_ups
            )

    def lose_master(self, fault: str, run: str | None = None) -> None:
        """Ends the master by one of `MASTER_FAULTS`. For a full disk, `run` or else any run finishes."""
        if fault in SIGNALS:
            self.master.send_signal(SIGNALS[fault])
        elif fault == "full disk":  # for the master alone: no file may grow beyond its journal's size
            size = (self.out / "chaos/journal.jsonl").stat().st_size
            resource.prlimit(self.master.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
            self.let_finish(run) if run else self.hold(False)
        else:
            if fault == "crash and rename":
                self.kill_master()
            self.out = self.out.rename(self.folder / f"out-{self._masters + 1}")
        self.master.wait(300)
        self.hold(True)

    def kill_master(self) -> None:
        self.master.kill()
        self.master.wait()

    def ask(self, stage: Stage, command: str, out: Path | None = None) -> str:
        """What `wagfarm status` or `wagfarm stop` prints."""
        argv = self._command(stage, command, out or self.out)
        return subprocess.run(argv, capture_output=True, text=True, check=True).stdout

    def _command(self, stage: Stage, *arguments: object) -> list[str]:
        return stage.command(sys.executable, "-m", "wagfarm", *map(str, arguments))

    def is_up(self) -> bool:
        if self.master.poll() is not None:
            sys.exit(f"the master ended early:\n{(self.folder / 'master.log').read_text()[-3000:]}")
        return self.log().count("Dashboard:") > self._masters

    def log(self) -> str:
        return (self.out / "wagfarm.log").read_text() if (self.out / "wagfarm.log").exists() else ""

    def hold(self, held: bool) -> None:
        """Simulators wait while they are held."""
        hold = home(self.case) / "hold"
        hold.touch() if held else hold.unlink(missing_ok=True)

    def let_finish(self, run: str) -> None:
        (home(self.case) / f"go-{run}").touch()

    def noted(self, name: str) -> list[str]:
        return (home(self.case) / name).read_text().splitlines() if (home(self.case) / name).exists() else []

    def busy_workers(self) -> list[psutil.Process]:
        """Those that have a run now. A search of all processes would cost more than the campaign does."""
        found = []
        for pid in sorted({int(line.split()[1]) for line in self.noted("starts")[-2 * SLOTS :]} - {0}):
            with contextlib.suppress(psutil.Error, OSError):
                threads = Path(f"/proc/{pid}/task").glob("*/children")
                if pid not in self.killed_workers and any(each.read_text() for each in threads):
                    found.append(psutil.Process(pid))
        return found

    def recorded(self) -> int:
        path = self.out / "chaos/journal.jsonl"
        return path.read_bytes().count(b'"result"') if path.exists() else 0

    def finish(self, stage: Stage) -> None:
        self.hold(False)
        if self.master.wait(900):
            sys.exit(f"the campaign failed:\n{(self.folder / 'master.log').read_text()[-3000:]}")
        self.left_behind += sum(path != self.out for path in self.folder.glob("out*"))
        self.budget_errors += abs(len(rows(self.out / "chaos/runs.csv")) - self.budget)
        for left in self.leftovers(stage):
            self.left_behind += 1
            with contextlib.suppress(psutil.Error):
                print("Left behind:", left, left.cmdline() if isinstance(left, psutil.Process) else "")

    def leftovers(self, stage: Stage) -> list[object]:
        with contextlib.suppress(TimeoutError):
            wait_for(lambda: not stage.leftovers() and not working_in(self.folder), 20)
        return [*stage.leftovers(), *working_in(self.folder)]

    def faults(self) -> dict[str, int]:
        """Each must be zero. A run may start again only if its worker was killed before it had finished."""
        results = CaseResults.load(self.out / "chaos")
        recorded = Counter(record["design"] for record in journal(results.folder, "result"))
        workers, ends = defaultdict(list), defaultdict(list)
        for run, worker in map(str.split, self.noted("starts")):
            workers[run].append(int(worker))
        for event in events(self.case, "end"):
            ends[Path(event["folder"]).name.partition("-")[0]].append(event["time"])
        kills, (before, after) = self.killed_workers, AROUND_A_KILL_SECONDS
        unexcused = sum(
            not any(before < kills.get(worker, 0) - end < after for worker in workers[run])
            for run, moments in ends.items()
            for end in sorted(moments)[:-1]
        )
        return {
            "finished results lost": len(self.noted("ignored")) + unexcused,
            "runs started again though their worker lived": sum(
                worker not in (0, *kills) for each in workers.values() for worker in each[:-1]
            ),
            "runs going twice at once": len(self.noted("doubled")),
            "runs beyond the licences": len(self.noted("unlicensed")),
            "results counted twice": recorded.total() - len(recorded),
            "results that are not their design's": sum(not _is_its_own(results, it) for it in recorded),
            "designs failed": self.budget - len(recorded),
            "designs over or under the budget": self.budget_errors,
            "processes, jobs and folders left behind": self.left_behind,
        }


def _hear_hang_ups() -> None:
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # even if this runs under nohup


def _is_its_own(results: CaseResults, number: int) -> bool:
    schedule = results.schedule(next(design for design in results.designs if design.id == number))
    totals = results.series(number).totals()
    asked = [sum(schedule.target_m3(well, fluid) for well in ("I1", "I2")) for fluid in ("water", "gas")]
    return bool(np.allclose([totals["water_injected_m3"], totals["gas_injected_m3"]], asked, rtol=1e-8))
