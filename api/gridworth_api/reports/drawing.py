"""Charts as SVG that can stand inside a page."""

import io
import re
import threading
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.charts import Bars, Chart, Curves, Diagram, Matrix, Series, Timeline
from gridworth_core.messages.message import Word
from gridworth_core.results import Estimate, MoneyLabel

_INK, _FAINT, _CHOSEN = "#1d2733", "#dde3ea", "#d55e00"
# After Okabe and Ito: told apart by the colour-blind too.
_PALETTE = ("#1f5f9e", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#6b7683", "#7a4a00", "#000000")
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a $ in a name is a $
    "font.size": 9,
    "text.color": _INK,
    "axes.edgecolor": "#8793a1",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": _FAINT,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}
_MOST_LABELS, _LONGEST_LABEL, _MOST_IN_A_CELL = 60, 26, 3
_styling = threading.Lock()  # matplotlib's settings are global


def _label(text: str, translator: Translator, longest: int = _LONGEST_LABEL) -> str:
    if isinstance(text, Word):
        return translator.text(text)
    text = "".join(character if character.isprintable() else " " for character in text)
    half = longest // 2  # long ids often differ only at their ends
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def _ticks(translator: Translator) -> FuncFormatter:
    def text(value: float, _place: int) -> str:
        size, suffix = (1e6, " M") if abs(value) >= 1e6 else (1, "")
        return translator.number(f"{value / size + 0.0:,.8g}") + suffix

    return FuncFormatter(text)


def _name_axis(axis: Any, label: str, translator: Translator) -> None:
    """Once all is drawn, since money takes its unit from the range."""
    unit, ticks = 1, _ticks(translator)
    if isinstance(label, MoneyLabel):
        unit = translator.money_unit(float(np.abs(axis.get_view_interval()).max()))
        ticks = FuncFormatter(lambda value, _: translator.in_unit(f"{value / unit + 0.0:,.8g}", unit))
    axis.set_label_text(translator.heading(label, unit))
    axis.set_major_formatter(ticks)


def _value(each: Estimate | float) -> float:
    return each.value if isinstance(each, Estimate) else each


def _interval(each: Estimate | float) -> tuple[float, float]:
    return each.ci95 if isinstance(each, Estimate) else (each, each)


def _whiskers(values: Any) -> Any:
    lengths = np.abs([np.subtract(_interval(each), _value(each)) for each in values]).T
    return lengths if lengths.any() else None


def _draw_series(axes: Any, series: Series, colour: str) -> Any:
    y, steps = [_value(each) for each in series.y], series.style == "steps"
    if series.style == "columns":
        return axes.bar(series.x, y, 0.7, yerr=_whiskers(series.y), color=colour, ecolor=_INK)
    if series.style == "chosen":
        return axes.scatter(
            series.x, y, 110, facecolors="none", edgecolors=_CHOSEN, linewidths=2.2, zorder=5, clip_on=False
        )
    low, high = np.transpose(series.band or [_interval(each) for each in series.y])
    if (low < high).any():
        axes.fill_between(series.x, low, high, color=colour, alpha=0.16, linewidth=0, step="post" if steps else None)
    dots = series.style == "points" or (series.style == "dotted" and len(y) <= 60) or len(y) == 1
    (line,) = axes.plot(
        series.x,
        y,
        color=colour,
        linewidth=1.7 if len(y) < 300 else 0.9,
        linestyle={"dashed": "--", "points": "none"}.get(series.style, "-"),
        marker="o" if dots else None,
        markersize=3.5,
        drawstyle="steps-post" if steps else "default",
    )
    return line


def _draw_curves(chart: Curves, translator: Translator) -> Figure:
    figure, named = Figure((4.9, 3.2)), []
    axes = figure.add_subplot()
    for place, series in enumerate(chart.series):
        if len(series.y):
            drawn = _draw_series(
                axes, series, _PALETTE[(place if series.colour is None else series.colour) % len(_PALETTE)]
            )
            named += [(drawn, _label(series.label, translator))] if series.label else []
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(12 if chart.whole_x else 6, steps=[1, 2, 5, 10], integer=chart.whole_x, min_n_ticks=1)
        )
    if chart.from_zero and axes.dataLim.y0 >= 0:
        axes.set_ylim(bottom=0)
    _name_axis(axes.xaxis, chart.x_label, translator)
    _name_axis(axes.yaxis, chart.y_label, translator)
    if chart.calendar_x:
        axes.xaxis.set_major_formatter("{x:.0f}")
    axes.grid(axis="y")
    if named:
        columns = (
            2 if max(len(label) for _, label in named) > 14 else 5 if max(len(label) for _, label in named) < 9 else 3
        )
        figure.legend(
            *zip(*named, strict=True), loc="outside upper center", ncols=columns, fontsize=8, columnspacing=1.2
        )
    return figure


def _draw_bars(chart: Bars, translator: Translator) -> Figure:
    shown = chart.shown()
    values = [value for _, value in shown]
    figure = Figure((4.9, 3.2))
    axes = figure.add_subplot()
    colours = [_CHOSEN if name in chart.chosen else _PALETTE[0] for name, _ in shown]
    bars = axes.barh(
        range(len(shown)),
        list(map(_value, values)),
        0.66,
        xerr=_whiskers(values),
        color=colours,
        ecolor=_INK,
        capsize=2,
    )
    axes.set_yticks(range(len(shown)), [_label(name, translator) for name, _ in shown])
    for (name, _), bar, tick in zip(shown, bars, axes.get_yticklabels(), strict=True):
        tick.set_fontweight("bold" if name in chart.chosen else "normal")
        if name in chart.hatched:
            bar.set(facecolor="white", edgecolor=_CHOSEN if name in chart.chosen else "#8793a1", hatch="///")
    margin = max(5 - len(shown), 0) / 2 + 0.6
    axes.set_ylim(len(shown) - 1 + margin, -margin)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    _name_axis(axes.xaxis, chart.label, translator)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.axvline(0, color="#8793a1", linewidth=0.8)
    axes.grid(axis="x")
    return figure


def _mark_diagram(axes: Any, chart: Diagram, translator: Translator) -> None:
    if chart.over_limit:
        x, y = np.transpose(chart.over_limit)
        label = translator.text(Word("Mean over its limit"))
        axes.scatter(x, y, 260, marker="^", facecolors="none", edgecolors=_INK, zorder=5, label=label)
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": _PALETTE[0]}
    for name, points in chart.named:
        axes.plot(*np.transpose(points), color=_PALETTE[0], linewidth=3.5, zorder=2.5)
        # Square to the line and away from the map's middle, so that it covers neither end.
        middle, (along_x, along_y) = np.mean(points[-2:], axis=0), np.subtract(points[-1], points[-2:][0])
        away = np.array([-along_y, along_x]) / np.hypot(along_x, along_y) if along_x or along_y else np.array([0, 1])
        away = away if away @ (middle - axes.dataLim.corners().mean(axis=0)) >= 0 else -away
        axes.annotate(
            _label(name, translator),
            tuple(middle),
            tuple(26 * away),
            textcoords="offset points",
            ha="left" if away[0] > 0.4 else "right" if away[0] < -0.4 else "center",
            va="center",
            fontsize=8.5,
            fontweight="bold",
            bbox=box,
            arrowprops={"arrowstyle": "->", "color": _PALETTE[0]},
            zorder=6,
        )


def _draw_diagram(chart: Diagram, translator: Translator) -> Figure:
    few = len(chart.loads) <= _MOST_LABELS
    figure = Figure((10, 5 if chart.to_scale else min(2.4 + 0.13 * len(chart.loads), 8)))
    axes = figure.add_subplot()
    axes.set_axis_off()
    kinds = (
        ("Line", chart.lines, "#6b7683", "-"),
        ("Normally open", chart.open_ties, "#6b7683", ":"),
    )
    for name, lines, colour, dashes in kinds:
        if lines:
            width = 1.2 if few else 0.5
            axes.add_collection(
                LineCollection(lines, colors=colour, linestyles=dashes, linewidths=width, label=translator.text(name))
            )
    x, y = np.transpose([point for _, point in chart.sources])
    axes.scatter(x, y, 70, _INK, marker="s", zorder=3, label=translator.text("Source"))
    x, y = np.transpose([point for _, point, _ in chart.loads])
    values = [value for _, _, value in chart.loads]
    dots = axes.scatter(
        x,
        y,
        95 if few else 12,
        values,
        cmap="YlOrRd",
        vmin=0,
        vmax=max(values) or 1,
        edgecolors=_INK,
        linewidths=0.5 * few,
        zorder=4,
        rasterized=len(values) > 3000,
    )
    if chart.label:
        label = translator.text(chart.label)
        figure.colorbar(dots, ax=axes, label=label, shrink=0.8, format=_ticks(translator), aspect=30)
    _mark_diagram(axes, chart, translator)
    if few:
        at_point: dict[tuple[float, float], list[str]] = {}
        for name, point, _ in chart.loads:
            at_point.setdefault(point, []).append(name)
        labels = [(", ".join(names), point, (8, -3)) for point, names in at_point.items()]
        labels += [(name, point, (-4, 8)) for name, point in chart.sources]
        for text, point, offset in labels:
            paper = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.6}
            axes.annotate(_label(text, translator), point, offset, textcoords="offset points", fontsize=8, bbox=paper)
    axes.margins(0.06)
    if chart.to_scale:
        axes.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside lower center", ncols=4, fontsize=8)
    return figure


def _draw_timeline(chart: Timeline, translator: Translator) -> Figure:
    lines = [min(max(map(len, cells.values())), _MOST_IN_A_CELL + 1) for _, cells in chart.rows]
    edges = np.cumsum(
        [0, *(max(count, len(heading)) + 0.9 for count, (heading, _) in zip(lines, chart.rows, strict=True))]
    )
    figure, letters = Figure((10, 0.75 + 0.16 * edges[-1])), max(125 // chart.years, 4)
    axes = figure.add_subplot(xlim=(0.5, chart.years + 0.5), ylim=(edges[-1], 0), xlabel=translator.text("Year"))
    for place, (_, cells) in enumerate(chart.rows):
        top, height, colour = edges[place], edges[place + 1] - edges[place], _PALETTE[place % len(_PALETTE)]
        axes.axhline(top, color=_FAINT, linewidth=0.8)
        axes.bar(list(cells), height - 0.4, 0.94, top + 0.2, color=colour, alpha=0.2)
        for year, names in cells.items():
            shown = [_label(name, translator, letters) for name in names[: _MOST_IN_A_CELL + 1]]
            if len(names) > len(shown):
                shown[-1] = "+" + translator.number(f"{len(names) - _MOST_IN_A_CELL:,}")
            axes.text(year, top + height / 2, "\n".join(shown), ha="center", va="center", fontsize=7.5)
    axes.set_yticks(
        (edges[1:] + edges[:-1]) / 2,
        ["\n".join(_label(line, translator) for line in heading) for heading, _ in chart.rows],
    )
    axes.set_xticks(range(1, chart.years + 1, 1 + chart.years // 26))
    axes.tick_params(length=0)
    axes.spines["left"].set_visible(False)
    return figure


def _draw_matrix(chart: Matrix, translator: Translator) -> Figure:
    figure = Figure((5, 3.2))
    axes = figure.add_subplot(xlabel=translator.text(chart.x_label), ylabel=translator.text(chart.y_label))
    for (row, column), count in np.ndenumerate(np.array(chart.counts)):
        severity = (row + 1) * (column + 1) / (len(chart.rows) * len(chart.columns))
        axes.bar(column, 0.94, 0.96, row - 0.47, color=_CHOSEN, alpha=0.04 + 0.76 * severity)
        if count:
            axes.text(column, row, translator.number(f"{count:,}"), ha="center", va="center", fontsize=12)
    axes.set_xticks(range(len(chart.columns)), chart.columns)
    axes.set_yticks(range(len(chart.rows)), chart.rows)
    axes.margins(0)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def is_empty(chart: Chart) -> bool:
    if isinstance(chart, Timeline | Matrix):
        return not chart.rows
    if isinstance(chart, Bars):
        return not any(value is not None and _value(value) for _, value in chart.values)
    return not chart.loads if isinstance(chart, Diagram) else not any(len(series.y) for series in chart.series)


def _lay_out(figure: Figure) -> None:
    """`savefig` would do it, but then draws everything twice."""
    FigureCanvasSVG(figure)
    figure.set_dpi(72)  # as in SVG, whose measures of text then hold
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def svg_of(chart: Chart, translator: Translator, number: int) -> str:
    """`number` keeps the ids of one page's charts apart."""
    text = io.StringIO()
    with _styling, matplotlib.rc_context(_STYLE | {"svg.hashsalt": str(number)}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about glyphs that only the browser needs to have
        if isinstance(chart, Timeline):
            figure = _draw_timeline(chart, translator)
        elif isinstance(chart, Matrix):
            figure = _draw_matrix(chart, translator)
        elif isinstance(chart, Diagram):
            figure = _draw_diagram(chart, translator)
        else:
            figure = _draw_bars(chart, translator) if isinstance(chart, Bars) else _draw_curves(chart, translator)
        _lay_out(figure)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    svg = re.sub(r'(?<=<g) id="[^"]*"| xmlns(:\w+)?="http[^"]*"(?=[^<]*>)', "", svg[svg.index("<svg") :])
    return re.sub(r"<defs>\s*<style.*?</defs>", "", svg, count=1, flags=re.DOTALL)
