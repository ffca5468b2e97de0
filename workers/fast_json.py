"""JSON for records that hold series, whose numbers the standard library handles five times more slowly.

The standard library takes over for the lone surrogates of a path that is not UTF-8.
"""

import json
from typing import Any

from pydantic_core import from_json, to_json


def dumps(record: object) -> bytes:
    try:
        return to_json(record)
    except ValueError:
        return json.dumps(record, separators=(",", ":")).encode()


def loads(text: bytes) -> Any:
    try:
        return from_json(text)
    except ValueError:
        return json.loads(text)
