"""Plain output: the result on standard output, and anything else on standard error."""

import json
import sys
from typing import Any


def print_json(document: Any) -> None:
    sys.stdout.write(json.dumps(document, allow_nan=False) + "\n")


def note(text: str) -> None:
    print(text, file=sys.stderr)


def caution(text: object) -> None:
    note(f"Warning: {text}")
