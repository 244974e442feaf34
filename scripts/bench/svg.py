"""Scatter and line plots as SVG, in a grid of panels with one legend."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape

WIDTH, HEIGHT = 300, 240
LEFT, RIGHT, TOP, BOTTOM = 62, 14, 28, 44
LEGEND_HEIGHT = 34
# Okabe and Ito's colours, which stay apart for colour-blind readers, each with its own shape.
MARKS = [
    ("#d55e00", "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0"),
    ("#0072b2", "M-4-4h8v8h-8z"),
    ("#009e73", "M0-5.5l5 9.5h-10z"),
    ("#56b4e9", "M0-5.5l5.5 5.5l-5.5 5.5l-5.5-5.5z"),
    ("#cc79a7", "M0 5.5l5-9.5h-10z"),
    ("#e69f00", "M-5-2h3v-3h4v3h3v4h-3v3h-4v-3h-3z"),
]


@dataclass(frozen=True)
class Panel:
    """The points of each named series, joined by a line. Both axes are logarithmic."""

    title: str
    x_label: str
    y_label: str
    series: Mapping[str, Sequence[tuple[float, float]]]


class _Axis:
    def __init__(self, values: Sequence[float], start: float, end: float) -> None:
        self.low, self.high = min(values) / 1.4, max(values) * 1.4
        self.start, self.end = start, end

    def at(self, value: float) -> float:
        share = math.log(value / self.low) / math.log(self.high / self.low)
        return round(self.start + share * (self.end - self.start), 1)

    def ticks(self) -> list[float]:
        decades = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        for steps in [(1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)]:
            every = (step * 10.0**decade for decade in decades for step in steps)
            ticks = [tick for tick in every if self.low <= tick <= self.high]
            if len(ticks) <= 6:
                break
        return ticks


def _text(x: float, y: float, text: str, more: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:g}" y="{y:g}" {more}>{escape(text)}</text>'


def _mark(series: int, x: float, y: float) -> str:
    colour, shape = MARKS[series % len(MARKS)]
    return f'<path transform="translate({x:g} {y:g})" d="{shape}" fill="{colour}"/>'


def _panel(panel: Panel, names: list[str]) -> Iterator[str]:
    xs, ys = zip(*(point for points in panel.series.values() for point in points), strict=True)
    x, y = _Axis(xs, LEFT, WIDTH - RIGHT), _Axis(ys, HEIGHT - BOTTOM, TOP)
    for tick in x.ticks():
        yield f'<path d="M{x.at(tick)} {y.start}V{y.end}" stroke="#e4e4e4"/>'
        yield _text(x.at(tick), y.start + 15, f"{tick:,g}")
    for tick in y.ticks():
        yield f'<path d="M{x.start} {y.at(tick)}H{x.end}" stroke="#e4e4e4"/>'
        yield _text(x.start - 5, y.at(tick) + 4, f"{tick:,g}", 'text-anchor="end"')
    yield f'<path d="M{x.start} {y.end}V{y.start}H{x.end}" stroke="#666" fill="none"/>'
    middle = (x.start + x.end) / 2
    yield _text(middle, TOP - 9, panel.title, 'text-anchor="middle" font-weight="bold"')
    yield _text(middle, y.start + 32, panel.x_label)
    upright = 'text-anchor="middle" transform="rotate(-90)"'
    yield _text(-(y.start + y.end) / 2, 16, panel.y_label, upright)
    # The first series is drawn last, so that nothing hides it.
    for name, points in reversed(list(panel.series.items())):
        number, places = names.index(name), [(x.at(a), y.at(b)) for a, b in points]
        if len(places) > 1:
            line, colour = " ".join(f"{a},{b}" for a, b in places), MARKS[number % len(MARKS)][0]
            yield f'<polyline points="{line}" stroke="{colour}" fill="none"/>'
        yield from (_mark(number, *place) for place in places)


def draw(panels: Sequence[Panel], columns: int = 3) -> str:
    """The text of an SVG file. Every value must be positive."""
    names = list(dict.fromkeys(name for panel in panels for name in panel.series))
    legend, legend_width = [], 24
    for number, name in enumerate(names):
        legend += [_mark(number, legend_width, 17), _text(legend_width + 11, 21, name, "")]
        legend_width += 36 + 7 * len(name)
    width = max(WIDTH * min(columns, len(panels)), legend_width)
    height = LEGEND_HEIGHT + HEIGHT * math.ceil(len(panels) / columns)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        f' viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#222">',
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        *legend,
    ]
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        group = f'<g transform="translate({WIDTH * column} {LEGEND_HEIGHT + HEIGHT * row})">'
        lines += [group, *_panel(panel, names), "</g>"]
    return "\n".join([*lines, "</svg>\n"])
