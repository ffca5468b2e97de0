"""How well a twin foretold the model's own runs."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from orchestrator.journal.entries import ModelJob, TwinNote, TwinTuning
from orchestrator.journal.records import Design
from workers.series import Series
from workers.twin.misfit import WORTH_TUNING, is_far_off, worst_total

LACKS_SLOTS = (
    "Further tuning waits for a slot of its own. To give it one, set licences below the number of slots."
)
TOTAL_NAMES = {
    "oil_produced_m3": "oil produced",
    "water_produced_m3": "water produced",
    "gas_produced_m3": "gas produced",
    "water_injected_m3": "water injected",
    "gas_injected_m3": "gas injected",
    "co2_stored_kg": "CO2 stored",
}

Pair = tuple[Design, Design]  # one schedule on the model, and on the twin


def pairs(model: Iterable[Design], twin: Iterable[Design]) -> list[Pair]:
    def key(design: Design) -> bytes:  # the last bits change on the way through the optimiser
        return (design.controls.astype(np.float32) + 0).tobytes()

    on_twin = {key(design): design for design in twin if design.status == "ok"}
    return [(design, on_twin[key(design)]) for design in model if design.score and key(design) in on_twin]


def not_tuned_to(compared: Sequence[Pair], note: TwinNote) -> list[Pair]:
    fitted = {design for tuning in note.tunings if tuning.is_kept for design, _ in tuning.fitted_to}
    return [pair for pair in compared if pair[0].id not in fitted]


def tested_words(model: Series, twin: Series | None) -> str:
    """Of a run that both have made. None is for a twin that failed in it."""
    days = model["days"][-1]
    test = f"In a test of {days:g} day{'s' * int(days != 1)} against the model, the twin"
    if twin is None:
        return f"{test} failed."
    name, share = worst_total(model, twin)
    words = f"{test}'s largest error was {share:+.1%}, in {TOTAL_NAMES[name]}."
    doubt = " That is large: it is too coarse, or lacks something that the model has."
    return words + doubt * is_far_off(model, twin)


def tuning_words(tuning: TwinTuning) -> str:
    def named(job: ModelJob) -> str:
        return f"run {job[0]}" if job[0] else "the base case"

    fitted, judged = " and ".join(map(named, tuning.fitted_to)), named(tuning.judged_on)
    if not tuning.is_over:
        return f"The twin's tuning to {fitted} has not finished."
    if tuning.before is None:
        return f"The twin was not tuned, since it could not repeat {judged}."
    if tuning.before <= WORTH_TUNING and tuning.after == tuning.before:
        return f"The twin was not tuned, since its misfit on {judged} was only {tuning.before:.1%}."
    done = f"{'Refined and tuned' if tuning.cells else 'Tuned'} to {fitted}, the twin"
    if tuning.after is None:
        return f"{done} failed on {judged}, so it was left as it was."
    change = f"{done}'s misfit on {judged} went from {tuning.before:.1%} to {tuning.after:.1%}"
    return f"{change}." if tuning.is_kept else f"{change}, and it was left as it was."


def twin_words(designs: int, compared: Sequence[Pair], note: TwinNote) -> str:
    """A few sentences for the terminal, the dashboard and the report."""
    words = [f"The twin{f' ({note.size})' * bool(note.size)} has tried {designs:,} designs."] * bool(designs)
    words += [note.tested] * bool(note.tested) + [tuning_words(tuning) for tuning in note.tunings]
    words += [LACKS_SLOTS] * note.lacks_slots
    unseen = not_tuned_to(compared, note)
    given = [(design.score, twin.score.objectives) for design, twin in unseen if twin.score]
    if given:
        which = "that the model ran too" + " and that it was not tuned to" * note.is_tuned
        words.append(f"On {len(given):,} {which}, it was off by {_errors(given)}.")
    by_twin = [design for design, _ in compared if design.notes.get("stage") == "two sources"]
    foretold = [(each.score, each.predicted) for each in by_twin if None not in (each.predicted or [None])]
    if foretold:
        words.append(f"Corrected by the runs before, it was off by {_errors(foretold)}.")
    return " ".join(words + [f"The twin was dropped: {note.dropped}"] * bool(note.dropped))


def _errors(foretold: Sequence[tuple[Any, Any]]) -> str:
    """Of scores and their predictions: the mean error over the mean size, which is steady near zero."""
    right, given = np.array([(score.objectives, pair) for score, pair in foretold]).swapaxes(0, 1)
    shares = np.abs(given - right).sum(axis=0) / np.maximum(np.abs(right).sum(axis=0), 1e-9)
    first, second = foretold[0][0].aims
    return f"{shares[0]:.1%} in {first.label} and {shares[1]:.1%} in {second.label}"
