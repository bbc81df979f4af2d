"""Reading a log: time against pandas.read_csv at a million rows, and memory at the limit.

python tests/benchmarks/reading.py            the times, in about a minute
python tests/benchmarks/reading.py --limit    ten million rows, and one more (Linux)
"""

import csv
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import repairlib as rl

EACH = 20
CAP = 2 * 10**9


def frame(rows, first=0):
    rng = np.random.default_rng(first)
    systems = rows // EACH
    return pd.DataFrame(
        {
            "system": np.repeat([f"P{first + at}" for at in range(systems)], EACH),
            "time": (0.01 + rng.exponential(300, (systems, EACH))).cumsum(1).round(3).ravel(),
            "event": np.tile(["failure"] * (EACH - 1) + ["end"], systems),
        }
    )


def seconds(function, *arguments, **options):
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


def times(path):
    plain = frame(10**6)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta((3600 * plain.time).round(), "s")
    cases = {
        "running times": (plain, {}, {}),
        "semicolons, decimal commas": (plain, {"sep": ";", "decimal": ","}, {}),
        "text in quotes": (plain, {"quoting": csv.QUOTE_NONNUMERIC}, {}),
        "in random order": (plain.sample(frac=1, random_state=1), {}, {}),
        "dates and times": (plain.assign(time=dates), {}, {"start": "2020-01-01"}),
    }
    print(f"{'a million rows, CPU seconds':30}{'read_csv':>10}{'read_log':>10}{'ratio':>8}")
    for name, (table, form, options) in cases.items():
        table.to_csv(path, index=False, **form)
        form.pop("quoting", None)
        pairs = [
            (seconds(pd.read_csv, path, **form), seconds(rl.read_log, path, **options))
            for _ in range(5)
        ]
        theirs, ours = np.min(pairs, axis=0)
        print(f"{name:30}{theirs:10.2f}{ours:10.2f}{ours / theirs:8.1f}")


def limit(path):
    for part in range(20):
        rows = frame(500_000, part * 500_000)
        rows.to_csv(path, index=False, header=not part, mode="a")
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    taken = seconds(lambda: print(rl.read_log(path)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 10**6
    size = path.stat().st_size / 10**6
    print(f"{size:.0f} MB, under a cap of 2 GB: {taken:.1f} s, and {peak:.2f} GB at the peak")
    with path.open("a") as file:
        file.write("last,1,end\n")
    start = time.process_time()
    try:
        rl.read_log(path)
    except rl.InputError as error:
        print(f"One row more, after {time.process_time() - start:.1f} s: {error}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.Notice)
    with tempfile.TemporaryDirectory() as folder:
        (limit if "--limit" in sys.argv else times)(Path(folder, "log.csv"))
