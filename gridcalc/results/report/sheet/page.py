"""An A4 page: its heading, the map's frame, scale bar and north arrow, legends and small print."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.patches import Patch, Polygon, Rectangle
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike
from pyproj import Geod

from gridcalc.messages import Message, translated
from gridcalc.model.arrays import Floats
from gridcalc.model.mesh.grid import Box
from gridcalc.results.plotting import new_figure
from gridcalc.results.report.scene import SEA_COLOUR
from gridcalc.results.report.sheet.text import width_pt, wrapped

INK, GREY = "#1A1A1A", "#555555"
# Lengths on the page are in points, from its lower left corner.
_SHORT_PT, _LONG_PT = 210 / 25.4 * 72, 297 / 25.4 * 72
_MARGIN_PT, _HEADING_PT = 34, 62
# The legends stand beside a landscape map, and under a portrait one.
_COLUMN_PT, _BAND_PT, _SYMBOLS_PT = 140, 80, 165
_LEGEND_PT, _SMALL_PT, _SMALL_LINE_PT = 8.5, 7, 9.5
_DPI = 300
# Over more latitude than this, the scale from east to west varies by more than 2 %.
_EVEN_SCALE_DEG = 3


class Heading(NamedTuple):
    """The three lines at the top: whose map it is, what it shows, and the earthquake's facts."""

    title: str
    subject: str
    facts: str


class Page:
    """A sheet, in whichever direction shows a `box` larger.

    Args:
        small_print: Paragraphs for the foot of the page.
        has_long_legend: Whether the legend needs the column of a landscape page.
        coloured: Rows of longitude and latitude that the scale bar and its like should not cover.

    Attributes:
        axes: The map, in degrees, with north up.
        view: The `box`, widened to fill the frame.
        frame: The map's left, bottom, right and top, in points.
        km_per_pt: The scale, at the middle latitude.
        taken: Boxes in points that labels must keep off.
    """

    def __init__(
        self,
        box: Box,
        language: str,
        heading: Heading,
        small_print: Sequence[str],
        has_long_legend: bool = False,
        coloured: Floats | None = None,
    ) -> None:
        self.language = language
        middle = np.add(box[:2], box[2:]) / 2
        km_per_deg = _km_per_degree(middle[1])
        size_km = np.subtract(box[2:], box[:2]) * km_per_deg
        # By the usual small print, so that all the sheets of a region lie the same way.
        upright, lying = (
            (size_km / _size(_layout(way, [""] * 3)[0])).max() for way in (False, True)
        )
        self._is_landscape = bool(has_long_legend or lying <= upright)
        self.frame, lines = _layout(self._is_landscape, small_print)
        self.km_per_pt = float((size_km / _size(self.frame)).max())
        half_deg = _size(self.frame) * self.km_per_pt / km_per_deg / 2
        self.view: Box = tuple(np.concatenate([middle - half_deg, middle + half_deg]).tolist())
        self.pt_per_deg = km_per_deg / self.km_per_pt
        self.taken: list[Floats] = []
        self._coloured = self.points(np.empty((0, 2)) if coloured is None else coloured)

        self._paper = paper = _paper(self._is_landscape)
        self.figure = new_figure(*paper / 72, layout="none", dpi=_DPI)
        self.in_points = Affine2D().scale(1 / 72) + self.figure.dpi_scale_trans
        place = (*self.frame[:2] / paper, *_size(self.frame) / paper)
        self.axes = self.figure.add_axes(place, facecolor=SEA_COLOUR, xticks=[], yticks=[])
        self.axes.set(xlim=self.view[::2], ylim=self.view[1::2], autoscale_on=False)
        self.axes.spines[:].set(linewidth=0.6, zorder=20)
        self._write_heading(heading)
        for row, line in enumerate(reversed(lines)):
            self.write(_MARGIN_PT, _MARGIN_PT + row * _SMALL_LINE_PT, line, _SMALL_PT, color=GREY)
        self._draw_scale_bar()
        self._draw_north_arrow()

    def say(self, message: str) -> str:
        """A message in the page's language."""
        return translated(message, self.language)

    def points(self, degrees: ArrayLike) -> Floats:
        """Rows of longitude and latitude, as places on the page."""
        return np.subtract(degrees, self.view[:2]) * self.pt_per_deg + self.frame[:2]

    def shows(self, degrees: ArrayLike) -> np.ndarray:
        """Whether each row of longitude and latitude is within the frame."""
        return shapely.contains_xy(shapely.box(*self.view), np.asarray(degrees))

    def write(self, x_pt: float, y_pt: float, text: str, size_pt: float, **style: Any) -> None:
        style.setdefault("color", INK)
        self.figure.text(x_pt, y_pt, text, fontsize=size_pt, transform=self.in_points, **style)

    def remark(self, text: str) -> None:
        """One line in a corner of the map."""
        left, bottom = self._panel(width_pt(text, _SMALL_PT) + 8, 13, "SE NE SW NW")
        self.write(left + 4, bottom + 4, text, _SMALL_PT)

    def add_key(self, title: str, swatches: Sequence[tuple[str, str]]) -> None:
        """The legend of the colours, from each colour and its label."""
        left, bottom, right, top = self.frame
        room = _COLUMN_PT - 12 if self._is_landscape else right - left - _SYMBOLS_PT
        labels = ["\n".join(wrapped(label, _LEGEND_PT, 104, 3)) for _, label in swatches]
        widest = max((width_pt(label, _LEGEND_PT) for label in labels), default=0)
        key = self._legend(
            [Patch(facecolor=colour, edgecolor="#777777", lw=0.4) for colour, _ in swatches],
            labels,
            (right + 10, top) if self._is_landscape else (left, bottom - 8),
            loc="upper left",
            ncols=1 if self._is_landscape else min(int(room / (widest + 36)), 5),
            fontsize=_LEGEND_PT,
            handleheight=1.2,
        )
        key.set_title("\n".join(wrapped(title, 9.5, room, 4)), {"size": 9.5})

    def add_symbols(self, handles: Sequence[Artist]) -> None:
        """The legend of what is drawn over the colours."""
        _, bottom, right, _ = self.frame
        room = (_COLUMN_PT if self._is_landscape else _SYMBOLS_PT) - 30
        labels = ["\n".join(wrapped(str(each.get_label()), 7.5, room, 3)) for each in handles]
        small = {"fontsize": 7.5, "markerscale": 0.85, "labelspacing": 0.5}
        if handles and self._is_landscape:
            self._legend(handles, labels, (right + 10, bottom), loc="lower left", **small)
        elif handles:
            self._legend(handles, labels, (right, bottom - 8), loc="upper right", **small)

    def _legend(self, handles: Sequence, labels: list[str], at: tuple, **style: Any) -> Any:
        anchor = tuple(at / self._paper)
        plain: dict[str, Any] = {"frameon": False, "borderpad": 0, "borderaxespad": 0}
        plain |= {"alignment": "left", "labelspacing": 0.4, "columnspacing": 1.2}
        return self.figure.legend(handles, labels, bbox_to_anchor=anchor, **plain | style)

    def _write_heading(self, heading: Heading) -> None:
        room, top = self._paper[0] - 2 * _MARGIN_PT, self._paper[1] - _MARGIN_PT
        for text, usual_pt, down_pt, colour in zip(
            heading, (17, 12, 8.5), (15, 37, 53), (INK, INK, GREY), strict=True
        ):
            size_pt = usual_pt * np.clip(0.99 * room / max(width_pt(text, usual_pt), 1), 0.65, 1)
            [line] = wrapped(text, size_pt, room, 1)
            self.write(_MARGIN_PT, top - down_pt, line, size_pt, color=colour)

    def _draw_scale_bar(self) -> None:
        most_km = 130 * self.km_per_pt
        power = 10 ** np.floor(np.log10(most_km))
        km = max(step * power for step in (1, 2, 4, 5) if step * power <= most_km)
        length, unit = km / self.km_per_pt, "km"
        if self.view[3] - self.view[1] > _EVEN_SCALE_DEG:
            unit = self.say(Message("print.km_at", lat=(self.view[1] + self.view[3]) / 2))
        left, bottom = self._panel(length + 24 + width_pt(unit, _SMALL_PT), 21, "SW SE NW NE")
        for half, colour in enumerate((INK, "white")):
            corner = left + 8 + half * length / 2, bottom + 4
            self._add(Rectangle(corner, length / 2, 3.5, fc=colour, ec=INK, lw=0.5, gid="scale"))
        for part in (0, 0.5, 1):
            x_pt = left + 8 + part * length
            self.write(x_pt, bottom + 11, f"{part * km:g}", _SMALL_PT, ha="center")
        self.write(left + length + 19, bottom + 4, unit, _SMALL_PT)

    def _draw_north_arrow(self) -> None:
        x, top = self._panel(24, 42, "NW NE SE SW") + np.array([12, 42])
        for side, colour in ((-6, INK), (6, "white")):
            corners = [(x, top - 14), (x + side, top - 38), (x, top - 32)]
            self._add(Polygon(corners, fc=colour, ec=INK, lw=0.5))
        self.write(x, top - 11, "N", 9, ha="center")

    def _panel(self, width: float, height: float, corners: str) -> Floats:
        """Whitens the first of the free `corners` that hides least. Returns its lower left."""
        size = np.array([width, height])
        low, high = self.frame[:2] + 6, self.frame[2:] - 6 - size
        starts = np.where([(c[1] == "E", c[0] == "N") for c in corners.split()], high, low)
        boxes = shapely.box(*starts.T, *(starts + size).T)
        hidden = [shapely.contains_xy(box.buffer(4), self._coloured).sum() for box in boxes]
        is_taken = [any(box.intersects(shapely.box(*b)) for b in self.taken) for box in boxes]
        start = starts[np.lexsort(np.array([hidden, is_taken]))[0]]
        self._add(Rectangle(tuple(start), width, height, fc="white", alpha=0.85))
        self.taken.append(np.concatenate([start, start + size]))
        return start

    def _add(self, patch: Patch) -> None:
        patch.set(transform=self.in_points, zorder=2)
        self.figure.add_artist(patch)


def _km_per_degree(lat: float) -> Floats:
    """The length of a degree of longitude and of latitude, on the GRS 80 ellipsoid."""
    earth, step = Geod(ellps="GRS80"), 0.001
    metres = earth.inv(0, lat, step, lat)[2], earth.inv(0, lat, 0, lat + step)[2]
    return np.array(metres) / 1000 / step


def _paper(is_landscape: bool) -> Floats:
    return np.array([_LONG_PT, _SHORT_PT] if is_landscape else [_SHORT_PT, _LONG_PT])


def _size(frame: Floats) -> Floats:
    return frame[2:] - frame[:2]


def _layout(is_landscape: bool, small_print: Sequence[str]) -> tuple[Floats, list[str]]:
    """The map's frame, and the lines of the small print."""
    right, top = _paper(is_landscape) - _MARGIN_PT
    lines = [line for text in small_print for line in wrapped(text, _SMALL_PT, right - _MARGIN_PT)]
    bottom = _MARGIN_PT + len(lines) * _SMALL_LINE_PT + (4 if is_landscape else _BAND_PT)
    frame = [_MARGIN_PT, bottom, right - _COLUMN_PT * is_landscape, top - _HEADING_PT]
    return np.array(frame), lines
