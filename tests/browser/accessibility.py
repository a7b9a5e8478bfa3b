"""What axe finds wrong with a page."""

from axe_playwright_python.sync_playwright import Axe

# What axe finds in Streamlit's own furniture, which the app cannot change.
STREAMLITS = {"region", "landmark-one-main", "aria-allowed-attr", "list", "listitem", "presentation-role-conflict"}
# The rules whose answer can change with the width or the colours.
OF_LOOKS = ["color-contrast", "link-in-text-block", "scrollable-region-focusable", "button-name", "aria-hidden-focus"]


def violations(page, rules=None):
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    options = {"resultTypes": ["violations"], "rules": {rule: {"enabled": False} for rule in STREAMLITS}}
    script = "options => axe.run(options).then(found => found.violations.map(one => [one.id, one.nodes[0].html]))"
    return page.evaluate(script, options | ({"runOnly": rules} if rules else {}))
