"""The Start page."""

from gravred.project.results import Results
from gravred_ui.pages.base import Empty, Page


class StartPage(Page):
    """Not built yet."""

    def empty(self, results: Results) -> Empty | None:
        return Empty("Not built yet")
