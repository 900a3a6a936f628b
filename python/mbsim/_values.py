"""Python's values in the forms that the simulator reads."""

from __future__ import annotations

import os
from datetime import timedelta
from typing import Any, Mapping, Union

Value = Union[bool, int, float, str, timedelta]
Duration = Union[float, str, timedelta]
FilePath = Union[str, "os.PathLike[str]"]
# A file, the name of a shipped one, or the content of one.
Document = Union[FilePath, Mapping[str, Any]]
# One number, or a range of them.
Span = Union[int, range, str]


def duration_text(duration: Duration) -> str:
    if isinstance(duration, str):
        return duration
    seconds = duration.total_seconds() if isinstance(duration, timedelta) else duration
    return f"{seconds:.6f}".rstrip("0").rstrip(".") + "s"


def value_text(value: Value) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return duration_text(value) if isinstance(value, timedelta) else str(value)


def span_text(span: Span, separator: str) -> str:
    if not isinstance(span, range):
        return str(span)
    if span.step != 1 or not span:
        raise ValueError(f"{span} must not be empty, and must go in steps of 1")
    return f"{span[0]}{separator}{span[-1]}"


def given(**members: Any) -> dict[str, Any]:
    """The members that are not None."""
    return {key: value for key, value in members.items() if value is not None}
