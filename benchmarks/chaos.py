"""Campaigns under a seeded series of faults: `python -m benchmarks.chaos`.

Each output folder is taken through two SSH hosts with disks of their own, Slurm behind a firewall, a local
cluster and an existing scheduler, with a larger budget each time. It needs what the tests of these need.
"""

import argparse
import itertools
import os
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.measuring import at_least, at_most
from benchmarks.witness import Campaign
from tests.services.processes import wait_for
from tests.services.stages import MASTER_FAULTS, SLOTS, STAGES, Stage

SHARES = {"ssh": 0.45, "slurm": 0.45, "local": 0.05, "scheduler": 0.05}


class Chaos(Campaign):
    def __init__(self, folder: Path, seed: int) -> None:
        super().__init__(folder, "rbf-nsga2", seed)
        self.random = random.Random(seed)
        self._master_faults = itertools.cycle(self.random.sample(MASTER_FAULTS, len(MASTER_FAULTS)))
        self.struck: Counter[str] = Counter()

    def run_stage(self, stage: Stage, faults: int) -> None:
        """About one run finishes for two faults, so many come before the last has been got over."""
        first, self.budget = self.budget, self.budget + faults // 2 + 3 * SLOTS
        victims = [stage.victims[number % len(stage.victims)] for number in range(faults)]
        victims = [next(self._master_faults) if victim == "master" else victim for victim in victims]
        self.random.shuffle(victims)
        moments = sorted(self.random.randrange(first, first + faults // 2 + 1) for _ in victims)
        self.start_master(stage)
        try:
            for victim, moment in zip(victims, moments, strict=True):
                self._strike(stage, victim, moment)
            self.finish(stage)
        finally:
            self.kill_master()

    def _strike(self, stage: Stage, victim: str, moment: int) -> None:
        """Simulators are held between faults, so that work is left for every one."""
        if self.recorded() < moment:
            self.hold(False)
            wait_for(lambda: self.is_up() and self.recorded() >= moment, 300)
        self.hold(True)
        worker = self.random.choice(wait_for(lambda: self.is_up() and self.busy_workers(), 300))
        if self.recorded() <= moment + SLOTS:  # the held runs now finish just as the fault comes
            self.hold(False)
            time.sleep(self.random.uniform(0, 0.8))
            self.hold(True)
        self.struck[victim] += 1
        with (self.folder / "struck.log").open("a") as log:  # to trace whatever goes wrong
            print(time.strftime("%T"), victim, worker.pid, file=log)
        if victim in MASTER_FAULTS:
            self.lose_master(victim)
            self.budget = max(self.budget, self.recorded() + 3 * SLOTS)  # work must be left for later faults
            self.start_master(stage)
        elif victim == "link":
            stage.break_link(self.random)
        elif victim == "suspension":
            stage.suspend(worker, self.master.pid, self.random)
        else:
            self.killed_workers[worker.pid] = time.time()
            stage.kill(victim, worker)


def run_chaos(folder: Path, faults: Mapping[str, int], seed: int) -> tuple[Counter[str], dict[str, int]]:
    """`faults` gives their number for each kind of cluster. Returns what was struck, and what went wrong."""
    folder.mkdir(exist_ok=True)
    chaos = Chaos(folder, seed)
    for kind, count in faults.items():
        with STAGES[kind](folder) as stage:
            chaos.run_stage(stage, count)
        print(
            f"seed {seed}, {kind}: {chaos.budget} runs and {chaos.struck.total()} faults so far", flush=True
        )
    wrong, again = chaos.faults(), len(chaos.noted("starts")) - chaos.budget
    print(f"seed {seed}: {again} runs started again; wrong: {+Counter(wrong) or 'nothing'}", flush=True)
    return chaos.struck, wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--campaigns", type=int, default=5, help="side by side, each on servers of its own")
    options = parser.parse_args()
    (work := Path(__file__).with_name("work")).mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="chaos-", dir=work))
    print(f"Working in {os.path.relpath(folder)}", flush=True)
    faults = {kind: round(share * options.faults / options.campaigns) for kind, share in SHARES.items()}
    seeds = range(options.seed, options.seed + options.campaigns)
    struck: Counter[str] = Counter()
    wrong: Counter[str] = Counter()
    with ProcessPoolExecutor(len(seeds)) as pool:
        for each in [pool.submit(run_chaos, folder / f"seed-{seed}", faults, seed) for seed in seeds]:
            struck.update(each.result()[0])
            wrong.update(each.result()[1])
    print("Struck:", dict(struck))
    met = [at_least("faults", struck.total(), 1000), *(at_most(name, n, 0) for name, n in wrong.items())]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
