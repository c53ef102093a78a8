"""Clicking through the density wizard."""

from gravred_ui.wizard.words import SHORT_TITLES


def start_estimate(user, method="pairs"):
    """Add an estimate. The page is left at the step Data."""
    page = user.go("density")
    user.click("1  Method")
    user.settle()
    user.click(f"Start with {SHORT_TITLES[method]}")
    user.settle()
    return page


def go_on(user, steps=1):
    for _ in range(steps):
        user.click("Next")
        user.settle()


def through_the_wizard(user, method="pairs"):
    """Go through all five steps with the data as found, use the density, and give the estimate."""
    page = start_estimate(user, method)
    go_on(user, 3)
    estimate = page.estimate
    user.click("Use this density")
    user.settle()
    assert user.window.document.settings.reduction.density == round(estimate.density)
    return estimate
