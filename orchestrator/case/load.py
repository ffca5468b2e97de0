"""Reads case files, and the smaller files that replace one table of a case."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from orchestrator.case.cluster import ClusterSettings
from orchestrator.case.matrix import expand
from orchestrator.case.messages import describe
from orchestrator.case.schema import Case, Economics
from orchestrator.case.values import Section
from orchestrator.errors import InputError, Problems
from orchestrator.files.text import read_text

Validated = TypeVar("Validated", bound=BaseModel)
CASE_SENSITIVE_TABLES = {"environment", "bounds", "injector_max_bhp", "injected_gas"}


class ClusterFile(Section):
    cluster: ClusterSettings


class EconomicsFile(Section):
    economics: Economics


def load_cases(path: str | Path, overrides: Mapping[str, Any] | None = None) -> list[Case]:
    """Every case that the file spans. `overrides` maps dotted keys to values."""
    cases, problems = [], Problems()
    for document in case_documents(Path(path), overrides or {}):
        with problems.gathered():
            cases.append(validate(Case, document, Path(path)))
    problems.raise_any()
    return cases


def load_case(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Case:
    first, *others = load_cases(path, overrides)
    if others:
        raise InputError(f"{path}: matrix: spans {len(others) + 1} cases, and this needs a single case")
    return first


def case_documents(path: Path, overrides: Mapping[str, Any]) -> list[dict[str, Any]]:
    document = {"name": path.stem} | read_toml(path)
    with InputError.within(path):
        if "file" in document:
            raise InputError('file: unknown key. The deck is named by deck = "FILE" under [model].')
        return expand(document | {"file": str(path)}, overrides)


def load_cluster(path: str | Path) -> ClusterSettings:
    return validate(ClusterFile, {"cluster": _table(Path(path), "cluster")}, Path(path)).cluster


def with_economics(case: Case, path: str | Path) -> Case:
    """The case under the file's prices. A whole case file gives them all; any other, just those it lists."""
    document = read_toml(Path(path))
    whole_case = "wag" in document
    units = str(document.get("units", "metric" if whole_case else case.units)).lower()
    if units != case.units:
        raise InputError(
            f'{path}: its prices are in {units} units, but "{case.name}" is in {case.units} units'
        )
    prices = ({} if whole_case else case.economics.model_dump()) | _table(Path(path), "economics")
    economics = validate(EconomicsFile, {"economics": prices}, Path(path)).economics
    return case.model_copy(update={"economics": economics})


def validate(model: type[Validated], document: dict[str, Any], path: Path) -> Validated:
    try:
        return model.model_validate(document, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise InputError(*(f"{path}: {line}" for line in describe(error, model))) from None


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    with InputError.within(path):
        try:
            return _with_lower_case_keys(tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            raise InputError(_syntax_problem(error, text)) from None
        except RecursionError:
            raise InputError("is nested too deeply to be a case file") from None


def _table(path: Path, name: str) -> dict[str, Any]:
    """The named table of a file, or its bare keys if it has no such heading."""
    document = read_toml(path)
    table = document.get(name, {key: value for key, value in document.items() if key != "units"})
    if not table or not isinstance(table, dict):
        raise InputError(f"{path}: has no [{name}] table")
    return table


def _with_lower_case_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_lower_case_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    table = {}
    for written, item in value.items():
        key = written.strip().lower()
        if key in table:
            raise InputError(f"{key}: is given twice, in different letter case")
        table[key] = item if key in CASE_SENSITIVE_TABLES else _with_lower_case_keys(item)
    return table


def _syntax_problem(error: tomllib.TOMLDecodeError, text: str) -> str:
    place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
    if not place:
        return f"is not valid TOML: {error}"
    line = text.split("\n")[int(place[2]) - 1].strip()
    hints = {
        r"[\u201c\u201d\u2018\u2019]": "Use straight quotes.",
        r"\u00a0": "Replace its no-break space with a plain one.",
        r"\\": "Write paths with / or in 'single quotes'.",
        r"=\s*\d+,\d": "Write numbers with a decimal point and no thousands separator.",
        r"=\s*[A-Za-z]": "Put text in quotes.",
    }
    hint = next((hint for pattern, hint in hints.items() if re.search(pattern, line)), "")
    return f"line {place[2]}: {place[1]}: {line[:80]}  {hint}".rstrip()
