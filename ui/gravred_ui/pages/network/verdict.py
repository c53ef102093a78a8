"""What the adjustment's tests say, in plain words, and the setups that they doubt."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel, QListWidget, QListWidgetItem, QWidget

from gravred.notices import counted, name_some
from gravred.survey.results import Network
from gravred_ui.widgets.basics import label, row, set_role, stack, tooltip
from gravred_ui.widgets.marks import status_icon
from gravred_ui.widgets.veil import as_result

_MOST_SUSPECTS = 200


def headline(network: Network) -> tuple[str, str]:
    """A mark and a few words. The mark follows the adjustment's warnings, as the side bar's does."""
    test, suspects = network.global_test, int(network.setups["suspect"].sum())
    warned = any(notice.level == "warning" for notice in network.notices)
    if untied := int(network.table["gravity"].isna().sum()):
        return "attention", f"No gravity for {counted(untied, 'station')}"
    if test.passed is None:
        return "attention" if warned else "info", "Nothing checks these readings"
    if warned and suspects:
        return "attention", f"{counted(suspects, 'suspect setup')} to look at"
    if network.datums["suspect"].any():
        return "attention", "A datum disagrees with the readings"
    if not test.passed and (test.variance_factor or 0) > 1:
        return "attention" if warned else "info", "The setups agree less well than their SDs say"
    return ("attention", "The adjustment has warnings") if warned else ("done", "The network is consistent")


def _facts(network: Network) -> str:
    sizes = {"station": network.table, "setup": network.setups, "loop": network.loops}
    facts = [", ".join(counted(len(table), noun) for noun, table in sizes.items())]
    errors = network.table["gravity_sd"][network.table["gravity_sd"] > 0]
    if len(errors):
        facts.append(
            f"A station's SD is typically {errors.median():.3f} mGal, and at most {errors.max():.3f}"
        )
    tied = f"from the datum at {name_some(network.datums['station'].unique(), 3)}"
    facts.append(
        f"Gravity is {f'absolute, {tied}' if network.absolute else f'relative to station {network.base}'}"
    )
    return ". ".join(facts) + "."


class Verdict(QFrame):
    """The card at the top of the page."""

    def __init__(self) -> None:
        super().__init__()
        set_role(self, "card")
        self._mark = QLabel()
        self.headline, self.words, self._facts = (
            label(role="heading"),
            label(wrap=True),
            label(role="muted", wrap=True),
        )
        text = stack(self.headline, self.words, self._facts, spacing=2)
        self.setLayout(row(stack(self._mark, None), (text, 1), margin=9, spacing=10))
        as_result(self)

    def show_network(self, network: Network | None) -> None:
        """Say what the tests found. Without an adjustment there is nothing to say."""
        self.setVisible(network is not None)
        if network is not None:
            mark, words = headline(network)
            self._mark.setPixmap(status_icon(mark).pixmap(26, 26))
            self.headline.setText(words)
            self.words.setText(network.global_test.verdict)
            self._facts.setText(_facts(network))


class SuspectList(QWidget):
    """The doubted setups, worst first; hidden if there are none."""

    opened = Signal(int)
    """A row of the setups, whose readings are wanted."""

    def __init__(self) -> None:
        super().__init__()
        self._rows = np.empty(0, dtype=int)
        self.items = as_result(QListWidget())
        self.items.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.items.setCursor(Qt.CursorShape.PointingHandCursor)
        for signal in (self.items.itemClicked, self.items.itemActivated):
            signal.connect(lambda item: self.opened.emit(int(self._rows[self.items.row(item)])))
        self.setLayout(
            stack(
                row(label("Suspect setups", "heading"), None, label("Click for the readings", "muted")),
                self.items,
                4,
            )
        )

    def show_network(self, network: Network | None) -> None:
        """List an adjustment's suspects."""
        self.items.clear()
        if network is not None:
            rows = np.flatnonzero(network.setups["suspect"])
            self._rows = rows[np.argsort(-np.abs(network.setups["tau"].to_numpy()[rows]))][:_MOST_SUSPECTS]
            for setup in network.setups.iloc[self._rows].itertuples():
                text = f"{setup.station}, {setup.clock_time:%d %b %H:%M}: {setup.residual:+.3f} mGal"
                item = QListWidgetItem(status_icon("attention"), text, self.items)
                item.setToolTip(tooltip(f"Loop {setup.loop}. Tau is {abs(setup.tau):.1f}."))
        self.items.setFixedHeight(min(self.items.count(), 5) * self.items.sizeHintForRow(0) + 6)
        self.setVisible(self.items.count() > 0)
