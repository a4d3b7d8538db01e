"""The panel that shows an answer of `geoprop probe`. This module needs only Qt."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QLabel,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from .profile_view import ProfileView

# Each column's heading and format. One that no signal has a value for is left out.
_COLUMNS = {
    "station": ("Station", "{}"),
    "role": ("Role", "{}"),
    "field_dbuvm": ("Field\ndB(µV/m)", "{:.1f}"),
    "nuisance_dbuvm": ("Nuisance\ndB(µV/m)", "{:.1f}"),
    "delay_us": ("Delay\nµs", "{:.1f}"),
    "useful_pct": ("Useful\n%", "{:.0f}"),
    "distance_km": ("Distance\nkm", "{:.1f}"),
    "bearing_deg": ("Bearing\n°", "{:.0f}"),
    "frequency_mhz": ("Frequency\nMHz", "{:g}"),
}
_NETWORK_ROLES = ("helping", "early", "late")


def _label(bold: bool = False) -> Any:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)  # A station's name must not be read as markup.
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label


def _set_text(label: Any, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))


def verdict_text(reception: dict[str, Any]) -> str:
    """Return the verdict on one reception, with its margin or its field strength."""
    parts = [f"{reception['verdict']}."] if reception["verdict"] else []
    if reception["margin_db"] is not None:
        parts.append(
            f"Margin {reception['margin_db']:+.1f} dB: {reception['wanted_dbuvm']:.1f} dB(µV/m), where "
            f"{reception['usable_dbuvm']:.1f} is needed."
        )
    elif reception["wanted_dbuvm"] is not None:
        parts.append(f"Field strength {reception['wanted_dbuvm']:.1f} dB(µV/m).")
    return " ".join(parts)


class Panel(QWidget):
    """The verdict, the table of signals and the profile at one place."""

    server_shown = pyqtSignal(object)  # It carries the server's row of the table, or None.

    def __init__(self) -> None:
        super().__init__()
        self.receptions: list[dict[str, Any]] = []
        self.heading = _label()
        self.warning = _label(bold=True)
        self.warning.setStyleSheet("color: #d55e00")
        self.chooser = QComboBox()
        self.chooser.currentIndexChanged.connect(self._show_reception)
        self.verdict = _label(bold=True)
        self.table = QTableWidget()
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        self.table.setMinimumHeight(10 * self.fontMetrics().height())
        self.caption = _label()
        self.profile = ProfileView()
        self.notes = _label()
        layout = QVBoxLayout(self)
        for widget in (self.heading, self.warning, self.chooser, self.verdict, self.table, self.caption, self.profile):
            layout.addWidget(widget, 100 if widget in (self.table, self.profile) else 0)
        layout.addWidget(self.notes)
        layout.addStretch(1)
        self.show_message("Click a place on a result.")

    def show_message(self, message: str) -> None:
        """Show a message and hide the last answer, which must not be taken for that of the new place."""
        self.receptions = []
        self.chooser.clear()
        _set_text(self.heading, message)
        for widget in (self.warning, self.chooser, self.verdict, self.table, self.caption, self.profile, self.notes):
            widget.hide()
        self.server_shown.emit(None)

    def show_answer(self, answer: dict[str, Any], folder: str) -> None:
        place = f"{answer['lat']:.5f}, {answer['lon']:.5f}"
        self.show_message(f"{answer['title']}, in the folder {folder}\nAt {place}, the pixel's centre")
        _set_text(self.warning, "\n".join(answer["warnings"]))
        self.receptions = answer["receptions"]
        self.chooser.addItems([reception["title"] for reception in self.receptions])
        self.chooser.setVisible(len(self.receptions) > 1)

    def _show_reception(self, index: int) -> None:
        if not 0 <= index < len(self.receptions):
            return
        reception = self.receptions[index]
        _set_text(self.verdict, verdict_text(reception))
        self._fill_table(reception["signals"])
        caption = f"From {reception['server']}, with the Earth's bulge and the first Fresnel zone"
        _set_text(self.caption, caption if reception["profile"] else "")
        self.profile.show_profile(reception["profile"])
        _set_text(self.notes, "\n".join(reception["notes"]))
        servers = (signal for signal in reception["signals"] if signal["station"] == reception["server"])
        self.server_shown.emit(next(servers, None))

    def _fill_table(self, signals: list[dict[str, Any]]) -> None:
        keys = [key for key in _COLUMNS if any(signal.get(key) is not None for signal in signals)]
        if not any(signal["role"] in _NETWORK_ROLES for signal in signals):
            keys = [key for key in keys if key not in ("delay_us", "useful_pct")]
        self.table.clear()
        self.table.setColumnCount(len(keys))
        self.table.setRowCount(len(signals))
        self.table.setHorizontalHeaderLabels([_COLUMNS[key][0] for key in keys])
        for row, signal in enumerate(signals):
            for column, key in enumerate(keys):
                value = signal.get(key)
                item = QTableWidgetItem("" if value is None else _COLUMNS[key][1].format(value))
                if not isinstance(value, str):
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(row, column, item)
        self.table.resizeColumnsToContents()
        self.table.resizeRowsToContents()
        self.table.setVisible(bool(signals))
