"""Small synthetic projects, and a reader for the report."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from gravred.project.file import open_project
from gravred.project.pipeline import Pipeline

FIELD = "station,x,y,height,gravity\n" + "".join(
    f"S{row}{column},{472000 + 100 * column},{5383000 + 100 * row},300,{980850 + column - 0.2 * row}\n"
    for row in range(3)
    for column in range(3)
)
UNPLACED = "station,height,gravity\nA,100,1.5\nB,120,-2.5\n"


def make_project(folder, stations=UNPLACED, settings="", name="survey"):
    folder.mkdir(parents=True, exist_ok=True)
    text = stations.to_csv(index=False) if isinstance(stations, pd.DataFrame) else stations
    (folder / "stations.csv").write_text(text, encoding="utf-8")
    path = folder / f"{name}.gravred"
    path.write_text(f'format = 1\nstations = [{{path = "stations.csv"}}]\n{settings}', encoding="utf-8")
    return path


def computed(path):
    return Pipeline().compute(open_project(path).settings).complete()


def snapshot(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def cell_centres(grid):
    return grid.centres(*np.indices(grid.values.shape))


class Page(HTMLParser):
    """A report's tags, its visible text, its table rows and its figures' text."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.figures, self.rows, self._parts = [], [], [], [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._parts).split())

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.tags.append(tag)
        self.addresses += [found[name] for name in ("src", "href") if name in found]
        if tag == "tr":
            self.rows.append([])
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(found["src"].partition(",")[2]))
            self.figures.append([node.text for node in svg.iter("{http://www.w3.org/2000/svg}text")])

    def handle_data(self, data):
        if self.lasttag != "style":
            self._parts.append(data)
        if self.lasttag == "td" and data.strip():
            self.rows[-1].append(data)
