"""The density slider."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLineEdit, QWidget

from gravred.errors import InputError
from gravred_ui.forms.typed import typed_number
from gravred_ui.state.document import Document
from gravred_ui.units import SHOWN_DENSITY
from gravred_ui.widgets.basics import Slider, label, row, stack, tooltip
from gravred_ui.widgets.dialogs import sentence

_ROCKS = (1500, 3500)
_STEP = 10
"""kg/m3."""


class DensitySlider(QWidget):
    """The reduction's density, dragged or typed. A drag, or a run of arrow keys, is undone as one."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.slider, self.line = Slider(), QLineEdit()
        self.line.setMaximumWidth(64)
        self.line.setAcceptDrops(False)
        self.message = label(role="error", wrap=True)
        self.setToolTip(
            tooltip("The density of the rock above sea level. Drag, type, or use the arrow keys.")
        )
        for control in (self.slider, self.line):
            control.setAccessibleName("Density")
        self._ends = (label(role="muted"), label(role="muted"))
        typed = row(label("Density", "heading"), None, self.line, label(SHOWN_DENSITY, "muted"))
        self.setLayout(stack(typed, row(self._ends[0], (self.slider, 1), self._ends[1]), self.message))
        self.slider.valueChanged.connect(lambda steps: self._set(steps * _STEP, "density"))
        self.slider.sliderPressed.connect(document.end_merge)
        self.slider.sliderReleased.connect(document.end_merge)
        self.line.editingFinished.connect(self._typed)
        document.settings_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        density = self._document.settings.reduction.density
        self.line.setText(f"{density / 1000:.{3 if density == round(density) else 5}f}")
        self.message.hide()
        if not self.slider.isSliderDown():
            # Below 100 kg/m3 only 0 is a density, and that is typed.
            ends = max(min(_ROCKS[0], density), 100), max(_ROCKS[1], density)
            with QSignalBlocker(self.slider):
                self.slider.setRange(*(round(end / _STEP) for end in ends))
                self.slider.setValue(round(density / _STEP))
            for words, end in zip(self._ends, ends, strict=True):
                words.setText(f"{end / 1000:.1f}")

    def _set(self, density: float, merge: str | None = None) -> None:
        before = self._document.settings.reduction
        after = before.with_density(density)
        if after.density != before.density:
            self._document.change("Change the density", ("reduction",), after, merge)

    def _typed(self) -> None:
        if not self.line.isModified():
            return
        try:
            self._set(typed_number(self.line.text()))
            self._follow()
        except InputError as error:
            self._follow()
            self.message.setText(sentence(str(error)))
            self.message.show()
