"""Servers that are forked from a process which has already imported the app, as that is most of a server's start."""

import contextlib
import multiprocessing
import os
import runpy
import sys
from types import ModuleType
from unittest import mock

from feasibility.common.paths import ROOT
from tools.driving import free_port, wait_until_serving

IMPORTED = [
    __name__,
    "feasibility.cli",
    "feasibility.reports.files",
    "feasibility.ui.hosting.server",
    "feasibility.ui.navigation",
    "lifelines",
    "statsmodels.api",
    "streamlit.starlette",
    "uvicorn",
]


def _run(arguments, environment):
    os.chdir(ROOT)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv, sys.stdout = arguments, open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115, PTH123
    # A test opens few of the pages that would be prepared. Servers that are not forked do prepare them.
    with mock.patch("feasibility.ui.preparing.prepare"):
        runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)


@contextlib.contextmanager
def serving(*command, port=None, **environment):
    """As `python -m COMMAND` would, with `{port}` filled in. It gives the address."""
    can_fork = "forkserver" in multiprocessing.get_all_start_methods()
    processes = multiprocessing.get_context("forkserver" if can_fork else "spawn")
    if can_fork:
        processes.set_forkserver_preload(IMPORTED)
    port = port or free_port()
    arguments = [part.format(port=port) for part in command]
    process = processes.Process(target=_run, args=(arguments, {**os.environ, **environment}))
    # Streamlit's test runner leaves a page's script as __main__, which multiprocessing would run again.
    with mock.patch.dict(sys.modules, __main__=ModuleType("__main__")):
        process.start()
    try:
        yield wait_until_serving(port, process.is_alive)
    finally:
        process.kill()
        process.join()
