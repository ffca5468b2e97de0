"""What wagfarm's CO2 gives on real OPM Flow. Name the parts to run, or none for all."""

from benchmarks.co2.fields import decks, reek_front, reek_history, solvent_time
from benchmarks.co2.oils import oils, pure, swelling_tests
from benchmarks.co2.ranges import caps, dips
from benchmarks.co2.twins import twins
from benchmarks.co2.wasson import wasson
from benchmarks.measuring import run_parts

PARTS = (wasson, pure, oils, swelling_tests, twins, dips, caps, decks, solvent_time, reek_history, reek_front)

if __name__ == "__main__":
    run_parts({part.__name__: part for part in PARTS})
