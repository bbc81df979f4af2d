import math
import multiprocessing
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext

import pandas as pd
import pytest
from scipy import special, stats

import repairlib as rl

DESIGN = pd.DataFrame(
    {
        "shape": [3, 3, 1.5, 2, 2, 2],
        "age_factor": [0.8, 0.8, 0.4, stats.beta(2, 3), 0.5, 0.5],
        "repair_time": [0.15, 0.15, 0.05, stats.expon(scale=0.1), 0.1, 0.1],
        "kijima": [2, 2, 2, 2, 1, 1],
        "pm_threshold": [0.798, 0.798, math.inf, 0.7, 0.7, 0.7],
        "pm_time": 0.03,
        "clock": ["age", "uptime", "age", "age", "age", "age"],
    },
    index=["age", "uptime", "no PM", "random", "twin", "twin"],
)
PLAIN = pd.DataFrame({"shape": [2, 3], "age_factor": 0.5, "repair_time": 0.1}, ["pump", "fan"])
QUICK = {"points": 5000, "replications": 4000, "seed": 1}


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request, tmp_path_factory):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        distributed = pytest.importorskip("distributed", reason="needs the dask extra")
        cluster = distributed.LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path_factory.mktemp("dask"),
        )
        with cluster, distributed.Client(cluster) as client:
            yield client.get_executor()


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_an_executor_gives_exactly_the_serial_results(executor, method):
    serial = rl.sweep(DESIGN, method=method, **QUICK)
    assert rl.sweep(DESIGN, method=method, executor=executor, **QUICK).equals(serial)


def test_an_error_in_a_worker_comes_back_with_its_row(executor):
    with pytest.raises(rl.InputError, match="Row 'fan'.*at least 0.01"):
        rl.sweep(PLAIN.assign(shape=[2, 0.001]), method="simulation", executor=executor, **QUICK)


def test_each_row_is_one_task_and_an_error_cancels_those_that_wait():
    class FailsFirst(Executor):
        futures = []

        def submit(self, *_):
            self.futures.append(Future())
            if len(self.futures) == 1:
                self.futures[0].set_exception(MemoryError())
            return self.futures[-1]

    with pytest.raises(MemoryError):
        rl.sweep(DESIGN, executor=FailsFirst())
    assert [future.cancelled() for future in FailsFirst.futures] == [False] + [True] * 5


@pytest.mark.parametrize("method, tolerance", [("exact", 1e-8), ("simulation", 0.002)])
def test_every_column_reaches_the_model(method, tolerance):
    found = rl.sweep(DESIGN, method=method, **QUICK)
    assert found.index.equals(DESIGN.index)
    references = [0.8811807282, 0.6593229220, 0.932194684324]
    assert found.iloc[:3].tolist() == pytest.approx(references, abs=tolerance)
    # Kijima I without PM decays, so it is far below Kijima II.
    with pytest.warns(rl.Notice, match="still falling") if method != "exact" else nullcontext():
        types = rl.sweep(PLAIN.assign(shape=3, kijima=[1, 2]), method=method, **QUICK)
    assert types["pump"] < 0.1 < 0.8 < types["fan"]


def test_the_horizon_follows_each_rows_scale():
    design = PLAIN.assign(age_factor=0, scale=[1e-3, 1e5], repair_time=[1e-4, 1e4])
    life = special.gamma(1 + 1 / design["shape"])
    found = rl.sweep(design, method="simulation", **QUICK)
    assert found.tolist() == pytest.approx((life / (life + 0.1)).tolist(), abs=0.0005)


def test_a_rows_result_does_not_depend_on_the_other_rows():
    together = rl.sweep(PLAIN, method="simulation", **QUICK)
    assert rl.sweep(PLAIN[1:], method="simulation", **QUICK)["fan"] == together["fan"]


def test_an_empty_design_gives_an_empty_result():
    assert rl.sweep(PLAIN[:0]).empty


@pytest.mark.parametrize(
    "design, options, remedy",
    [
        (PLAIN.to_dict(), {}, "DataFrame"),
        (PLAIN.assign(scael=2), {}, "'scael'.*rename it"),
        (PLAIN.drop(columns="shape"), {}, "lacks shape"),
        (PLAIN.assign(pm_threshold=1), {}, "lacks pm_time"),
        (PLAIN.assign(age_factor=[0.5, 60]), {}, r"Row 'fan'.*write 0\.6"),
        (PLAIN.assign(pm_threshold=[1, None], pm_time=0.1), {}, "Row 'fan'.*inf"),
        (PLAIN.assign(pm_threshold=1, pm_time=[0.1, -1]), {}, "Row 'fan'.*pm_time"),
        (PLAIN, {"method": "guess"}, "'exact' or 'simulation'"),
        (PLAIN, {"executor": 4}, "ProcessPoolExecutor"),
        (PLAIN, {"executor": ThreadPoolExecutor}, r"ProcessPoolExecutor\(\)"),
        (PLAIN, {"replications": 0}, "replications"),
    ],
)
def test_a_bad_sweep_is_refused_with_the_remedy(design, options, remedy):
    with pytest.raises(rl.InputError, match=remedy):
        rl.sweep(design, **options)


@pytest.mark.filterwarnings("error::repairlib.Notice")
def test_a_row_whose_pm_never_comes_gets_no_notice_about_its_clock():
    unit = {"shape": 3, "age_factor": 0.5, "repair_time": 0.1, "kijima": 1}
    never = {"pm_threshold": math.inf, "pm_time": 0.02, "clock": "uptime"}
    assert list(rl.sweep(pd.DataFrame([unit | never]), method="exact")) == [0]
