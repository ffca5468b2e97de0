import numpy as np
import pytest
from deap import tools

from surrogate.evolution import BothMaximised, Individual, select_non_dominated


@pytest.mark.parametrize("count", [1, 10, 48, 200])
@pytest.mark.parametrize("levels", [4, 1000])
def test_leaving_out_the_hopeless_fronts_changes_nothing_in_deaps_selection(count, levels):
    scores = np.random.default_rng(0).integers(levels, size=(96, 2)).astype(float)
    everyone = [Individual(row, BothMaximised(values)) for row, values in enumerate(scores.tolist())]
    expected = [individual.row for individual in tools.selNSGA2(everyone, count)]
    assert select_non_dominated(scores, count).tolist() == expected
