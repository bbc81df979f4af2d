import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from repairlib import FailureLog, InputError, Notice

pytestmark = pytest.mark.filterwarnings("error")


def rows(log):
    return list(zip(log.systems, log.times, log.events, strict=True))


def test_tied_failures_count_as_one_repair_with_a_notice():
    with pytest.warns(Notice, match=r"times\[2\].*tie.*one repair") as caught:
        log = FailureLog([3, 8, 8, 14, 19, 21])
    assert list(log.times) == [3, 8, 14, 19, 21]
    assert caught[0].filename == __file__


def test_a_gap_of_zero_is_a_tie():
    with pytest.warns(Notice, match="2 ties"):
        assert list(FailureLog([3, 5, 0, 0, 6], gaps=True).times) == [3, 8, 14]


def test_equal_times_in_different_systems_are_no_tie():
    assert FailureLog([8, 8], systems=["a", "b"]).failures == 2


def test_a_failure_comes_before_a_pm_and_an_end_at_the_same_time():
    log = FailureLog([5, 5, 5], events=["end", "pm", "failure"])
    assert list(log.events) == ["failure", "pm", "end"]


@pytest.mark.parametrize("times", [[6, 2, 9, 1, 4, 7], [9, 7, 4, 1], [1, 2, 4, 3]])
def test_bare_times_out_of_order_are_not_sorted_silently(times):
    with pytest.raises(InputError, match="--gaps.*--cumulative"):
        FailureLog(times)
    assert list(FailureLog(times, gaps=False).times) == sorted(times)
    assert list(FailureLog(times, gaps=True).times) == list(np.cumsum(times))


def test_named_systems_out_of_order_are_sorted_with_a_notice_that_names_gaps():
    with pytest.warns(Notice, match="--gaps"):
        log = FailureLog([6, 9, 2], systems=["a", "b", "a"])
    assert rows(log) == [("a", 2, "failure"), ("a", 6, "failure"), ("b", 9, "failure")]


def test_an_end_above_its_systems_last_row_settles_that_times_are_cumulative():
    assert list(FailureLog([9, 6, 2], events=["end", "failure", "pm"]).times) == [2, 6, 9]


def test_gaps_whose_last_is_the_longest_are_not_sorted_silently():
    with pytest.warns(Notice, match="--gaps"):
        FailureLog([6, 2, 9, 12], events=["failure", "failure", "failure", "end"])


def test_times_that_mostly_repeat_are_questioned_as_gaps():
    with pytest.raises(InputError, match="same as the one before.*--gaps.*--cumulative"):
        FailureLog([10] * 8)
    with pytest.warns(Notice, match="7 ties.*--gaps"):
        FailureLog([10] * 8, systems=["a"] * 8)


def test_gaps_add_up_within_each_system():
    log = FailureLog([6, 9, 2, 1], systems=list("abab"), gaps=True)
    assert list(log.times) == [6, 8, 9, 10]


def test_times_count_from_a_start_and_a_system_that_only_started_is_kept():
    log = FailureLog([100, 130, 40], events=["start", "failure", "start"], systems=list("aab"))
    assert rows(log) == [("a", 30, "failure"), ("b", 0, "end")]


def test_a_name_is_its_text():
    assert FailureLog([1, 2, 3], systems=[7, "7", "007"]).names == ("7", "007")


@pytest.mark.parametrize(
    ("times", "events", "message"),
    [
        ([0, 4], None, r"times\[0\]: a failure at time 0"),
        ([5, 5], ["start", "failure"], r"times\[1\]: a failure at time 0"),
        ([1, -4], None, r"times\[1\].*negative"),
        ([1, math.nan], None, r"times\[1\].*missing"),
        ([1, math.inf], None, r"times\[1\].*infinite"),
        ([4, 9], ["end", "failure"], r"times\[1\].*after.*end.*--gaps"),
        ([9, 4], ["pm", "end"], r"times\[0\].*after.*end"),
        ([4, 9], ["end", "end"], r"times\[1\].*after.*end"),
        ([4, 9], ["failure", "start"], r"times\[0\].*before.*start"),
        ([4, 9], ["start", "start"], r"times\[0\].*later start"),
        ([4, 9], ["failure", "wash"], r"events\[1\]: unknown event 'wash'"),
        ([4, 9], ["failure", None], r"events\[1\].*missing"),
        ([4, 9], ["failure"], "as long as times"),
        ([], None, "list of numbers"),
        (["4"], None, "list of numbers"),
        ("log.csv", None, "read_log"),
    ],
)
def test_an_impossible_row_is_named_with_its_cause(times, events, message):
    with pytest.raises(InputError, match=message):
        FailureLog(times, events=events)


def test_a_log_keeps_its_own_copy_and_survives_copying():
    times = np.array([1.0, 2.0, 3.0])
    log = FailureLog(times, gaps=True)
    times[0] = 9
    for one in (log, pickle.loads(pickle.dumps(log)), replace(log, time_unit="days")):
        assert list(one.times) == [1, 3, 6]


def test_a_pm_and_a_renewal_at_the_time_of_a_failure_stay_with_no_running_time():
    log = FailureLog([5, 5, 9, 9], events=["pm", "failure", "renewal", "failure"])
    assert list(log.events) == ["failure", "pm", "failure", "renewal"]
    assert list(log.lengths) == [5, 0, 4, 0]
    assert str(log) == "1 system, 2 failures, 1 PM, 1 renewal"


@pytest.mark.parametrize(
    ("given", "kept", "watched"),
    [
        ("entry 25 failure 31", "entry 25 failure 31", 6),
        ("entry 0 failure 31", "failure 31", 31),
        ("start 5 entry 5 end 9", "end 4", 4),
        ("start 5 entry 7 end 9", "entry 2 end 4", 2),
        ("entry 7 end 7", "entry 7 end 7", 0),
        ("entry 0 end 0", "end 0", 0),
        ("entry 7 pm 7 end 9", "entry 7 pm 7 end 9", 2),
        ("end 4 entry 7 failure 9", "end 4 entry 7 failure 9", 6),
        ("entry 2 end 4 entry 7 end 8", "entry 2 end 4 entry 7 end 8", 3),
        ("entry 2 failure 4 end 4 entry 4 end 8", "entry 2 failure 4 end 8", 6),
        ("failure 3 end 4 entry 4 end 8", "failure 3 end 8", 8),
        ("end 4 entry 4 failure 8", "failure 8", 8),
        ("failure 3 end 4 entry 4", "failure 3 end 4", 4),
        ("pm 1 pm 2 entry 3 failure 4 end 6", "pm 1 pm 2 entry 3 failure 4 end 6", 3),
        ("end 2 renewal 3 entry 5 end 6", "end 2 renewal 3 entry 5 end 6", 3),
    ],
)
def test_a_system_is_watched_from_each_entry_to_the_next_end(given, kept, watched):
    words = given.split()
    log = FailureLog(list(map(int, words[1::2])), events=words[::2], gaps=False)
    assert " ".join(f"{event} {time:g}" for _, time, event in rows(log)) == kept
    assert log.running_time == watched


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (["failure", "entry", "end"], r"times\[0\].*before.*entry"),
        (["entry", "end", "failure"], r"times\[2\].*after.*end"),
        (["end", "failure", "entry"], r"times\[1\].*after.*end"),
        (["entry", "end", "pm"], r"times\[2\].*after.*end"),
        (["entry", "entry", "end"], r"times\[1\].*watched already"),
    ],
)
def test_an_event_that_nobody_watched_is_refused(events, message):
    with pytest.raises(InputError, match=message):
        FailureLog([1, 2, 3], events=events)


def test_a_failure_at_the_moment_of_entry_is_left_out_with_a_notice():
    with pytest.warns(Notice, match="left out"):
        log = FailureLog([4, 4, 9], events=["entry", "failure", "failure"])
    assert list(log.events) == ["entry", "failure"]


def test_a_row_with_a_count_stands_for_that_many_systems():
    log = FailureLog([2, 6], events=["failure", "end"], systems=["a", "b"], counts=[3, 40])
    for one in (log, replace(log, time_unit="days")):
        assert (str(one), one.running_time) == ("43 systems, 3 failures, 0 PMs", 246)


@pytest.mark.parametrize("counts", [[1, 2], [0, 0], [1.5, 1.5], [1], ["1", "1"], [math.nan] * 2])
def test_a_count_is_one_whole_number_for_each_system(counts):
    with pytest.raises(InputError, match="count"):
        FailureLog([2, 6], counts=counts)


def test_a_merged_row_remembers_how_many_it_stands_for():
    with pytest.warns(Notice):
        assert list(FailureLog([3, 8, 8, 8, 9, 14, 19]).ties) == [1, 3, 1, 1, 1]
