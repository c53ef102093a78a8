from pathlib import Path

import pandas as pd
import pytest

from gravred.project.file import open_project
from gravred.project.pipeline import Pipeline

FOLDER = Path(__file__).resolve().parents[2] / "samples" / "slovakia"


def test_the_project_gives_the_published_densities():
    published = pd.read_csv(FOLDER / "slovakia.csv", dtype={"station": str}).set_index("station")
    tunnel, mine, towers = (
        Pipeline().compute(open_project(FOLDER / "slovakia.gravred").settings).complete().estimates
    )
    for estimate, count, tolerance in ((tunnel, 9, 1), (mine, 5, 1), (towers, 2, 20)):
        expected = published.loc[estimate.table["station"], "published_density"].tolist()
        assert len(expected) == count
        assert estimate.table["density"].tolist() == pytest.approx(expected, abs=tolerance)
        assert [notice for notice in estimate.notices if notice.level == "warning"] == []
    classical = published.loc[tunnel.table["station"], "published_classical"].tolist()
    assert tunnel.table["density_classical"].tolist() == pytest.approx(classical, abs=4)
    assert (round(tunnel.density, -1), round(mine.density, -1)) == (2660, 2040)
    # Table 3's terrain corrections in the tunnel
    assert tunnel.table["correction_lower"][[0, 3, 8]].tolist() == pytest.approx(
        [-1.629, 0.907, 1.167], abs=0.03
    )
