"""Asking for a new cavity."""

from itertools import count
from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from gravred.excavation.options import BoxCavity, GridCavity, MeshCavity, ScanCavity, ShaftCavity, SweptCavity
from gravred.options import Options
from gravred.stations import kinds, values
from gravred_ui.forms.form import edit_options
from gravred_ui.state.document import Document

KINDS: dict[type[Options], str] = {
    ScanCavity: "Laser scan",
    SweptCavity: "Section along an axis",
    GridCavity: "Roof and floor grids",
    ShaftCavity: "Shaft",
    BoxCavity: "Chamber",
    MeshCavity: "Closed mesh",
}
_BEYOND = 100.0
"""Metres by which a proposed axis runs on past the last station."""


def add_cavity(parent: QWidget, document: Document, kind: type[Options]) -> bool:
    """Ask for a cavity, and say whether one was added."""
    cavities = document.settings.cavities
    start, text = _proposal(document, kind)

    def apply(cavity: Any) -> None:
        document.change(f"Add the cavity {cavity.name}", ("cavities",), (*cavities, cavity))

    usual = kind.model_fields["name"].default
    names = (f"{usual} {number}" if number > 1 else usual for number in count(1))
    start["name"] = next(name for name in names if name not in {cavity.name for cavity in cavities})
    title = f"Add a cavity: {KINDS[kind].lower()}"
    return edit_options(parent, title, [kind], start, text=text, apply=apply) is not None


def _proposal(document: Document, kind: type[Options]) -> tuple[dict[str, Any], str]:
    """A place from the chosen stations, or else from those underground. Dimensions are never guessed."""
    results = document.results
    if results.unreduced is None:
        return {}, ""
    stations = results.unreduced
    points = np.column_stack([values(stations, name) for name in ("x", "y", "height")])
    placed = np.isfinite(points).all(axis=1)
    chosen = placed & stations["station"].isin(document.selection.stations).to_numpy()
    below = placed & (kinds(stations) == "underground")
    # A station may still be chosen from other work, so it counts only where it can be meant.
    meant = (chosen & below).sum() > (kind is SweptCavity) or not below.any()
    whose = "the chosen stations" if meant else "the underground stations"
    own = points[chosen & (below | ~below.any()) if meant else below]
    if not len(own):
        return {}, ""
    text = f"The place is proposed from {whose}. Check it, and give the dimensions."
    x, y, lowest = own[own[:, 2].argmin()].round(6).tolist()
    if kind is BoxCavity:
        return {"x": x, "y": y, "floor": lowest}, text
    if kind is ShaftCavity:
        aside = np.hypot(points[:, 0] - x, points[:, 1] - y)
        top = float(np.nanmax(points[aside < (5 if _in_metres(results.crs) else 1e-5), 2]))
        return {"x": x, "y": y, "bottom": lowest, **({"top": top} if top > lowest else {})}, text
    centred = own - own.mean(axis=0)
    if kind is not SweptCavity or not _in_metres(results.crs) or np.ptp(own[:, :2], axis=0).max() < 5:
        return {}, ""
    direction = np.linalg.svd(centred[:, :2], full_matrices=False)[2][0]
    along = centred[:, :2] @ direction
    step = np.append(direction, along @ centred[:, 2] / (along @ along))
    ends = own.mean(axis=0) + np.outer([along.min() - _BEYOND, along.max() + _BEYOND], step)
    text = (
        f"The proposed axis is a straight line through {whose}, and {_BEYOND:g} m beyond. "
        "Check it, or remove its rows and give an axis table."
    )
    return {"axis": tuple(map(tuple, ends.round(3).tolist()))}, text


def _in_metres(crs: Any) -> bool:
    return crs is None or (not crs.is_geographic and crs.axis_info[0].unit_conversion_factor == 1)
