"""Time every workload beside its peers and rewrite the tables in the manual.

With arguments, time only the workloads whose names hold one of them, and rewrite nothing.
"""

import os
import platform
import re
import resource
import statistics
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from copulens import CopulensWarning
from copulens._core import vector_instructions

from .pages import Row, markdown, publish
from .workloads import WORKLOADS, Work, Workload, pair, peer_work, time_cor_fk


def seconds(work: Work) -> float:
    """The median of at least three calls, and of as many as fit in three seconds."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 3:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_gigabytes() -> float:
    status = Path("/proc/self/status")
    # On Linux, getrusage would report the parent's peak if that is higher.
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(found[1]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def measure(index: int) -> tuple[float, float, dict[str, float | None]]:
    """Our time, the peak memory of the process up to then, and the peers' times."""
    warnings.simplefilter("ignore", CopulensWarning)
    work = WORKLOADS[index].prepare()
    own, memory = seconds(work), peak_gigabytes()
    peers = {
        peer: time_cor_fk(work) if peer == "cor.fk" else seconds(peer_work(peer, work))
        for peer in WORKLOADS[index].peers
    }
    return own, memory, peers


def duration(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.9995 else f"{1000 * value:.3g} ms"


def report(workload: Workload, yardstick: float) -> tuple[str, list[Row]]:
    """The name of the workload's table, and its rows there."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        own, memory, peers = process.submit(measure, WORKLOADS.index(workload)).result()
    row: Row = {"Work": workload.name, "Time": duration(own), "Peak memory": f"{memory:.2f} GB"}
    if workload.most_time is None:
        rows = []
        for peer, theirs in peers.items():
            least = workload.peers[peer]
            if theirs is None:
                print(f"{peer} is left out: it needs R with the package pcaPP.")
                continue
            target = "" if least is None else f"{least:g}x" + ", missed" * (theirs < least * own)
            ratio = {"Peer": f"{peer} {duration(theirs)}", "Ratio": f"{theirs / own:.1f}x"}
            rows.append({**row, **ratio, "Target": target})
        return "speed_peers", rows
    row["In Y"] = f"{own / yardstick:.3g}"
    is_missed = own > workload.most_time * yardstick or memory > (workload.most_gigabytes or memory)
    target = f"{workload.most_time:g} Y"
    if workload.most_gigabytes is None:
        return "speed_r", [
            {**row, "R, in Y": workload.in_r, "Target": target + ", missed" * is_missed}
        ]
    target += f", {workload.most_gigabytes:g} GB"
    return "speed_scale", [{**row, "Target": target + ", missed" * is_missed}]


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def main(filters: list[str]) -> None:
    from scipy import stats

    x, y = pair(10**6)
    yardstick = seconds(lambda: stats.kendalltau(x, y))
    machine = f"{processor()}, {os.cpu_count()} cores, vector instructions {vector_instructions()}"
    texts = {"speed_machine": f"{machine}, {platform.system()}. Y = {duration(yardstick)}."}
    print(texts["speed_machine"])
    tables: dict[str, list[Row]] = {}
    for workload in WORKLOADS:
        if filters and not any(word in workload.name for word in filters):
            continue
        try:
            table, rows = report(workload, yardstick)
        except FileNotFoundError as error:
            print(f"{workload.name} is left out: set COPULENS_DATA to find {error.filename}.")
            continue
        tables.setdefault(table, []).extend(rows)
        for row in rows:
            print("; ".join(f"{name}: {cell}" for name, cell in row.items() if cell), flush=True)
    if not filters:
        for name, text in (texts | {name: markdown(rows) for name, rows in tables.items()}).items():
            publish(name, text)


if __name__ == "__main__":
    main(sys.argv[1:])
