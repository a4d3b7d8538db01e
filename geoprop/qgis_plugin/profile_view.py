"""The profile from a server: terrain on the curved Earth, the ray and its Fresnel zone. It needs only Qt."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

Line = list  # Its items are pairs of a distance in km and a height in m.
_FRESNEL_POINTS = 60


def ticks(low: float, high: float, most: int) -> list[float]:
    """Return round values between `low` and `high`, with at most `most` steps between them."""
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= most)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


class ProfileShapes:
    """The lines and areas of a profile. Heights are above the chord, so that the ray is straight."""

    def __init__(self, profile: dict[str, Any]) -> None:
        self.length_km = length_km = profile["distance_km"][-1]
        self.ground: Line = []
        self.clutter: Line = []
        for index, distance_km in enumerate(profile["distance_km"]):
            height_m = (
                profile["height_m"][index] + 500 * distance_km * (length_km - distance_km) / profile["earth_radius_km"]
            )
            self.ground.append((distance_km, height_m))
            self.clutter.append((distance_km, height_m + profile["clutter_height_m"][index]))
        sea = profile["sea"]
        self.sea = [self.ground[index : index + 2] for index in range(len(sea) - 1) if sea[index] and sea[index + 1]]
        start_m = self.ground[0][1] + profile["tx_height_m"]
        end_m = self.ground[-1][1] + profile["rx_height_m"]
        self.ray: Line = [(0, start_m), (length_km, end_m)]
        self.fresnel: Line = []
        for step in range(2 * _FRESNEL_POINTS):
            angle = math.pi * step / _FRESNEL_POINTS
            share = (1 - math.cos(angle)) / 2
            radius_m = math.sqrt(299_792.458 / profile["frequency_mhz"] * length_km) * math.sin(angle) / 2
            self.fresnel.append((share * length_km, start_m + share * (end_m - start_m) + radius_m))
        heights_m = [height_m for _, height_m in (*self.ground, *self.clutter, *self.fresnel)]
        padding_m = 0.08 * (max(heights_m) - min(heights_m)) + 1
        self.low_m = min(heights_m) - padding_m
        self.high_m = max(heights_m) + padding_m

    def filled(self, line: Line) -> Line:
        """Return the polygon between a line and the bottom of the plot."""
        return [*line, (line[-1][0], self.low_m), (line[0][0], self.low_m)]


class ProfileView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shapes: ProfileShapes | None = None
        self.setMinimumSize(240, 170)

    def show_profile(self, profile: dict[str, Any] | None) -> None:
        self.shapes = ProfileShapes(profile) if profile else None
        self.setVisible(profile is not None)
        self.update()

    def paintEvent(self, event: Any) -> None:
        if self.shapes is None:
            return
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), QColor("white"))
        self._paint_shapes(painter, self.shapes)
        self._paint_axes(painter, self.shapes)
        painter.end()

    def _point(self, shapes: ProfileShapes, distance_km: float, height_m: float) -> Any:
        """Return the position in the widget of a distance and a height."""
        text_height = self.fontMetrics().height()
        plot = QRectF(self.rect()).adjusted(3.5 * text_height, text_height, -1.5 * text_height, -1.5 * text_height)
        share = (height_m - shapes.low_m) / (shapes.high_m - shapes.low_m)
        return QPointF(
            plot.left() + plot.width() * distance_km / shapes.length_km, plot.bottom() - plot.height() * share
        )

    def _paint_shapes(self, painter: Any, shapes: ProfileShapes) -> None:
        def polygon(line: Line) -> Any:
            return QPolygonF([self._point(shapes, *point) for point in line])

        areas = [(shapes.filled(shapes.clutter), "#66c5ab"), (shapes.filled(shapes.ground), "#cbb994")]
        areas += [(shapes.filled(part), "#8ec3e6") for part in shapes.sea]
        for line, colour in [*areas, (shapes.fresnel, "#38e69f00")]:
            painter.setPen(QColor(colour))
            painter.setBrush(QColor(colour))
            painter.drawPolygon(polygon(line))
        lines = [(shapes.ground, "#5b4a2f", 1.0), (shapes.ray, "#d55e00", 1.5)]
        lines += [([shapes.ground[end], shapes.ray[end]], "black", 2.5) for end in (0, -1)]
        for line, colour, width in lines:
            painter.setPen(QPen(QColor(colour), width))
            painter.drawPolyline(polygon(line))

    def _paint_axes(self, painter: Any, shapes: ProfileShapes) -> None:
        text_height = self.fontMetrics().height()

        def tick(start: Any, end: Any, box: Any, alignment: Any, text: str) -> None:
            painter.setPen(QColor(0, 0, 0, 30))
            painter.drawLine(start, end)
            painter.setPen(QColor("#333333"))
            painter.drawText(box, alignment | Qt.AlignmentFlag.AlignVCenter, text)

        for distance_km in ticks(0, shapes.length_km, max(self.width() // (5 * text_height), 2)):
            foot = self._point(shapes, distance_km, shapes.low_m)
            box = QRectF(foot.x() - 3 * text_height, foot.y(), 6 * text_height, 1.4 * text_height)
            tick(
                foot,
                self._point(shapes, distance_km, shapes.high_m),
                box,
                Qt.AlignmentFlag.AlignHCenter,
                f"{distance_km:g} km",
            )
        for height_m in ticks(shapes.low_m, shapes.high_m, max(self.height() // (2 * text_height), 2)):
            left = self._point(shapes, 0, height_m)
            box = QRectF(0, left.y() - text_height, left.x() - 5, 2 * text_height)
            right = self._point(shapes, shapes.length_km, height_m)
            tick(left, right, box, Qt.AlignmentFlag.AlignRight, f"{height_m:g} m")
