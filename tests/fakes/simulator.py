"""A `command` simulator for faults and scale: a made-up reservoir, and misbehaviour on request.

Its argument is a folder. It obeys behaviour.json there, read anew by every run:

  sleep: seconds, or [low, high] to vary with the design     hold: wait while this file exists there
  fail_above: [column, value], or fail: true                 no_gas: true injects none
  refuse_while: act as a refused licence while this file exists there
  last_words: what a failing run prints                      slow_above: [column, value] sleeps a minute
  signal: a failing run dies of this signal, as if the machine had killed it
  fail_if_env: fail where this variable is set               fail_deck: fail on the deck with this text

It appends a JSON line to events.jsonl there when it starts and when it ends. A deck holds one number,
which scales the oil.
"""

import csv
import json
import os
import sys
import time
import zlib

HOME = sys.argv[1]
STEP_DAYS = 90


def note(event, **more):
    line = {"event": event, "time": time.time(), "pid": os.getpid(), "folder": os.getcwd(), **more}  # noqa: PTH109
    with open(f"{HOME}/events.jsonl", "a") as file:  # noqa: PTH123 - pathlib doubles the start-up time
        file.write(json.dumps(line) + "\n")


def read(path):
    with open(path) as file:  # noqa: PTH123
        return file.read()


def exists(name):
    return bool(name) and os.access(f"{HOME}/{name}", os.F_OK)


def simulate(richness, no_gas):
    periods = list(csv.DictReader(read("schedule.csv").splitlines()))
    days = max(int(period["end_day"]) for period in periods)
    pressures = [float(period["bhp_kpa"]) for period in periods if period["mode"] == "produce"]

    def injected(mode, day):
        return sum(
            float(it["rate_m3_day"]) * max(0, min(day, int(it["end_day"])) - int(it["start_day"]))
            for it in periods
            if it["mode"] == mode
        )

    rows = []
    for day in [*range(STEP_DAYS, days, STEP_DAYS), days]:
        water, gas = injected("water", day), 0 if no_gas else injected("gas", day)
        swept = water + gas / 1000
        oil = richness * (day + 1e5 * swept / (swept + 1e5)) * 2e4 / (sum(pressures) / len(pressures))
        gas_back = 0.5 * gas * gas / (gas + 2e7)
        rows.append(
            (day, oil, 0.3 * water, gas_back, water, gas, 1.868 * (gas - gas_back), 20000 + swept / 50)
        )
    with open("series.csv", "w") as file:  # noqa: PTH123
        file.write(
            "days,oil_produced_m3,water_produced_m3,gas_produced_m3,water_injected_m3,gas_injected_m3,"
        )
        file.write("co2_stored_kg,field_pressure_kpa\n")
        csv.writer(file).writerows(rows)


def main():
    behaviour, text = json.loads(read(f"{HOME}/behaviour.json")), read("controls.json")
    deck = read(os.environ["WAGFARM_DECK"]).strip() if "WAGFARM_DECK" in os.environ else "1"
    about = {"design": zlib.crc32(text.encode()), "deck": deck}
    note("start", **about)
    if exists(behaviour.get("refuse_while")):
        note("refused", **about)
        sys.exit("FlexNet Licensing error:-15,570. Cannot connect to license server system.")
    if behaviour.get("fail_if_env", "") in os.environ:
        sys.exit("this host is broken")
    sleep = behaviour.get("sleep", 0)
    low, high = sleep if isinstance(sleep, list) else (sleep, sleep)
    time.sleep(low + (high - low) * about["design"] / 2**32)
    while exists(behaviour.get("hold")) and behaviour.get("hold_deck", deck) == deck:
        time.sleep(0.05)
    column, most = behaviour.get("slow_above", ("", 0))
    time.sleep(60 * (json.loads(text).get(column, 0) > most))
    column, most = behaviour.get("fail_above", ("", 0))
    if behaviour.get("fail") or json.loads(text).get(column, 0) > most or behaviour.get("fail_deck") == deck:
        note("failed", **about)
        os.kill(os.getpid(), behaviour.get("signal", 0))
        sys.exit(behaviour.get("last_words", "the solver did not converge"))
    simulate(float(deck), behaviour.get("no_gas"))
    note("end", **about)


main()
