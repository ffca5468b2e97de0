"""What is kept of a finished campaign: one small file each."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median

from benchmarks.fronts.cases import BUDGETS
from orchestrator.files.writing import write_atomically

RESULTS = Path(__file__).with_name("results")
IN_FLIGHT = 2  # in the comparison


@dataclass(frozen=True)
class Record:
    case: str
    method: str
    seed: int
    budget: int
    in_flight: int
    simulator_version: str | None
    failed: int
    optimiser_seconds: float
    front: list[list[float]]  # million USD and thousand tonnes, by rising CO2
    hypervolumes: list[int]  # after each simulation

    @property
    def hypervolume(self) -> int:
        return self.hypervolumes[-1]

    def after(self, simulations: int) -> int:
        return self.hypervolumes[:simulations][-1]

    def save(self, folder: Path) -> Path:
        name = f"{self.method}-seed{self.seed}-budget{self.budget}-flight{self.in_flight}.json"
        path = folder / self.case / name
        path.parent.mkdir(parents=True, exist_ok=True)
        fields = ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in asdict(self).items())
        write_atomically(path, f"{{\n{fields}\n}}\n")
        return path


def load_records(folder: Path) -> list[Record]:
    return [Record(**json.loads(path.read_text())) for path in sorted(folder.glob("*/*.json"))]


def by_method(records: Sequence[Record], case: str, in_flight: int = IN_FLIGHT) -> dict[str, list[Record]]:
    """The campaigns that had the case's own budget, with the best method first."""
    methods: dict[str, list[Record]] = {}
    for record in records:
        if (record.case, record.budget, record.in_flight) == (case, BUDGETS[case], in_flight):
            methods.setdefault(record.method, []).append(record)
    return dict(sorted(methods.items(), key=lambda item: -median(run.hypervolume for run in item[1])))
