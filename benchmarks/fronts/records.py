"""What is kept of a finished campaign: one small file each."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import median

from benchmarks.fronts.campaign import IN_FLIGHT
from benchmarks.fronts.cases import CASES
from orchestrator.files.writing import write_atomically

RESULTS = Path(__file__).with_name("results")


@dataclass(frozen=True)
class Campaign:
    case: str
    method: str
    seed: int
    budget: int
    in_flight: int = IN_FLIGHT

    @property
    def name(self) -> str:
        return f"{self.method}-seed{self.seed}-budget{self.budget}-flight{self.in_flight}"


@dataclass(frozen=True)
class Record:
    """Seconds are of CPU."""

    case: str
    method: str
    seed: int
    budget: int
    in_flight: int
    simulator_version: str | None
    failed: int
    optimiser_seconds: float
    front: list[list[float]]  # million USD and thousand tonnes, by rising CO2
    hypervolumes: list[int]  # after each simulation of the model
    commit: str = ""
    model_seconds: float = 0.0
    twin_runs: int = 0
    twin_seconds: float = 0.0  # of its runs
    twin_build_seconds: float = 0.0
    twin_dropped_after: int | None = None  # designs of the model
    twin_tunings: list[str] = field(default_factory=list)

    @property
    def campaign(self) -> Campaign:
        return Campaign(self.case, self.method, self.seed, self.budget, self.in_flight)

    @property
    def hypervolume(self) -> int:
        return self.hypervolumes[-1]

    def after(self, simulations: int) -> int:
        return self.hypervolumes[:simulations][-1]

    def save(self, folder: Path) -> Path:
        path = folder / self.case / f"{self.campaign.name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        fields = ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in asdict(self).items())
        write_atomically(path, f"{{\n{fields}\n}}\n")
        return path


def load_records(folder: Path) -> list[Record]:
    return [Record(**json.loads(path.read_text())) for path in sorted(folder.glob("*/*.json"))]


def seeds_of(
    records: Sequence[Record], case: str, method: str, budget: int | None = None, in_flight: int = IN_FLIGHT
) -> list[Record]:
    """By default, the campaigns that had the case's own budget."""
    wanted = case, method, budget or CASES[case].budget, in_flight
    return [it for it in records if (it.case, it.method, it.budget, it.in_flight) == wanted]


def by_method(records: Sequence[Record], case: str) -> dict[tuple[str, int], list[Record]]:
    """By method and budget: the smallest budget first, and within one the best method."""
    kinds = sorted({(it.method, it.budget) for it in records if (it.case, it.in_flight) == (case, IN_FLIGHT)})
    runs = {kind: seeds_of(records, case, *kind) for kind in kinds}
    kinds.sort(key=lambda kind: (kind[1], -median(run.hypervolume for run in runs[kind])))
    return {kind: runs[kind] for kind in kinds}
