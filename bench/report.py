"""Figures, their targets, and the tables that show them."""

import math
import operator
from dataclasses import dataclass, field
from statistics import median
from typing import Any, Sequence

SERVERS = ("mbsim", "floor", "libmodbus", "pymodbus")
RELATIONS = {"at least": operator.ge, "over": operator.gt, "at most": operator.le,
             "under": operator.lt}
BEGIN_MARK, END_MARK = "<!-- figures -->", "<!-- end of figures -->"


@dataclass
class Figure:
    """One sample from each round. It is judged by their median, unless it has an `overall`."""
    measure: str
    samples: list[float]
    unit: str = ""
    target: tuple[str, float] | None = None
    overall: float | None = None

    @property
    def value(self) -> float:
        return median(self.samples) if self.overall is None else self.overall

    @property
    def met(self) -> bool | None:
        return bool(RELATIONS[self.target[0]](self.value, self.target[1])) if self.target else None


@dataclass
class Rates:
    """One server's rounds under one load."""
    per_second: list[float] = field(default_factory=list)
    cpu_us: list[float] = field(default_factory=list)
    failure: str | None = None


@dataclass
class Result:
    figures: list[Figure] = field(default_factory=list)
    rates: dict[str, Rates] = field(default_factory=dict)
    failure: str | None = None


def ratios(these: Sequence[float], those: Sequence[float]) -> list[float]:
    return [this / that for this, that in zip(these, those, strict=True)]


def number(value: float) -> str:
    """Three significant digits, and never an exponent."""
    if value == int(value) and abs(value) < 1000:
        return str(int(value))
    decimals = 2 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"
             for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def figure_cells(figure: Figure) -> list[str]:
    unit = f" {figure.unit}".rstrip()
    target = f"{figure.target[0]} {figure.target[1]:g}{unit}" if figure.target else ""
    spread = f"{number(min(figure.samples))} to {number(max(figure.samples))}"
    return [figure.measure, number(figure.value) + unit, spread, target,
            {True: "yes", False: "**no**", None: ""}[figure.met]]


def rates_cell(rates: Rates | None) -> str:
    if not rates:
        return ""
    if rates.failure:
        return "stalls" if "no reply" in rates.failure else "fails"
    return f"{number(median(rates.per_second))} ({number(median(rates.cpu_us))} µs)"


def markdown(results: dict[str, Result], machine: str) -> str:
    """`results` is by the description of the work."""
    rows = []
    for work, result in results.items():
        if result.failure:
            rows.append([work, f"not measured: {result.failure}", "", "", "", "**no**"])
        rows += [["" if place else work, *figure_cells(figure)]
                 for place, figure in enumerate(result.figures)]
    parts = [table(["Work", "Measure", "Median", "Spread", "Target", "Met"], rows)]
    rates = [[work, *(rates_cell(result.rates.get(name)) for name in SERVERS)]
             for work, result in results.items() if result.rates]
    if rates:
        parts += ["Replies per second, and the server's CPU time for each:",
                  table(["Work", *SERVERS], rates)]
    return "\n\n".join([*parts, machine])


def as_json(result: Result) -> dict[str, Any]:
    return {"failure": result.failure,
            "figures": [{"measure": figure.measure, "value": figure.value, "unit": figure.unit,
                         "samples": figure.samples, "target": figure.target, "met": figure.met}
                        for figure in result.figures],
            "rates": {name: vars(rates) for name, rates in result.rates.items()}}


def with_figures(page: str, figures: str) -> str:
    """Raises ValueError if the page lacks a mark."""
    begin = page.index(BEGIN_MARK) + len(BEGIN_MARK)
    return f"{page[:begin]}\n\n{figures}\n\n{page[page.index(END_MARK, begin):]}"
