"""The Density page."""

from gravred.project.results import Results
from gravred_ui.pages.base import Empty, Page


class DensityPage(Page):
    """Not built yet."""

    def empty(self, results: Results) -> Empty | None:
        return Empty("Not built yet")
