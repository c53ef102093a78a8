"""Every formula that went into these results, and none that did not."""

from collections.abc import Iterator

from markupsafe import Markup

from gravred.export.report.blocks import Block, Formula, Heading, Paragraph, length
from gravred.export.report.subject import Subject
from gravred.progress import Progress
from gravred.project.final_steps import cap_radius
from gravred.stations import values

_SOMIGLIANA = "γ = {} (1 + {} sin²φ) / √(1 − {} sin²φ)"
_ELLIPSOIDS = {
    "grs80": ("GRS80", (978032.67715, 0.001931851353, 0.00669438002290)),
    "wgs84": ("WGS84", (978032.53359, 0.001931852652, 0.00669437999014)),
}
"""Each ellipsoid's gravity at the equator, and the k and e² of Somigliana's formula."""
_TIDES = {
    "longman": "Longman's (1959) formulas for the Moon and the Sun, times {factor:g}, at mid-reading.",
    "meter": "The meter's own figure.",
    "series": "Interpolated from the given series.",
}
_WEIGHTS = {
    "setups": "Each setup's mean is one observation, weighted by its variance.",
    "readings": "Each reading is one observation, weighted by its variance.",
    "equal": "Each setup's mean is one observation, and the readings' own SDs are not used.",
}
_METHODS = {
    "fast": "The sum runs over the DEM's bilinear surface on a curved Earth, to within {tolerance:g} mGal.",
    "prism": "The sum takes a flat-topped prism for each cell (Nagy's formula, after Odalović).",
    "cylinder": "The sum takes the mean height of each compartment of a ring template (Olgun and Üstün).",
    "cone": "The sum takes a sloping cone section for each compartment of a ring template (Chen).",
    "gauss": "The sum is a Gauss quadrature over the interpolated surface (Hwang).",
}
_FITS = {
    "inner": " Within 250 m of a surface station, the ground is shifted to meet its mark.",
    "all": " For each surface station, all the ground is shifted to meet its mark.",
    "none": "",
}


def _formula(name: str, equation: str, remark: str = "") -> Formula:
    """`equation` is ours, and `a_{b}` in it is a subscript."""
    return Formula(name, Markup(equation.replace("_{", "<sub>").replace("}", "</sub>")), remark)


def formulas(subject: Subject, progress: Progress) -> Iterator[Block]:
    """By step."""
    yield Paragraph(
        "Gravity is in mGal and positive downward, lengths are in metres, and φ is the latitude. "
        "Everything is evaluated at h, the mark's height plus the sensor height. A unit effect is the "
        "attraction of rock of 1000 kg/m³, and ρ is the density divided by that. "
        "G = 6.6743 × 10⁻¹¹ m³/(kg s²)."
    )
    for title, group in (
        ("Readings", _survey(subject)),
        ("Terrain and cavities", _masses(subject)),
        ("Reduction", _reduction(subject)),
        ("Density", _density(subject)),
    ):
        if found := list(group):
            yield Heading(title)
            yield from found


def _survey(subject: Subject) -> Iterator[Formula]:
    readings, options = subject.results.readings, subject.settings.survey
    if readings is None:
        return
    if options.calibration and readings["dial"].notna().any():
        remark = "From the calibration table's row at or below the dial."
        yield _formula("Dial", "reading = value + (dial − counter) × factor", remark)
    terms = {
        "tide": "tide",
        "loading": "ocean loading",
        "pressure_correction": "air",
        "height_correction": "height",
    }
    applied = [name for name in terms if values(readings, name, 0.0).any()]
    equation = " + ".join(["r = scale × reading", *(terms[name] for name in applied)])
    yield _formula(
        "Corrected reading", equation, "" if "tide" in applied else "No tide correction was added."
    )
    if "tide" in applied:
        yield _formula("Tide", "", _TIDES.get(options.tide, "").format(factor=options.tide_factor))
    if "loading" in applied:
        remark = (
            "From BLQ coefficients by the IERS's HARDISP." if options.ocean_loading else "The meter's own."
        )
        yield _formula("Ocean loading", "", remark)
    if "pressure_correction" in applied:
        equation = f"air = {options.pressure_admittance:g} (p − p_{{n}})"
        remark = (
            "p is in hPa. Its normal value is 1013.25 (1 − 0.0065 h / 288.15) to the power 5.2559, or, "
            "with no heights, the station's mean."
        )
        yield _formula("Air pressure", equation, remark)
    if "height_correction" in applied:
        remark = "The gradient is the station's own, or else 0.3086 mGal/m, and 0.22 underground."
        yield _formula(
            "Instrument height", "height = gradient × (height of the reading − sensor height)", remark
        )
    remark = f"Solved by least squares, with a polynomial drift in each loop. {_WEIGHTS[options.weights]}"
    yield _formula(
        "Adjustment", "r = g_{station} + offset_{loop} + drift_{loop}(t) + tares + residual", remark
    )


def _masses(subject: Subject) -> Iterator[Formula]:
    options, summed = subject.settings.terrain, subject.results.terrain is not None
    if options.geoid is not None or options.geoid_height is not None:
        yield _formula("Heights", "height = GNSS height − geoid height")
    given = "Taken from the station list."
    if subject.has("nte"):
        remark = (
            "t is minus the unit effect of the signed mass between the station's level and the ground, from "
            f"{length(options.inner_radius)} to {length(options.radius)}. "
            f"{_METHODS[options.method].format(tolerance=options.tolerance)}{_FITS[options.fit]}"
        )
        cap = f" cap(h) is that of a spherical cap of thickness h and radius {length(cap_radius(options))}."
        yield _formula("Topography's unit effect", "nte = cap(h) − t", (remark if summed else given) + cap)
    if subject.has("terrain_correction") and not subject.has("nte"):
        yield _formula("Terrain correction", "TC", given)
    elif subject.has("water_effect"):
        remark = f"w is the unit effect of the sea, whose density is {options.water_density:g} kg/m³."
        yield _formula("Terrain correction", "TC = ρ t − ρ_{water} w", remark)
    elif subject.has("terrain_correction"):
        yield _formula("Terrain correction", "TC = ρ t")
    if subject.has("dtc"):
        remark = "Each column of ground has the layers of the density model (Odalović 2018), in place of ρ."
        yield _formula("Density model", "dtc = TC_{model} − TC; geoid change = 5000 dtc / γ", remark)
    if subject.has("excavation") and not subject.results.cavities:
        yield _formula("Cavities' unit effect", "E", given)
    elif subject.has("excavation"):
        remark = "Over the cavities; z is the height above the sensor, and d the distance from it."
        yield _formula("Cavities' unit effect", "E = 10⁸ G ∭ z / d³ dV", remark)


def _reduction(subject: Subject) -> Iterator[Formula]:
    options, has = subject.settings.reduction, subject.has
    if not has("free_air_correction"):
        return
    if has("normal_gravity") and options.normal == "igf1930":
        equation = "γ = 978049 (1 + 0.0052884 sin²φ − 0.0000059 sin²2φ)"
        yield _formula("Normal gravity", equation, "The International Gravity Formula of 1930.")
    elif has("normal_gravity") and options.normal == "grs67":
        equation = "γ = 978031.846 (1 + 0.005278895 sin²φ + 0.000023462 sin⁴φ)"
        yield _formula("Normal gravity", equation, "The series of the Geodetic Reference System 1967.")
    elif has("normal_gravity"):
        name, constants = _ELLIPSOIDS[options.normal]
        yield _formula("Normal gravity", _SOMIGLIANA.format(*constants), f"Somigliana's formula for {name}.")
    if options.free_air == "linear" or not has("lat"):
        yield _formula("Free-air correction", "FC = 0.3086 h")
    else:
        yield _formula("Free-air correction", "FC = (0.3087691 − 0.0004398 sin²φ) h − 7.2125 × 10⁻⁸ h²")
    if options.atmosphere:
        yield _formula("Atmospheric correction", "AC = 0.874 − 9.9 × 10⁻⁵ h + 3.56 × 10⁻⁹ h²")
    if options.bouguer == "cap":
        radius = length(cap_radius(subject.settings.terrain))
        remark = (
            f"A spherical cap of radius {radius} on a sphere of R = 6,371 km, in closed form (LaFehr 1991)."
        )
        yield _formula("Bouguer correction", "BC = ρ cap(h)", remark)
    else:
        yield _formula(
            "Bouguer correction", "BC = 0.041935864 ρ h", "An infinite flat slab: 2πG × density × h."
        )
    yield from _anomalies(subject)


def _anomalies(subject: Subject) -> Iterator[Formula]:
    has, reference = subject.has, subject.results.relative_to
    if has("free_air_anomaly"):
        yield _formula(
            "Free-air anomaly", "FAA = g − γ + FC" + " + AC" * subject.settings.reduction.atmosphere
        )
        yield _formula("Simple Bouguer anomaly", "SBA = FAA − BC")
    if has("complete_bouguer_anomaly"):
        yield _formula("Complete Bouguer anomaly", "CBA = SBA + TC" + " − ρ E" * has("excavation"))
    if has("complete_bouguer_anomaly_sd"):
        equation = "σ²_{CBA} = σ²_{g} + (0.3086 − ρ ∂nte/∂h)² σ²_{h} + ρ² σ²_{nte}"
        yield _formula(
            "Its variance", equation, "An SD that is not stated counts as zero; that of ρ is left out."
        )
    if has("helmert_anomaly"):
        yield _formula("Helmert anomaly", "HA = FAA + TC")
    if reference is not None:
        yield _formula(
            "Relative anomalies", "", f"From each anomaly, its value at station {reference} is subtracted."
        )
    if has("indirect_effect"):
        yield _formula(
            "Indirect effect",
            "N = −(0.041935864 ρ / γ) (h² + 2h³ / 3R)",
            "In metres; no anomaly includes it.",
        )


def _density(subject: Subject) -> Iterator[Formula]:
    methods = {one.options.method for one in subject.results.estimates if one.density is not None}
    if not methods:
        return
    remark = (
        "The free-air anomaly without the atmosphere, less the pull of any sea; and the rock's unit effect."
    )
    if not subject.has("lat"):
        remark += " Without latitudes, γ is left out."
    remark += " Here FC is of second order where latitudes are known, unless an estimate fixes the gradient."
    yield _formula("Terms", "A = g − γ + FC; T = nte" + " + E" * subject.has("excavation"), remark)
    if "pairs" in methods:
        remark = (
            "Zahorec and Papčo (2018). The SD comes from the covariance of gravity, heights and terrain. "
            "The mean is weighted, and its SD allows for errors that the pairs share and for their scatter."
        )
        yield _formula("Pairs", "ρ = (A_{upper} − A_{lower}) / (T_{upper} − T_{lower})", remark)
        remark = "Hammer (1950). Gravity, corrected for terrain and cavities, gains Δg over a descent of Δh."
        if any(one.options.gradient for one in subject.results.estimates):
            remark += " An estimate's fixed gradient replaces 0.3086."
        yield _formula("Classical formula", "ρ = (0.3086 − Δg / Δh) / 0.083871727", remark)
    errors = "The SD allows for residuals that are alike at neighbouring stations."
    if "nettleton" in methods:
        yield _formula("Nettleton", "correlation(A − ρ T − trend, h) = 0", f"Nettleton (1939). {errors}")
    if "parasnis" in methods:
        remark = (
            f"The density and a polynomial trend are fitted together (after Mikuška et al. 2017). {errors}"
        )
        yield _formula("Parasnis", "A = ρ T + trend + residual", remark)
