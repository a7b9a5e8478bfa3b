"""Many viewers and a long history. Viewers speak Streamlit's own protocol, as twenty browsers would time themselves."""

import statistics
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.measure import READING, REPEATS, Measure
from feasibility.exhibits import overview
from feasibility.exhibits.view import View
from feasibility.intake.files import files_at, study_among
from feasibility.intake.read import read_extract
from feasibility.simulate.story import EXPORT_DATE
from feasibility.store import extracts, trials
from feasibility.store.database import Store
from feasibility.store.people import OWNER
from tools.driving import SERVE, server

VIEWERS, WEEKS = 20, 100
PAGES = ("", "progression", "recruitment", "retention", "adherence", "outcomes")


def visit(address: str, pages: tuple[str, ...], query: str = "") -> list[tuple[float, bytes]]:
    """One visitor's wait for each page, and all that they were sent."""
    answers = []
    with connect(
        address.replace("http", "ws") + "/_stcore/stream", max_size=None, proxy=None, open_timeout=60
    ) as socket:
        for page in pages:
            received: list[ForwardMsg] = []
            start, asking = time.perf_counter(), BackMsg()
            asking.rerun_script.page_name, asking.rerun_script.query_string = page, query
            socket.send(asking.SerializeToString())
            while not received or not received[-1].HasField("script_finished"):
                received.append(ForwardMsg.FromString(socket.recv(120, decode=False)))
            if any(message.delta.new_element.HasField("exception") for message in received):
                raise RuntimeError(f"The page '{page}' failed.")
            answers.append((time.perf_counter() - start, b"".join(one.SerializeToString() for one in received)))
    return answers


def _memory(pid: int) -> float:
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) / 1024


def _publish_weekly(folder: Path, size: int, weeks: int) -> tuple[str, View]:
    """Where the store is, and the last extract's view."""
    files, place = files_at([folder / str(size)]), str(folder / f"store-{size}.sqlite")
    study, store = study_among(files), Store(place)
    assert study
    extract, trial = read_extract(files, study), trials.create(store, OWNER, study)
    for back in reversed(range(weeks)):
        seen = trials.listed(store, OWNER)[0].revision
        extracts.publish(store, OWNER, trial, extract, study, EXPORT_DATE - timedelta(weeks=back), seen=seen)
    return place, View(extract, study, EXPORT_DATE)


def measures(folder: Path, yardstick: float) -> Iterator[Measure]:
    place, view = _publish_weekly(folder, 90, WEEKS)
    with server(*SERVE, FEASIBILITY_STORE=place) as (address, pid):
        visit(address, ("",))
        time.sleep(READING)
        yield Measure("A new visitor's overview, already computed: the server's part", visit(address, ("",))[0][0], "s")
        with ThreadPoolExecutor(VIEWERS) as pool:
            visits = [one for _ in range(REPEATS) for one in pool.map(lambda _: visit(address, PAGES), range(VIEWERS))]
        waits, answer = [wait for pages in visits for wait, _ in pages], overview.headline(view).paragraphs[0].encode()
        wrong = sum(
            answer not in pages[0][1] or any(view.stamp.encode() not in sent for _, sent in pages) for pages in visits
        )
        yield Measure(
            f"{VIEWERS} viewers at once, {len(PAGES)} pages each: median wait",
            statistics.median(waits),
            "s",
            0.2 * yardstick,
        )
        yield Measure("Their slowest wait", max(waits), "s")
        yield Measure("Viewers who got a wrong page", wrong, "", 0)
        for times in ("once", "twice", "three times"):
            for number in range(1, WEEKS + 1):
                visit(address, ("", "retention"), f"extract={number}")
            yield Measure(f"The server's memory after opening {WEEKS} weekly extracts {times}", _memory(pid), "MB")
        yield Measure(
            f"The history page with {WEEKS} extracts: the server's part", visit(address, ("history",) * 2)[1][0], "s"
        )
    with server(*SERVE, FEASIBILITY_STORE=_publish_weekly(folder, 9000, 1)[0]) as (address, _):
        sent = max(len(sent) for _, sent in visit(address, (*PAGES, "time-to-event"), "closed=true"))
        yield Measure("The most that one page sends to the browser at 9,000", sent / 1024, "kB")
