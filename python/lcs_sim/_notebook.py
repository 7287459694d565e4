"""The table of a study, as a notebook shows it."""

from collections.abc import Iterable
from html import escape
from typing import Any

# A name with no statistic is a result.
_MAIN_STATISTICS = {"mean", "maximum", "utilization"}


def table_html(study: dict[str, Any]) -> str:
    """A row for each scenario and main measure, with a column for each parameter that varies."""
    scenarios = study["scenarios"]
    first = scenarios[0]["parameters"]
    varied = [name for name in first if any(each["parameters"].get(name) != first[name] for each in scenarios)]
    rows = [
        _row("td", [*map(each["parameters"].get, varied), name, *_figures(measure), each["replications"]])
        for each in scenarios
        for name, measure in each["measures"].items()
        if ":" not in name or name.rpartition(":")[2] in _MAIN_STATISTICS
    ]
    caption = f"Seed {study['seed']}, {100 * study['confidence']:g}% confidence intervals"
    if not study["complete"]:
        caption += ". This study was cut short"
    head = _row("th", [*varied, "measure", "estimate", "±", "replications"])
    return f"<table><caption>{caption}.</caption><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>"


def _figures(measure: dict[str, Any]) -> list[str]:
    figures = [(measure["value"], 6), (measure["half_width"], 2)]
    return ["" if figure is None else f"{float(f'{figure:.{digits}g}'):.12g}" for figure, digits in figures]


def _row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>\n"
