"""What the wizard says of an estimate. No Qt here."""

from gravred.density.options import METHOD_TITLES, Method
from gravred.density.result import Estimate, plus_minus
from gravred.notices import name_some
from gravred.reduction.options import ReductionOptions
from gravred_ui.units import SHOWN_DENSITY

DENSITY_AXIS = f"Density ({SHOWN_DENSITY})"
SHORT_TITLES: dict[Method, str] = {"pairs": "Pairs", "nettleton": "Nettleton", "parasnis": "Parasnis"}


def shown_density(density: float) -> str:
    """A density in kg/m3, as the window gives it."""
    return f"{density / 1000:.3f} {SHOWN_DENSITY}"


def headline(estimate: Estimate) -> str:
    """`2.662 ± 0.012 g/cm³`, to the digits of the report."""
    if estimate.density is None or estimate.density_sd is None:
        return "No density"
    places = 3 + (estimate.density_sd < 10)
    return f"{estimate.density / 1000:.{places}f} ± {estimate.density_sd / 1000:.{places}f} {SHOWN_DENSITY}"


def basis(estimate: Estimate) -> str:
    """The statement without its number: `From 7 pairs.`, or why there is none."""
    if estimate.density is None or estimate.density_sd is None:
        return estimate.statement
    rest = estimate.statement.removeprefix(plus_minus(estimate.density, estimate.density_sd)).strip()
    return rest[:1].upper() + rest[1:]


def origin(estimate: Estimate) -> str:
    """How a density was obtained. It stands alone, since the estimate may be changed or removed later."""
    options = estimate.options
    text = f"{METHOD_TITLES[options.method]}, the estimate “{options.name}”: {estimate.statement}"
    if options.robust and options.method != "pairs":
        text += " The fit is robust."
    return text + (f" Left out: {name_some(options.exclude)}." if options.exclude else "")


def adopted(reduction: ReductionOptions, estimate: Estimate) -> ReductionOptions | None:
    """The reduction at an estimate's density, to 1 kg/m3; None if it gives none that a reduction takes."""
    if estimate.density is None or not 100 <= round(estimate.density) < 25_000:
        return None
    return reduction.with_density(round(estimate.density), origin(estimate))
