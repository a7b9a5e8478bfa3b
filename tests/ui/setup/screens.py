"""Running the manager's screens without a browser."""

from streamlit.testing.v1 import AppTest

from feasibility.common.paths import ROOT
from feasibility.intake.files import InputFile


def screen(name, **state):
    app = AppTest.from_file(str(ROOT / "pages/data" / f"{name}.py"), default_timeout=120)
    for key, value in state.items():
        app.session_state[key] = value
    return drawn(app)


def drawn(app):
    app.run()
    assert not app.exception
    return app


def text(app):
    return " ".join([*(each.proto.body for each in app.get("html")), *(each.value for each in app.info)])


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.replace("\\", "").startswith(label))


def press(app, label):
    labelled(app.button, label).click()
    return drawn(app)


def holding(name, study=None, **files):
    state = {"study_in_tab": study} if study else {}
    first = screen("upload", **state)
    owner, draft = first.session_state["draft"]
    draft.add(InputFile(f"{stem}.csv", content.encode()) for stem, content in files.items())
    return screen(name, draft=(owner, draft), **state), draft
