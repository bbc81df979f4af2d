from datetime import datetime

import pandas as pd
import pytest

from repairlib import InputError, Notice, read_log

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*no header", "ignore:.*dates were turned")
CLEAN = [("A", 24, "failure"), ("A", 72, "pm"), ("A", 96, "end"), ("B", 48, "failure")]
DATED = """system,date,event
A,{0},start
A,{1},failure
B,{1},start
A,{2},pm
B,{2},failure
A,{3},end
"""
DAYS = [datetime(2020, 3, day) for day in (1, 2, 4, 5)]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "log.csv", **options)

    return read


def rows(log):
    return sorted(zip(log.systems, log.times, log.events, strict=True))


def dated(spelling="%Y-%m-%d"):
    return DATED.format(*(day.strftime(spelling) for day in DAYS))


@pytest.mark.parametrize(
    "text",
    [
        "system,time,event\nA,24,failure\nA,72,pm\nA,96,end\nB,48,failure",
        "Event Type;Asset ID;Running Hours\nCensored;A;96,0\nCM;B;48\nOverhaul;A;72\nFAILED;A;24",
        "unit,time (h),status,cost\nA,24,Repair,9\nA,72,P.M.,3\nB,48,F,1\nA,96,end of observation,",
    ],
)
def test_synonyms_and_any_order_of_rows_give_the_same_log(read, text):
    assert rows(read(text)) == CLEAN


def test_a_data_frame_and_a_workbook_are_read_like_a_text_file(tmp_path):
    frame = pd.DataFrame(CLEAN, columns=["system", "time", "event"])
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    assert rows(read_log(frame)) == rows(read_log(tmp_path / "log.xlsx")) == CLEAN


def test_a_lone_column_is_the_failures_of_one_system(read):
    assert rows(read("time\n3\n8")) == [("1", 3, "failure"), ("1", 8, "failure")]


@pytest.mark.parametrize("header", ["time\n", ""])
def test_a_lone_column_out_of_order_stops_and_names_both_options(read, header):
    text = header + "6\n2\n9\n1\n4\n7\n"
    with pytest.raises(InputError, match=r"(?s)log.csv, row \d.*--gaps.*--cumulative"):
        read(text)
    assert list(read(text, gaps=True).times) == [6, 8, 17, 18, 22, 29]
    assert list(read(text, gaps=False).times) == [1, 2, 4, 6, 7, 9]


def test_a_heading_can_say_whether_times_are_gaps(read):
    with pytest.warns(Notice, match="read as gaps"):
        assert list(read("Time between failures (h)\n1\n2\n4").times) == [1, 3, 7]
    assert list(read("Cumulative time\n4\n1").times) == [1, 4]


def test_a_tie_is_reported_with_its_row(read):
    with pytest.warns(Notice, match="log.csv, row 4.*one repair"):
        assert read("time\n3\n8\n8\n14\n19\n21").failures == 5


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,0,failure", "failure at time 0"),
        ("A,-5,failure", "negative"),
        ("A,99,failure", "after its system's end"),
        ("A,5,inspection", "unknown event 'inspection'"),
        ("A,5,replacement", "unknown event"),
        ("A,5,", "empty"),
        (",5,failure", "empty"),
        ("A,soon,failure", "not a number"),
    ],
)
def test_a_bad_row_is_named_with_its_file_and_cause(read, row, cause):
    with pytest.raises(InputError, match=f"log.csv, row 5, column .*{cause}"):
        read(f"system,time,event\nB,7,failure\n\nA,96,end\n{row}\nA,24,failure")


@pytest.mark.parametrize(("heading", "codes"), [("status", "10"), ("censored", "01")])
def test_status_codes_are_read_by_their_heading_with_a_notice(read, heading, codes):
    with pytest.warns(Notice, match=f"'{codes[0]}' as failure and '{codes[1]}' as end"):
        log = read(f"time,{heading}\n3,{codes[0]}\n9,{codes[1]}")
    assert list(log.events) == ["failure", "end"]


def test_a_column_with_an_unknown_heading_is_not_passed_over_silently(read):
    with pytest.warns(Notice, match="(?s)no system column.*system=Lokomotive"):
        read("Lokomotive,time,event\nA,3,failure\nA,5,failure\nB,9,failure")


def test_names_that_differ_only_in_case_get_a_notice(read):
    with pytest.warns(Notice, match="row 3.*two systems"):
        assert read("system,time\nPump 1,3\npump1,9").names == ("Pump 1", "pump1")


def test_a_meter_that_did_not_start_at_zero_counts_from_its_start(read):
    with pytest.warns(Notice, match="new at its start"):
        assert list(read("time,event\n500,start\n530,failure").times) == [30]


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d %B %Y", "%Y-%m-%d 06:30"])
def test_dates_become_hours_from_each_start_and_the_first_gap_is_kept(read, spelling):
    with pytest.warns(Notice, match="repair time and PM time are in hours"):
        log = read(dated(spelling))
    assert (rows(log), log.time_unit) == (CLEAN, "hours")


@pytest.mark.parametrize("heading", ["date", "Failure Date", "timestamp"])
def test_day_numbers_under_a_heading_of_dates_are_not_taken_for_running_times(read, heading):
    with pytest.raises(InputError, match="numbers, not dates.*head the column 'time'"):
        read(f"{heading},event\n43831,start\n43905,failure")


def test_dates_can_become_days(read):
    with pytest.warns(Notice, match="in days"):
        assert list(read(dated(), time_unit="days").times) == [1, 3, 4, 2]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (dated("%d/%m/%Y"), {}, "--date-order"),
        (dated().replace("B,2020-03-02,start\n", ""), {}, "row 5.*'B' has no start"),
        ("date\n2020-03-01\n2020-03-20", {}, "has no start"),
        (dated().replace("start", "kick-off"), {}, "row 2.*unknown event 'kick-off'"),
        (dated().replace("03-04,failure", "03-01,failure"), {}, "row 6.*before its system's start"),
        (dated(), {"gaps": True}, "dates cannot be gaps"),
        (dated(), {"time_unit": "months"}, "'hours' or 'days'"),
        ("time (days)\n3\n9", {"time_unit": "hours"}, "never converted"),
    ],
)
def test_times_that_cannot_be_placed_are_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_the_unit_of_numbers_comes_from_the_heading_or_the_option(read):
    assert read("time (h)\n3").time_unit == read("Operating hours\n3").time_unit == "hours"
    assert read("time\n3", time_unit="km").time_unit == "km"
    assert read("time\n3").time_unit is None


def test_times_that_look_like_day_numbers_get_a_notice_of_their_unit(read):
    with pytest.warns(Notice, match="the unit is days"):
        assert list(read("time,event\n43831,start\n43905,failure").times) == [74]
