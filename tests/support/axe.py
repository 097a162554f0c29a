"""Accessibility checks with axe-core."""

from support.needs import ROOT, require

_SOURCE = ROOT / "tests/support/axe_core/node_modules/axe-core/axe.min.js"


def serious_faults(browser) -> list[str]:
    """Return the rule and the target of each serious or critical violation on the current page."""
    require(_SOURCE.is_file(), "axe-core (make test installs it)")
    # The page's Content-Security-Policy would refuse a script element, but not the driver's script.
    browser.execute_script(_SOURCE.read_text(encoding="utf-8"))
    violations = browser.execute_script(
        "return axe.run({resultTypes: ['violations']}).then((found) => found.violations)"
    )
    return [
        f"{violation['id']}: {' '.join(node['target'])}"
        for violation in violations
        for node in violation["nodes"]
        if node["impact"] in ("serious", "critical")
    ]
