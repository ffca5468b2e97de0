"""Checks a case's [twin], and opens the twin's decks."""

from collections.abc import Iterator

from pydantic import ValidationError

from orchestrator.case.messages import describe
from orchestrator.case.model_section import ModelSection
from orchestrator.case.models import Models, OpenModel
from orchestrator.case.schema import Case, TwinCase
from orchestrator.case.usual_steps import RETEST_DAYS
from orchestrator.errors import InputError


def twin_case(case: Case) -> TwinCase | None:
    """Where the twin is still to be built, it names the model's own decks."""
    if case.twin is None or case.optimizer.method != "auto":
        return None
    try:
        model = case.twin.as_model(case.model)
    except ValidationError as error:
        raise InputError(*(f"twin: {line}" for line in describe(error, ModelSection))) from None
    if case.twin.is_built and {model.simulator, case.model.simulator} != {"opm"}:
        raise InputError(
            'twin: wagfarm builds one only for simulator = "opm". '
            'Name a coarse deck of your own under [twin], as deck = "COARSE.DATA".'
        )
    return TwinCase.of(case, model)


def own_twin_models(case: Case, models: Models) -> list[OpenModel]:
    """Empty unless the twin is the user's own."""
    twin = twin_case(case)
    if not (twin and case.twin) or case.twin.is_built:
        return []
    with InputError.within("twin"):
        return models.open(twin.model_settings(), case.wag.wells)


def twin_warnings(case: Case) -> Iterator[str]:
    if not (twin := twin_case(case)):
        if case.twin:
            yield f'{case.file}: twin: is not used, since only method = "auto" searches with one.'
    elif twin.model.simulator == "gem":
        yield (
            f"{case.file}: twin: its runs take GEM licences, which cluster.licences does not count. "
            "A twin on OPM Flow takes none."
        )
    elif case.model.simulator == "opm" and not case.wag.retest_days:
        yield (
            f"{case.file}: twin: unless the deck tests its wells, Flow may leave a producer shut in the "
            f"model and not in the twin, which wastes runs. Under [wag], add retest_days = {RETEST_DAYS}."
        )
