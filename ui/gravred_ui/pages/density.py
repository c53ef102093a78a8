"""The Density page: the wizard's five steps, and the way between them."""

from collections.abc import Iterator
from functools import partial
from itertools import count

from PySide6.QtWidgets import QStackedWidget

from gravred.density.options import EstimateOptions, Method
from gravred.density.result import Estimate
from gravred.notices import Notice
from gravred.project.results import Results
from gravred_ui.pages.base import Empty, Page, Shell
from gravred_ui.state.document import Document
from gravred_ui.widgets.basics import Choice, ElidedLabel, button, label, row, stack
from gravred_ui.wizard.compare import CompareStep
from gravred_ui.wizard.computing import ComputeStep
from gravred_ui.wizard.data import DataStep
from gravred_ui.wizard.methods import MethodStep
from gravred_ui.wizard.result import ResultStep
from gravred_ui.wizard.step import Step
from gravred_ui.wizard.words import SHORT_TITLES, adopted, shown_density

STEPS: dict[str, type[Step]] = {
    "Method": MethodStep,
    "Data": DataStep,
    "Compute": ComputeStep,
    "Result": ResultStep,
    "Compare": CompareStep,
}


class DensityPage(Page):
    """It opens on the comparison if the project has estimates, and else on the methods."""

    needs = "network"

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.number = 0
        """Of the open estimate, among the project's."""
        self.wanted = "Compare"
        self._steps: dict[str, Step] = {}
        self._stack = QStackedWidget()
        self._buttons = {
            name: button(f"{place}  {name}", partial(self.go, name)) for place, name in enumerate(STEPS, 1)
        }
        for name, one in self._buttons.items():
            one.setCheckable(True)
            if name != "Method":
                self.tools.addWidget(label("›", "muted"))
            self.tools.addWidget(one)
        self.estimates = Choice(tip="The estimate that these steps work on.")
        self.estimates.setFixedWidth(230)
        self.estimates.activated.connect(self.open_estimate)
        self._named, self._hint = label("Estimate"), ElidedLabel(role="muted")
        self._back = button("Back", partial(self._move, -1))
        self._next = button("Next", partial(self._move, 1), role="primary")
        self.use = button("Use this density", self._use, "Reduce the survey at this density.", "primary")
        foot = row(self._named, self.estimates, (self._hint, 1), self._back, self._next, self.use)
        self.set_body(stack((self._stack, 1), foot, spacing=8))
        document.settings_changed.connect(self._enable)
        document.results_changed.connect(self._enable)

    @property
    def options(self) -> EstimateOptions | None:
        """Of the open estimate."""
        estimates = self.document.settings.estimates
        return estimates[self.number] if self.number < len(estimates) else None

    @property
    def estimate(self) -> Estimate | None:
        """The open estimate, if it is computed and current."""
        results = self.document.current_results()
        return results.estimates[self.number] if results and self.number < len(results.estimates) else None

    @property
    def step(self) -> Step:
        """The one in view."""
        shown = self._stack.currentWidget()
        assert isinstance(shown, Step)
        return shown

    def empty(self, results: Results) -> Empty | None:
        if results.unreduced is not None:
            return None
        text = "A density needs gravity, the stations' positions and heights, and a DEM."
        return Empty("Nothing to estimate from yet", text, {"Add files…": self.shell.add_files})

    def refresh(self, results: Results) -> None:
        self._enable()
        name = self.wanted
        # A result that is still to come, or cannot be had, is explained by the step before it.
        if name == "Result" and self.number >= len(results.estimates):
            name = "Compute"
        if name == "Compare" and results.pending:
            name = "Compute"
        self._bring_up(name).refresh(results)

    def reset(self) -> None:
        self.number, self.wanted = 0, "Compare"

    def reveal(self, notice: Notice) -> None:
        for number, estimate in enumerate(self.results.estimates if self.results else ()):
            if notice in estimate.notices:
                self.number = number
                self.go("Result")
                return

    def views(self) -> Iterator[str]:
        before = self.number, self.wanted
        if self.results is None:
            return
        self.go("Method")
        yield "method"
        for number, options in enumerate(self.document.settings.estimates):
            self.number = number
            for name in ("Data", "Compute", "Result"):
                self.go(name)
                yield f"{number + 1} {options.method} {name}"
            yield from (f"{number + 1} {options.method} {tab}" for tab in super().views())
        self.number = before[0]
        self.go(before[1])

    def go(self, name: str) -> None:
        """Show one of `STEPS`."""
        self.wanted = name
        self._enable()
        if self.results is not None:
            self._bring_up(self.wanted)
        self.redraw()

    def open_estimate(self, number: int) -> None:
        """Work on another of the project's estimates."""
        self.number = number
        self.go(self.wanted)

    def begin(self, method: Method) -> None:
        """Add an estimate, and go on to its data."""
        estimates, title = self.document.settings.estimates, SHORT_TITLES[method]
        names = (f"{title} {number}" if number > 1 else title for number in count(1))
        name = next(name for name in names if name not in {one.name for one in estimates})
        added = EstimateOptions.checked(name=name, method=method)
        self.document.change(f"Add the estimate {name}", ("estimates",), (*estimates, added))
        self.number = len(estimates)
        self.go("Data")

    def _bring_up(self, name: str) -> Step:
        if name not in self._steps:
            self._steps[name] = STEPS[name](self)
            self._stack.addWidget(self._steps[name])
        self._stack.setCurrentWidget(self._steps[name])
        self._hint.setText(self.step.hint)
        self.step.follow_estimate()
        return self.step

    def _move(self, steps: int) -> None:
        self.go(list(STEPS)[list(STEPS).index(self.wanted) + steps])

    def _enable(self) -> None:
        estimates, reduction = self.document.settings.estimates, self.document.settings.reduction
        self.number = max(min(self.number, len(estimates) - 1), 0)
        self.wanted = self.wanted if estimates else "Method"
        self.estimates.set_choices((options.name, number) for number, options in enumerate(estimates))
        self.estimates.set_value(self.number)
        for name, one in self._buttons.items():
            one.setChecked(name == self.wanted)
            one.setEnabled(bool(estimates) or name == "Method")
        for widget in (self._named, self.estimates, self._back):
            widget.setVisible(self.wanted != "Method")
        self._next.setVisible(self.wanted not in ("Method", "Compare"))
        self.use.setVisible(self.wanted == "Compare")
        offered = None if self.estimate is None else adopted(reduction, self.estimate)
        self.use.setEnabled(offered not in (None, reduction))
        self.use.setText("This density is in use" if offered == reduction else "Use this density")

    def _use(self) -> None:
        if self.estimate is not None and (
            reduction := adopted(self.document.settings.reduction, self.estimate)
        ):
            self.document.change(
                f"Use the density of {self.estimate.options.name}", ("reduction",), reduction
            )
            self.shell.say(f"The anomalies now use {shown_density(reduction.density)}.")
