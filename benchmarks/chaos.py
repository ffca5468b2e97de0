"""One campaign under a seeded hail of kills: `python -m benchmarks.chaos`.

The same output folder is taken through two SSH hosts with disks of their own, Slurm, a local cluster and
an existing scheduler, with a larger budget each time. It needs sshd and Slurm, as the tests do.
"""

import argparse
import contextlib
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.measuring import at_least, at_most
from orchestrator.results.case_results import CaseResults
from tests.fakes.cases import SIMULATOR, events, home, toml, write_case
from tests.fakes.commands import journal, rows
from tests.services.processes import wait_for, working_in
from tests.services.stages import SLOTS, STAGES, Stage
from workers.folders import FINISHED_FILE, OUTCOME_FILE

# Notes it if a simulation starts although an earlier one of the same run has left a finished result.
WITNESS = (
    "name=${PWD##*/}; run=../${name%%-*}; "
    f'ls "$run"-*/{OUTCOME_FILE} "$run"-*/{FINISHED_FILE} >> "$0/ignored" 2>/dev/null; exec "$@" "$0"'
)
# A simulator notes its end just before it exits, and a kill can come between the two.
LAST_BREATH_SECONDS = 0.5


class Chaos:
    def __init__(self, folder: Path, seed: int) -> None:
        self.folder, self.out, self.random = folder, folder / "out", random.Random(seed)
        command = ["sh", "-c", WITNESS, str(folder / "chaos.fake"), sys.executable, "-SI", str(SIMULATOR)]
        behaviour = {"sleep": [0.1, 0.8], "hold": "hold"}
        optimizer = {"method": "rbf-nsga2", "seed": seed}
        self.case = write_case(folder, "chaos", behaviour, model={"command": command}, optimizer=optimizer)
        self.kills: list[tuple[str, float]] = []
        self.budget = self.budget_errors = self.left_behind = 0

    def run_stage(self, stage: Stage, simulations: int, kills: int) -> None:
        first, self.budget = self.budget, self.budget + simulations
        (self.folder / "cluster.toml").write_text(
            "".join(f"{k} = {toml(v)}\n" for k, v in stage.table.items())
        )
        victims = [stage.victims[number % len(stage.victims)] for number in range(kills)]
        self.random.shuffle(victims)
        last = max(first + 1, self.budget - 3 * SLOTS)
        moments = sorted(self.random.randrange(first, last) for _ in victims)
        self._start_master()
        try:
            for victim, moment in zip(victims, moments, strict=True):
                self._strike(stage, victim, moment, last)
            self._hold(False)
            if self.master.wait(600):
                sys.exit(f"the campaign failed:\n{(self.folder / 'master.log').read_text()[-3000:]}")
        finally:
            self.master.kill()
            self.master.wait()
        self.budget_errors += abs(len(rows(self.out / "chaos/runs.csv")) - self.budget)
        with contextlib.suppress(TimeoutError):
            wait_for(lambda: not stage.leftovers() and not working_in(self.folder), 20)
        self.left_behind += len(stage.leftovers()) + len(working_in(self.folder))

    def _strike(self, stage: Stage, victim: str, moment: int, last: int) -> None:
        """Simulators are held while the victim gets back on its feet, so that work is left for every kill."""
        if self._recorded() < moment:
            self._hold(False)
            wait_for(lambda: self._recorded() >= moment or self.master.poll() is not None, 300)
        self._hold(True)
        wait_for(lambda: self.master.poll() is not None or stage.is_at_work(self.master.pid), 300)
        if self.master.poll() is not None:
            sys.exit(f"the master ended early:\n{(self.folder / 'master.log').read_text()[-3000:]}")
        if self._recorded() < last:  # the held runs now finish all at once, just as the kill comes
            self._hold(False)
            time.sleep(self.random.uniform(0, 0.15))
        self.kills.append((victim, time.time()))
        if victim == "master":
            self.master.kill()
            self.master.wait()
            self._start_master()
        else:
            stage.kill(victim, self.master.pid, self.random)
        self._hold(True)

    def _start_master(self) -> None:
        options = ["--out", self.out, "--budget", self.budget, "--cluster", self.folder / "cluster.toml"]
        argv = [sys.executable, "-m", "wagfarm", "run", *map(str, [self.case, *options])]
        with (self.folder / "master.log").open("ab") as log:
            self.master = subprocess.Popen(argv, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def _hold(self, held: bool) -> None:
        hold = home(self.case) / "hold"
        hold.touch() if held else hold.unlink(missing_ok=True)

    def _recorded(self) -> int:
        path = self.out / "chaos/journal.jsonl"
        return path.read_bytes().count(b'"result"') if path.exists() else 0

    def faults(self) -> dict[str, int]:
        """Each must be zero."""
        results = CaseResults.load(self.out / "chaos")
        recorded = Counter(record["design"] for record in journal(results.folder, "result"))
        ends = defaultdict(list)
        for event in events(self.case, "end"):
            ends[Path(event["folder"]).name.partition("-")[0]].append(event["time"])
        repeated = [moment for moments in ends.values() for moment in sorted(moments)[:-1]]
        print(f"{len(ends)} runs were simulated to their end, with {len(repeated)} repeats")
        ignored = len((home(self.case) / "ignored").read_text().splitlines())
        unexcused = sum(
            not any(-3 < at - end < LAST_BREATH_SECONDS for _, at in self.kills) for end in repeated
        )
        return {
            "finished results lost": ignored + unexcused,
            "results counted twice": recorded.total() - len(recorded),
            "results that are not their design's": sum(not _is_its_own(results, it) for it in recorded),
            "designs failed": self.budget - len(recorded),
            "designs over or under the budget": self.budget_errors,
            "processes and jobs left behind": self.left_behind,
        }


def _is_its_own(results: CaseResults, number: int) -> bool:
    schedule = results.schedule(next(design for design in results.designs if design.id == number))
    totals = results.series(number).totals()
    asked = [sum(schedule.target_m3(well, fluid) for well in ("I1", "I2")) for fluid in ("water", "gas")]
    return bool(np.allclose([totals["water_injected_m3"], totals["gas_injected_m3"]], asked, rtol=1e-8))


def run_chaos(folder: Path, kinds: Sequence[str], simulations: int, kills: int, seed: int) -> Chaos:
    chaos = Chaos(folder, seed)
    for number, kind in enumerate(kinds):
        with STAGES[kind](folder) as stage:
            shares = (len(range(number, total, len(kinds))) for total in (simulations, kills))
            chaos.run_stage(stage, *shares)
        print(f"{kind}: {chaos.budget} simulations and {len(chaos.kills)} kills so far", flush=True)
    return chaos


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    (work := Path(__file__).with_name("work")).mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="chaos-", dir=work))
    print(f"Working in {os.path.relpath(folder)}", flush=True)
    chaos = run_chaos(folder, list(STAGES), simulations=500, kills=50, seed=seed)
    print("Killed:", dict(Counter(victim for victim, _ in chaos.kills)))
    met = [at_least("simulations", chaos.budget, 500), at_least("kills", len(chaos.kills), 50)]
    met += [at_most(name, count, 0) for name, count in chaos.faults().items()]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
