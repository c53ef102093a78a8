import pytest

from gravred.project.settings import Settings


@pytest.fixture(scope="session")
def freiberg(shared):
    folder = shared / "data" / "freiberg"
    return Settings.checked(
        crs="EPSG:25833",
        readings=[folder / "readings.csv"],
        stations=[folder / "stations.csv"],
        survey={"tide": "none", "datums": [{"station": "P3", "gravity": 0}]},
        terrain={"dems": [folder / "dem.asc"], "radius": 2500},
        estimates=[{"method": "pairs"}],
    )
