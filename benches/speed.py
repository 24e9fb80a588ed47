"""Time every workload in alternation with its peers, and rewrite the tables in the manual.

With arguments, time only the workloads whose names hold one of them, and rewrite nothing.
"""

import os
import platform
import re
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from copulens import CopulensWarning
from copulens._core import vector_instructions

from .pages import Row, markdown, publish
from .workloads import Peer, Work, Workload, all_workloads, pair

# Each side is called again and again for this long in a round, since a short call is noisy.
BURST_SECONDS = 0.1
ROUNDS = 5
# A slow row ends after the round that passes this time. It has at least two rounds, unless one call
# takes longer.
ROW_SECONDS = 6.0


@dataclass(frozen=True)
class Timing:
    """The best times of a row, in seconds."""

    own: float
    others: dict[str, float]
    """Those of the peers that are present, and that of Y if the row has a target in it."""
    gigabytes: float


def best_of_burst(work: Work) -> float:
    best, deadline = float("inf"), time.perf_counter() + BURST_SECONDS
    while (start := time.perf_counter()) < deadline:
        work()
        best = min(best, time.perf_counter() - start)
    return best


def peak_gigabytes() -> float:
    status = Path("/proc/self/status")
    # On Linux, getrusage would report the parent's peak if that is higher.
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(found[1]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def yardstick(_: Work) -> Work:
    from scipy import stats

    return partial(stats.kendalltau, *pair(10**6))


def measure(index: int) -> Timing:
    warnings.simplefilter("ignore", CopulensWarning)
    workload = all_workloads()[index]
    work = workload.prepare()
    # The memory is read before a peer or its library can add to it.
    own, gigabytes = [best_of_burst(work)], peak_gigabytes()
    calls: dict[Peer, Work] = {}
    needs_y = workload.most_time is not None
    for peer in [*workload.peers, *[Peer("Y", yardstick)] * needs_y]:
        try:
            calls[peer] = peer.prepare(work)
        except ImportError as error:
            print(f"{workload.name}: {peer.name} is left out, since {reason(error)}.", flush=True)
    others: dict[str, list[float]] = {peer.name: [] for peer in calls}
    deadline = time.perf_counter() + ROW_SECONDS - own[0]
    for done in range(ROUNDS):
        for peer, call in calls.items():
            others[peer.name].append(best_of_burst(call) / peer.share)
        if (done >= 1 and time.perf_counter() > deadline) or own[0] > ROW_SECONDS:
            break
        own.append(best_of_burst(work))
    return Timing(min(own), {name: min(times) for name, times in others.items()}, gigabytes)


def reason(error: ImportError) -> str:
    return f"the package {error.name} is not installed" if error.name else str(error)


def duration(seconds: float) -> str:
    for unit, scale in ("s", 1), ("ms", 1e3):
        if seconds * scale >= 0.9995:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def times(ratio: float) -> str:
    return f"{ratio:,.{0 if ratio >= 99.5 else 1 if ratio >= 1 else 2}f}x"


def verdicts(workload: Workload, timing: Timing) -> list[tuple[str, bool]]:
    """Each comparison in words, and whether it misses its target."""
    found = []
    for peer in workload.peers:
        if (theirs := timing.others.get(peer.name)) is not None:
            ratio, least = theirs / timing.own, peer.least_ratio
            target = "" if least is None else f" (target {times(least)})"
            found.append(
                (f"{times(ratio)} {peer.name} at {duration(theirs)}{target}", ratio < (least or 0))
            )
    if workload.most_time is not None:
        unit = timing.others["Y"]
        in_y = timing.own / unit
        text = f"{in_y:.3g} Y with Y at {duration(unit)} (target {workload.most_time:g} Y)"
        found.append((text, in_y > workload.most_time))
    if (most := workload.most_gigabytes) is not None:
        found.append((f"{timing.gigabytes:.2f} GB (target {most:g} GB)", timing.gigabytes > most))
    return found


def page_row(workload: Workload, timing: Timing) -> tuple[str, Row]:
    """The name of the workload's table in the manual, and its row there."""
    row: Row = {"Work": workload.name, "Time": duration(timing.own)}
    if workload.peers:
        peers = {name: seconds for name, seconds in timing.others.items() if name != "Y"}
        ranked = sorted(peers.items(), key=lambda peer: peer[1])
        cells = [f"{name}: {duration(t)}, **{times(t / timing.own)}**" for name, t in ranked]
        return "speed_peers", {**row, "Peers, fastest first, and ratio": "; ".join(cells)}
    return "speed_scale", {**row, "Peak memory": f"{timing.gigabytes:.2f} GB"}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = f"{found[1] if found else platform.processor()}, {os.cpu_count()} cores"
    return f"{processor}, vector instructions {vector_instructions()}, {platform.system()}."


def main(filters: list[str]) -> None:
    print(machine(), "Y is the time of scipy.stats.kendalltau on 1,000,000 pairs.", flush=True)
    tables: dict[str, list[Row]] = {}
    missed, failed, start = [], [], time.monotonic()
    for index, workload in enumerate(all_workloads()):
        if filters and not any(word in workload.name for word in filters):
            continue
        try:
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                timing = process.submit(measure, index).result()
        except FileNotFoundError as error:
            print(f"{workload.name} is left out: set COPULENS_DATA to find {error.filename}.")
            continue
        except Exception as error:
            # The other rows are still worth their minutes.
            print(f"{workload.name} FAILED: {error!r}", flush=True)
            failed.append(workload.name)
            continue
        found = verdicts(workload, timing)
        texts = [text + ", MISSED" * is_missed for text, is_missed in found]
        print(f"{workload.name}: {'; '.join([duration(timing.own), *texts])}", flush=True)
        missed += [workload.name] * any(is_missed for _, is_missed in found)
        table, row = page_row(workload, timing)
        tables.setdefault(table, []).append(row)
    print(f"Done in {time.monotonic() - start:.0f} s. Missed: {'; '.join(missed) or 'none'}.")
    if not filters:
        publish("speed_machine", machine())
        for name, rows in tables.items():
            publish(name, markdown(rows))
    if failed:
        sys.exit(f"Failed: {'; '.join(failed)}.")


if __name__ == "__main__":
    main(sys.argv[1:])
