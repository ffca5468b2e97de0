"""Runs one deck on the `opm-simulators` wheel: `python -I -S embedded.py PACKAGES DECK [OPTION...]`.

This is a script, and the only place that imports the wheel, which is GPL and can crash its process.
It starts thousands of times, so it skips `site` and is told the folder that holds the wheel.
"""

import sys
from importlib.machinery import ExtensionFileLoader, PathFinder
from types import ModuleType


def load_module(packages: str) -> ModuleType:
    """Importing the package would also load two simulators that are not used, which takes twice as long."""
    sys.path.append(packages)
    spec = PathFinder.find_spec("opm.simulators.BlackOil", [f"{packages}/opm/simulators"])
    if spec and isinstance(spec.loader, ExtensionFileLoader):
        spec.loader.exec_module(module := spec.loader.create_module(spec))
        return module
    import opm.simulators

    package: ModuleType = opm.simulators
    return package


def simulate(packages: str, deck: str, *options: str) -> int:
    simulator = load_module(packages).BlackOilSimulator(deck, list(options))
    # Stepping honours the options, which run() ignores.
    simulator.step_init()
    while not simulator.check_simulation_finished():
        step = simulator.current_step()
        simulator.step()
        if simulator.current_step() == step:  # an action said EXIT, and the run would never finish
            break
    return int(simulator.step_cleanup())


if __name__ == "__main__":
    try:
        sys.exit(simulate(*sys.argv[1:]))
    except Exception as error:
        # Of a deck that it refuses, Flow has already said why.
        sys.exit(1 if "not initialized" in str(error) else f"Error: {error}")
