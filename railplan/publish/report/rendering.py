"""Sections as HTML, and train graphs as SVG. Whatever a user wrote is escaped here or in ``page/charts.js``."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from railplan._version import __version__
from railplan.publish.report.content import COLOURS, Listing, Section, TrainGraph
from railplan.publish.report.decision import Decision
from railplan.publish.report.printing import Sheet
from railplan.publish.report.text import isolated

_SCRIPTS = ("charts.js", "train-numbers.js", "train-graph.js", "occupation.js", "freight-network.js", "page.js")


class Header(NamedTuple):
    name: str
    generated: bool
    periods: list[str]


def page(
    header: Header, opening: Sequence[Section], decision: Decision, sections: Sequence[Section], stamp: str
) -> str:
    own = resources.files(__package__) / "page"
    plotly = resources.files("plotly") / "package_data" / "plotly.min.js"
    style = Markup((own / "report.css").read_text(encoding="utf-8"))
    scripts = [Markup(file.read_text(encoding="utf-8")) for file in (plotly, *(own / name for name in _SCRIPTS))]
    template = _templates().get_template("index.html")
    anchors = {anchor for section in sections for view in section.views for anchor in view.anchors}
    parts = {"header": header, "opening": opening, "decision": decision, "sections": sections}
    return template.render(parts, anchors=anchors, stamp=stamp, style=style, scripts=scripts)


def sheets(header: Header, sections: Sequence[Section]) -> Iterator[tuple[list[str], str]]:
    """The file names and the SVG text of each train graph."""
    for figure in (figure for section in sections for view in section.views for figure in view.figures):
        if isinstance(figure, TrainGraph):
            template = _templates().get_template("train-graph.svg")
            yield figure.files, template.render(header=header, graph=figure, sheet=Sheet(figure))


def compile_templates() -> None:
    for name in _templates().list_templates(["html", "svg"]):
        _templates().get_template(name)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"colours": COLOURS, "railplan_version": __version__}
    environment.filters |= {"cell": _cell, "numeric_columns": _numeric_columns, "decimals": _decimals}
    environment.policies["json.dumps_kwargs"] = {"default": vars, "separators": (",", ":"), "ensure_ascii": False}
    return environment


def _as_text(value: Any) -> Any:
    return isolated(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _cell(value: Any, decimals: int = 0) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:z,.{decimals}f}"
    return "–" if value is None else str(value)


def _numeric_columns(listing: Listing) -> list[bool]:
    return [any(isinstance(value, int | float) for value in values) for values in zip(*listing.rows, strict=True)]


def _decimals(listing: Listing) -> list[int]:
    """One for a column in which any figure needs it, so that its points line up."""
    columns = zip(*listing.rows, strict=True)
    return [int(any(isinstance(one, float) and round(one, 1) % 1 for one in values)) for values in columns]
