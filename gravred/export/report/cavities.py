"""The cavities: their size, their sections, and their effect at the stations."""

from collections.abc import Iterator

import numpy as np

from gravred.excavation.compute import station_points
from gravred.excavation.model import CavityModel
from gravred.export.contents import cavity_table
from gravred.export.report.blocks import Block, Picture, table_of
from gravred.export.report.drawing import GREY, INK, ORANGE, dots, legend_below, new_figure, picture
from gravred.export.report.subject import Subject
from gravred.progress import Progress
from gravred.stations import given

KINDS = {
    "grids": "Roof and floor grids",
    "scan": "Laser scan",
    "section": "Section swept along an axis",
    "shaft": "Vertical shaft",
    "box": "Box chamber",
    "mesh": "Closed mesh",
}
_MOST_DRAWN = 6
_HALF_LENGTH = 30.0


def cavities(subject: Subject, progress: Progress) -> Iterator[Block]:
    """Present where the project models any."""
    models = subject.results.cavities
    if not models:
        return
    table = cavity_table(subject.results).replace({"kind": KINDS})
    titles = {"kind": "Modelled from", "height_lower": "Lowest floor", "height_upper": "Highest roof"}
    yield table_of("Cavities", table, list(table.columns), "cavities.csv", titles)
    for model in models[:_MOST_DRAWN]:
        yield _sections(subject, model)
    inside = subject.stations[subject.kinds == "underground"]
    if given(inside, "excavation"):
        columns = ("station", "cavity", "height", "sensor_height", "excavation", "reach_back", "reach_ahead")
        note = "The unit effect is for rock of 1000 kg/m³, and positive on a tunnel's floor."
        if given(inside, "reach_back"):
            note += " The reach is how far the model goes on; 20 m gives about 99 % of a tunnel's effect."
        yield table_of(
            "The cavities' effect underground", inside, columns, "stations.csv", most=60, note=note
        )


def _sections(subject: Subject, model: CavityModel) -> Picture:
    stations = subject.stations
    inside = stations[stations["cavity"] == model.name] if given(stations, "cavity") else stations.iloc[:0]
    place, where, sensors = model.middle(), "near its middle", np.empty(0)
    if len(inside):
        points = station_points(inside, model.frame, subject.results.crs)
        sensors = points[np.linalg.norm(points[:, :2] - points[0, :2], axis=1) < 0.3, 2]
        x, y, height = model.frame.on_map(points)[0]
        place, where = (x, y, height), f"at station {inside['station'].iloc[0]}"
    figure = new_figure(2.6)
    panels = figure.subplots(1, 2, width_ratios=[2, 3])
    for axes, along in zip(panels, (False, True), strict=True):
        cut = model.slice(*place, along=along, half_length=_HALF_LENGTH)
        for ring in cut.rings:
            axes.fill(*ring.T, facecolor="white", edgecolor=INK, linewidth=0.9, label="Modelled air")
        if len(kept := cut.points.kept):
            axes.plot(*kept.T, color=GREY, label="Scanned rock", **dots(len(kept), 1.8))
        if len(sensors):
            axes.plot(np.zeros(len(sensors)), sensors, "v", color=ORANGE, markersize=6, label="Sensor")
        axes.set(facecolor="#e9e6e0", xlabel=f"{'Along' if along else 'Across'} the cavity (m)")
        axes.grid(visible=False)
        cut_short = along and any(np.abs(ring[:, 0]).max() > _HALF_LENGTH - 0.5 for ring in cut.rings)
        axes.margins(0 if cut_short else 0.3, 0.2)
        if not along and cut.rings and 0.2 < np.divide(*np.ptp(np.vstack(cut.rings), axis=0)) < 5:
            axes.set_aspect("equal", adjustable="datalim")
    panels[0].set_ylabel("Height (m)")
    legend_below(figure, *panels)
    return picture(
        figure,
        f"{model.name}, cut across and along {where}, to at most {_HALF_LENGTH:g} m each way.",
    )
