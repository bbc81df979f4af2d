"""Logs as they are exported. All the files are invented; each has the layout of a real one."""

import argparse
import re
import shlex
import warnings
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from repairlib import InputError, Notice, fit_kijima, read_log
from repairlib.cli import _log_options
from repairlib.tables.doubts import doubts

EXPORTS = Path(__file__).with_name("exports")
CLEAN = "410.5F 700F 860.25F 1000P 1520F 1700E | 530F 790.5F 1110F 1250.75F 1400E | 480E"
LETTERS = {"failure": "F", "pm": "P", "renewal": "R", "entry": "N", "end": "E"}
pytestmark = pytest.mark.filterwarnings("error", "ignore::repairlib.errors.Notice")


def shown(log):
    """Write a log as its times and a letter for each event, with a bar between systems."""
    histories = {name: [] for name in log.names}
    for name, time, event in zip(log.systems, log.times, log.events, strict=True):
        histories[name].append(f"{time:.7g}{LETTERS[event]}")
    return " | ".join(map(" ".join, histories.values()))


@pytest.fixture
def read(tmp_path):
    """Read a file, or a text whose rows are parted by " / ", with the command's options."""

    def read(source, options=""):
        path = EXPORTS / source if isinstance(source, str) and " / " not in source else source
        if isinstance(path, str):
            (path := tmp_path / "log.csv").write_text(source.replace(" / ", "\n"), "utf-8")
        parser = argparse.ArgumentParser()
        parser.add_argument("log")
        parser.add_argument("--by")
        _log_options.add_log_options(parser)
        arguments = parser.parse_args([str(path), *shlex.split(options)])
        return (_log_options.read_groups if arguments.by else _log_options.read)(arguments)

    return read


def follow(read, source, *cases, options=""):
    """Paste the option that each refusal gives for a case, and return what is read in the end."""
    for case in cases:
        with pytest.raises(InputError) as refusal:
            read(source, options)
        options += " " + re.search(f"\n  [^\n]*?{case}.*?, add (.*)", str(refusal.value))[1]
    return read(source, options)


FIRST = ""  # The case that a refusal names first.


@pytest.mark.parametrize(
    ("name", "cases", "fit"),
    [
        ("late-entry.csv", [], (1.5597, 34.526, -16.639)),
        ("counts.csv", [], (2.0819, 1537.6, -54.985)),
        ("float-flags.csv", [], (2.1801, 48.815, -14.387)),
        ("life-data.csv", [FIRST], (2.1549, 48.457, -14.385)),
        ("observation-windows.csv", [FIRST], (2.0911, 1118.66, -34.064)),
    ],
)
def test_an_export_gives_the_fit_that_two_other_programs_give(read, name, cases, fit):
    found = fit_kijima(follow(read, name, *cases), age_factor=1)
    assert (found.shape, found.scale, found.log_likelihood) == pytest.approx(fit, rel=5e-5)


@pytest.mark.parametrize(
    ("source", "options", "history"),
    [
        ("clean.csv", "", CLEAN),
        ("event-headed-category.csv", "", CLEAN),
        ("units-row-dash.csv", "", CLEAN),
        ("gaps-and-totals.csv", "", "40F 95F 130F | 25F 110F 160F"),
        ("gaps-and-totals.csv", "--gaps", "40F 95F 130F | 25F 110F 160F"),
        ("month-names.csv", "--date-order ymd --time-unit days", "64F 161F"),
        ("downtime.csv", "--start first-event", "885.5F 1530F 2564F | 1550F 2118F"),
        (
            "row-per-system.xlsx",
            "",
            "120F 310F 405F 690F | 260F 480F 555F | 75F 330F 610F 700F 820F | 190F 520F",
        ),
        (
            "numeric-codes.csv",
            "--event=-1=failure --event 1=pm --event 0=end",
            "900F 1500P 2300F 2600E | 700F 1250F 1900E",
        ),
        (
            "work-orders.csv",
            "--event PM01=failure --event PM02=pm --start first-event --time-unit days",
            "35P 105F 179F | 84F 189F",
        ),
        (
            "work-orders.csv",
            "--event pm01=failure --event PM02=skip --start 2019-01-01 --end 2019-08-01 "
            "--time-unit days",
            "34F 139F 212E | 14F 98F 203F 212E",
        ),
        # Late entry and gaps in watching.
        ("id,time,status,Age at entry / A,31,F,25 / B,44,E,", "", "25N 31F | 44E"),
        ("time,event,entry / 31,1,25 / 44,0,30 / 12,1,0", "", "25N 31F | 30N 44E | 12F"),
        ("id,time,event,entry / A,31,F,25 / A,40,F,25 / A,50,E,25", "", "25N 31F 40F 50E"),
        (
            "id,start,stop,event / A,0,5,1 / A,5,9,0 / A,9,12,1 / A,20,30,0 / B,3,8,1",
            "",
            "5F 12F 12E 20N 30E | 3N 8F",
        ),
        ("id,entry_age,exit_age,failed / A,25,31,1 / B,5,20,0", "", "25N 31F | 5N 20E"),
        ("id,time,x / A,31,25 / B,44,30", "--column entry=x", "25N 31F | 30N 44F"),
        ("unit,time,Observed until / A,3,20 / A,9,20 / B,,15", "", "3F 9F 20E | 15E"),
        ("unit,time / A,3 / A,9 / B,", "--end 12", "3F 9F 12E | 12E"),
        # Dates.
        (
            "Serial,Installed on,Failed on / A,2020-01-01,2020-01-11 / B,2020-01-05,",
            "--end 2020-02-01 --time-unit days",
            "10F 31E | 27E",
        ),
        (
            "asset;Start date;Start time;End date;End time / A;01.03.2021;08:00;01.03.2021;10:00 / "
            "A;02.03.2021;08:00;02.03.2021;09:00 / A;13.03.2021;09:00;13.03.2021;09:30",
            "--start first-event",
            "22F 286F",
        ),
        (
            "asset,Created on,Time / A,2021-03-01,08:00 / A,2021-03-02,09:30",
            "--start 2021-03-01",
            "8F 33.5F",
        ),
        (
            "asset,date,type / A,2021-01-05,CM / B,2021-01-06,look / A,2021-01-07,look",
            "--event look=skip --start 2021-01-01 --end 2021-01-11 --time-unit days",
            "4F 10E | 10E",
        ),
        # Events.
        ("id,time,event / A,5,pm / A,5,failure / A,9,renewed", "", "5F 5P 9R"),
        ("id,time,status,Category / A,5,Closed,CM / A,9,Closed,PM", "", "5F 9P"),
        ("id,time,status,event type / A,5,Closed,CM / A,9,Open,PM", "", "5F 9P"),
        ("id,time,event / A,5,F / A,9,", "--event =end", "5F 9E"),
        ("id,time,event / A,5,F / A,n/a,void / ,,void", "--event void=skip", "5F"),
        ("id,gap,event / A,5,F / A,2,look / A,1,F", "--event look=skip", "5F 8F"),
        ("id,time,event / A,5,1.0 / A,9,2.0", "--event 1=failure --event 2=renewal", "5F 9R"),
        # Layouts and systems.
        ("unit,time 1,time 2,time 3 / A,1,4,9 / B,2,,", "--column 'time=time 1'", "1F 4F 9F | 2F"),
        ("unit;times / A;1;4;9 / B;2", "", "1F 4F 9F | 2F"),
        ("asset id,asset name,time / 1,Fan,3 / 2,Pump,4 / 1,Fan,8", "", "3F 8F | 4F"),
        ("machine,system,time,event / A,x,3,F / A,x,9,E / B,y,4,F / B,x,7,E", "", "3F 9E | 4F 7E"),
        ("id,hours / A,1234:30 / A,2000:15:00", "", "1234.5F 2000.25F"),
        ("id,time / A,1 days 12:00:00 / A,3 days 00:00:00", "--time-unit days", "1.5F 3F"),
    ],
)
def test_a_log_is_read_as_it_was_meant(read, source, options, history):
    assert shown(read(source, options)) == history


@pytest.mark.parametrize(
    ("source", "cases", "history"),
    [
        ("flag-headed-no.csv", [FIRST], "700E | 210F 560F 680E | 650E | 400F 620F 690E"),
        ("system-means-subsystem.csv", [FIRST], "40F 95F 130F 210F | 25F 110F 160F 185F"),
        ("no-system-column.csv", [FIRST], CLEAN),
        ("life-data.csv", [FIRST], "31F | 44E | 12F | 52F | 38E"),
        ("no-known-heading.csv", [FIRST, FIRST], "2448F"),
        ("downtime.csv", [FIRST], "885.5F 1530F 2564F | 1550F 2118F"),
        ("components.csv", ["as a whole"], "960P 1752F 2616P 3648F 4344F 5664F 6552E"),
        (
            "observation-windows.csv",
            [FIRST],
            "500N 720F 900E 2000N 2140F 2390F 2500E | 300N 800E 1700N 1850F 2210F 2300E",
        ),
        ("id,time,out / A,3,0 / A,9,1 / B,4,0 / B,5,0 / B,7,1", [FIRST], "3F 9E | 4F 5F 7E"),
        ("id,time,Planned? / A,3,N / A,5,Y / A,9,N", [FIRST], "3F 5P 9F"),
        ("id,time,event,censored / A,3,F,0 / A,9,F,1", [FIRST], "3F 9E"),
        ("time,event / 10,F / 20,F / 60,E / 60,E", [FIRST], "10F | 20F | 60E | 60E"),
        ("type,id,time,event / x,K,3,F / x,K,9,E / x,K,7,E", ["each row"], "3F | 9E | 7E"),
        ("Lok,time,event / A,3,F / A,9,E / B,4,F / B,7,E", [FIRST], "3F 9E | 4F 7E"),
        ("Lok,time / A,3 / A,9 / B,4 / B,7", [FIRST], "3F 9F | 4F 7F"),
        ("Truck,t,System / A,5,x / A,9,y / B,1,y / B,2,x", [FIRST], "5F 9F | 1F 2F"),
        ("vehicle,system,t / A,x,1 / A,y,2 / B,y,3 / B,x,4", [FIRST], "1F 2F | 3F 4F"),
        ("id,date,hours / A,2020-01-01,5 / A,2020-02-01,9", ["'hours'"], "5F 9F"),
        ("id,date,odometer / A,2020-01-01,5 / A,2020-02-01,9", ["running time"], "5F 9F"),
        (
            "id,Created on,Hours / A,2020-01-01,5 / A,2020-01-02,2 / A,2020-01-04,1",
            [FIRST, FIRST],
            "24F 72F",
        ),
        (
            "Location,date / L1,2020-01-01 / L2,2020-01-02 / L1,2020-01-03 / L2,2020-01-05",
            [FIRST, FIRST],
            "48F | 72F",
        ),
        (
            "id,Start,End / A,2020-01-01,2020-01-05 / A,2020-01-05,2020-01-07",
            [FIRST, FIRST],
            "96F 144F",
        ),
        ("id,date,event / A,43831,start / A,43905,F", [FIRST], "74F"),
        ("id,date / A,43831 / A,43905", [FIRST, FIRST], "74F"),
        ("id,time,event / A,0,new / A,4,F / A,6,new / A,9,F", [FIRST], "0R 4F 6R 9F"),
        ("unit;times / A;6;2;9 / B;2", [FIRST], "6F 8F 17F | 2F"),
        ("unit,F1,F2 / A,1,4 / B,2,", [FIRST], "1F 4F | 2F"),
        ("unit,first,second,third / A,3,4,8 / B,2,,", [FIRST], "3F 4F 8F | 2F"),
        ("unit,t0,time,failed / A,25,31,1 / B,5,20,0", [FIRST], "25N 31F | 5N 20E"),
        ("unit,initial age,age / A,25,31 / B,5,20", [FIRST], "25N 31F | 5N 20F"),
        ("unit,age_in,age_out,failed / A,25,31,1 / B,5,20,0", [FIRST] * 2, "25N 31F | 5N 20E"),
        ("A,3,failure / A,9,end / B,4,failure / B,7,end", [FIRST, FIRST], "3F 9E | 4F 7E"),
        ("Ausfallzeit / 3 / 8", [FIRST], "3F 8F"),
        ("id,time,event / A,3,F,checked / A,9,E", [FIRST], "3F 9E"),
        ('id,"When ($)",Note / A,3,x / A,9,y', [FIRST], "3F 9F"),
    ],
)
def test_pasting_the_option_of_each_refusal_gives_the_right_reading(read, source, cases, history):
    assert shown(follow(read, source, *cases)) == history


@pytest.mark.parametrize(
    ("source", "cases"),
    [
        ("id,hours,event,No. of units / a,2,F,1 / b,3,F,3 / c,6,E,40", []),
        ("hours,event,freq / 2,F,1 / 3,F,3 / 4,F,0 / 6,E,40", []),
        ("id,hours,event,Anzahl / a,2,F,1 / b,3,F,3 / c,6,E,40", [FIRST]),
        ("id,hours,event,qty / lot,2,F,1 / lot,3,F,3 / lot,6,E,40", [FIRST]),
    ],
)
def test_counts_are_read_under_any_heading(read, source, cases):
    log = follow(read, source, *cases)
    assert (str(log), log.running_time) == ("44 systems, 4 failures, 0 PMs", 251)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("row-per-system.txt", "", "a system to a line"),
        ("410 930 990 / 275 760", "", "a system to a line"),
        ("12 / 410,930,1500 / 275,760", "", "a system to a line"),
        ("U1;410;930;1500 / U2;275;760", "", "a system to a line"),
        ("A,B,C / 10,20,15 / 30,50, / 45,,", "", "each column seems to hold the failure times"),
        ("A,B,C / 90,20,15 / 30,50, / 45,,", "", "each column seems to hold the failure times"),
        ("Failures,Suspensions / 80,45 / 44,51 / 81,", "", "lives that failed stand beside"),
        ("Nr,Zeit / 1,3 / 1,9 / 1,12 / 2,", "", "--column time=Zeit"),
        ("no-known-heading.csv", "", "'Location', 'Order text', 'Created on', 'Order type'"),
        ("no-system-column.csv", "", "several systems, and no system column"),
        ("components.csv", "", "(?s)'comp'.*--by comp"),
        ("numeric-codes.csv", "", "--event=-1=MEANING --event 1=MEANING --event 0=MEANING"),
        ("work-orders.csv", "--start first-event", "--column event=PMType"),
        ("work-orders.csv", "--event PM01=failure --event PM02=pm", "'X' has no start"),
        ("work-orders.csv", "--event PM01=failure --start first-event", "--event PM02=MEANING"),
        ("downtime.csv", "--start 2021-04-01", "row 2.*not after --start"),
        ("downtime.csv", "--start soon", "Give a date"),
        ("downtime.csv", "--start first-event --end 2001-01-01", "no row is left"),
        ("clean.csv", "--end 2021-01-01", "times are numbers"),
        ("clean.csv", "--column when=time", "no role 'when'"),
        ("clean.csv", "--column time=Zeit", "no column 'Zeit'.*'system', 'time', 'event'"),
        ("clean.csv", "--column time", "ROLE=HEADING"),
        ("clean.csv", "--ignore cost", "no column 'cost'"),
        ("clean.csv", "--column time=time --ignore time", "two options"),
        ("clean.csv", "--event pm=service", "must be 'start' or"),
        ("clean.csv", "--by part", "Give --by one of"),
        ("id,time / A,3", "--event x=pm", "no column holds the events 'x'"),
        ("id,time,entry / A,9,2 / B,8,1 / C,3,5", "", "row 4.*began after"),
        ("id,time,n / A,9,2.5 / B,3,1", "--column count=n", "row 2.*whole number"),
        ("id,time (h),entry (days) / A,9,2 / B,8,1", "", "in days"),
        ("id,time,restored / A,9,10 / A,20,21 / A,30,29", "", "row 4.*before the row's time"),
    ],
)
def test_a_log_that_cannot_be_read_is_refused_for_its_true_cause(read, source, options, message):
    with pytest.raises(InputError, match=message):
        read(source, options)


EXTRAS = {
    "cost": [210, 900, 340, 0, 1200, 0, 80, 150, 20, 75, 0, 0],
    "quantity": [1, 2, 1, 4, 1, 1, 3, 1, 2, 1, 2, 1],
    "No.": range(1, 13),
    "entry": range(1, 13),
    "id": range(101, 113),
    "name": ["Jo", "Al", "Li"] * 4,
    "unit": ["h"] * 12,
    "equipment": ["pump"] * 11 + ["spare"],
    "asset id": [1] * 6 + [2] * 5 + [3],
    "site": ["East"] * 6 + ["West"] * 6,
    "warranty": ["yes", "no", "no"] * 4,
    "priority": [1, 2, 3, 2] * 3,
    "Failure mode": ["leak", "noise"] * 6,
    "Part cost": [5, 7, 5] * 4,
    "notes": ["new seal", "", "checked, fine", "end cap"] * 3,
    "Start year": [2019] * 12,
    "Entered on": pd.date_range("2020-01-01", periods=12)[::-1],
    "end user": ["A", "B"] * 6,
}


@pytest.mark.parametrize("with_events", [True, False])
@pytest.mark.parametrize("heading", EXTRAS)
def test_a_harmless_column_changes_nothing_and_is_listed(heading, with_events):
    frame = pd.read_csv(EXPORTS / "clean.csv").assign(**{heading: EXTRAS[heading]})
    log = read_log(frame if with_events else frame.drop(columns="event"))
    assert shown(log) == (CLEAN if with_events else re.sub("[PE]", "F", CLEAN))
    assert log.reading.unread == [heading]


@pytest.mark.parametrize(
    "heading", ["Repair hours", "Downtime (h)", "Labour time", "Days since PM"]
)
def test_a_length_of_work_beside_lives_is_no_age_at_entry(read, heading):
    assert shown(read(f"id,time,event,{heading} / A,31,F,15 / B,12,E,3")) == "31F | 12E"


def test_the_account_gives_each_column_and_each_word(read):
    log = read("work-orders.csv", "--event PM01=failure --event PM02=pm --start first-event")
    assert str(log.reading).splitlines()[1:5] == [
        "  Columns: time = 'BscStartDate', system = 'Asset', event = 'PMType'",
        "  Events: 'PM01' = failure (7), 'PM02' = pm (1)",
        "  Unread: 'ShortText', 'Cost'",
        "  A system with no start counts as new once its first event is over, and that event is "
        "not counted.",
    ]
    assert log.reading.as_dict()["events"]["PM02"] == {"meaning": "pm", "count": 1}
    assert log.reading.rows == 8


def test_the_account_states_what_is_assumed_of_unwatched_time(read):
    assert "no repair or PM" in str(read("late-entry.csv").reading)


@pytest.mark.parametrize(
    ("source", "notice"),
    [
        ("system-typo.csv", "row 3.*'North-pump' and 'North pump'"),
        ("id,time / 1,3 / 01,4", "'01' and '1'"),
        ("id,time / 1,3 / 1.0,4", "'1.0' and '1'"),
        ("id,time / P-07,3 / p7,4", "'p7' and 'P-07'"),
        ("id,time,part / A,3,seal / A,4,belt / A,9,seal", "--by part"),
        ("id,time,Hours when watching started / A,31,25 / B,44,0", "--column .entry="),
        ("id,t0,time / A,5,31 / B,9,44", "--column entry=t0"),
        ("id,L,time / A,25,31 / B,9,20", "--column entry=L"),
        ("site,pump,time / E,P1,10 / E,P1,40 / W,P1,20 / W,P1,55", "'site'.*join them"),
        (
            "id,date,event,Done / A,2024-01-01,new, / A,2024-01-05,F,2024-01-06 / "
            "A,2024-02-05,F,2024-02-07",
            "--column restored=Done",
        ),
        (
            "id,date,event,Downtime (h) / A,2024-01-01,new, / A,2024-01-05,F,4",
            "time down counts as running",
        ),
    ],
)
def test_a_doubt_that_need_not_stop_the_reading_gets_a_notice(read, source, notice):
    with pytest.warns(Notice, match=notice):
        read(source)


def test_names_that_differ_in_their_numbers_get_no_notice(read):
    with warnings.catch_warnings(action="error"):
        assert len(read("id,time / 1,3 / 10,3 / 100,3 / 1.05,3 / 1.5,3 / 101,3 / 11,3").names) == 7


def test_the_log_gives_its_own_mean_downtimes(read):
    assert read("downtime.csv", "--start first-event").repair_time == pytest.approx(52 / 7)
    # Two orders that overlap are one stop of 6, and the PM inside it takes none from running.
    log = read(
        "id,time,restored,event / A,10,14,CM / A,12,16,CM / A,13,15,PM / A,26,30,PM / "
        "A,40,42,CM / A,100,,end"
    )
    assert (shown(log), log.repair_time, log.pm_time) == ("10F 10P 20P 30F 88E", 4, 3)
    assert read("clean.csv").repair_time is None


def test_hour_meters_and_timedeltas_are_hours(tmp_path):
    spans = [timedelta(hours=7.5), timedelta(hours=1234, minutes=15)]
    book = openpyxl.Workbook()
    for row in [["time"], *([span] for span in spans)]:
        book.active.append(row)
    book.active["A2"].number_format = book.active["A3"].number_format = "[h]:mm"
    book.save(tmp_path / "log.xlsx")
    for source in tmp_path / "log.xlsx", pd.DataFrame({"time": pd.to_timedelta(spans)}):
        log = read_log(source)
        assert (shown(log), log.time_unit) == ("7.5F 1234.25F", "hours")


def test_python_takes_the_options_as_keywords_and_dates_as_objects():
    log = read_log(
        pd.read_csv(EXPORTS / "work-orders.csv", parse_dates=["BscStartDate"]),
        columns={"time": "BscStartDate"},
        events={"PM01": "failure", "PM02": "pm"},
        ignore=["Cost"],
        start=date(2019, 1, 1),
        end=pd.Timestamp("2019-04-11"),
        time_unit="days",
    )
    assert shown(log) == "34F 69P 100E | 14F 98F 100E"


def test_a_note_past_the_last_heading_of_a_sheet_gets_a_notice(tmp_path):
    book = openpyxl.Workbook()
    for row in [["unit", "time"], ["A", 3, "checked"], ["A", 9]]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    with pytest.warns(Notice, match="row 2, column 'column 3': cells past the last heading"):
        assert shown(read_log(tmp_path / "log.xlsx")) == "3F 9F"


@pytest.mark.parametrize(
    ("source", "options", "histories"),
    [
        (
            "components.csv",
            "--by comp",
            {"seal": "1752F 3648F 5664F 6552E", "belt": "960P 2616P 4344F 6552E"},
        ),
        (  # A part with no event on a machine still runs, until the machine's last event.
            "unit,time,part / A,3,seal / B,5,belt / A,9,belt",
            "--by part",
            {"seal": "3F 9E | 5E", "belt": "9F 9E | 5F 5E"},
        ),
        (  # A part's own start comes before its machine's, and a PM of no part is of all.
            "id,time,event,part / A,0,start, / A,4,start,seal / A,6,F,seal / A,7,pm, / "
            "A,8,F,belt / A,20,end,",
            "--by part",
            {"seal": "2F 3P 16E", "belt": "7P 8F 20E"},
        ),
        (  # No part runs while the machine is down.
            "id,time,restored,part / A,10,14,belt / A,20,21,seal / A,50,53,belt",
            "--by part",
            {"belt": "10F 45F 45E", "seal": "16F 45E"},
        ),
        (  # Each machine is of one model.
            "id,model,time / A,big,3 / B,small,5 / A,big,9 / C,small,2",
            "--by model",
            {"big": "3F 9F", "small": "5F | 2F"},
        ),
        ("unit,time / A,3 / B,5 / A,9", "--by unit", {"A": "3F 9F", "B": "5F"}),
    ],
)
def test_work_on_one_part_does_nothing_to_another(read, source, options, histories):
    assert {name: shown(log) for name, log in read(source, options).items()} == histories


def test_the_two_example_logs_hold_one_history():
    examples = Path(__file__).parents[2] / "book/examples"
    events = {"ZM01": "failure", "ZM02": "pm", "ZM03": "skip"}
    with pytest.warns(Notice) as caught:
        dated = read_log(
            examples / "pump-orders.csv", events=events, start="2021-03-01", end="2025-03-01"
        )
    plain = read_log(examples / "pumps.csv")
    assert sorted(shown(dated).split(" | ")) == sorted(shown(plain).split(" | "))
    assert {one.filename for one in caught} == {__file__}


# Shape and scale under Kijima II, from a separate likelihood.
FLEET, FLEET_WITHOUT_ENDS, LIVES = (2.367, 871.0), (2.394, 764.0), (1.920, 1081)
PULLED, OLDER_PMS = (1.540, 620.8), (2.356, 2529)
OPEN_LOG = "--start first-event --end 2024-01-01"
UNTIL_2025 = "--end 2024-12-31 --time-unit days"


def estimates(log):
    fit = fit_kijima(log)
    return pytest.approx((fit.shape, fit.scale), rel=5e-4)


def first_answers(refusal):
    """Return the first option of each question. The only unknown words here are ends."""
    questions = str(refusal).partition("The rest needs")[0]
    options = re.findall(r"(?m)^\S.*\n  .*?, add (.*)", questions)
    return " ".join(options).replace("=MEANING", "=end")


@pytest.mark.parametrize(
    ("name", "options", "stops", "right"),
    [
        ("twin-fleet.csv", "", 0, FLEET),
        ("twin-pms-older.csv", "--end 2024-01-01", 0, OLDER_PMS),
        ("truncation-column.csv", "", 1, FLEET),
        ("shutdown-start.csv", "--start 2023-01-01", 1, FLEET_WITHOUT_ENDS),
        ("sheet-list.xlsx", "--start 2023-01-01", 1, FLEET_WITHOUT_ENDS),
        ("unnamed-system-one-swap.csv", "", 1, FLEET_WITHOUT_ENDS),
        ("xcn.csv", "", 2, LIVES),
        ("position-install-removal.csv", "--column 'time=Pull date' --time-unit days", 1, PULLED),
        ("position-install-removal.csv", "--column system=Well --time-unit days", 1, PULLED),
        ("two-durations.csv", "--column time=Time_in_Service_days", 0, LIVES),
        ("two-durations.csv", "", 1, LIVES),
    ],
)
def test_the_first_answers_lead_to_the_right_fit(read, name, options, stops, right):
    for _ in range(stops):
        with pytest.raises(InputError) as refusal:
            read(name, options)
        options += " " + first_answers(refusal.value)
    log = read(name, options)
    assert right == estimates(log)
    assert doubts(fit_kijima(log)) == []


@pytest.mark.parametrize(
    ("name", "options", "assumption", "right"),
    [
        ("last-time-is-end.csv", "", "--end last-time", FLEET),
        ("lives-sorted.csv", "--column 'time=Time to failure'", "=each-row", (2.259, 746.8)),
        ("install-fail-dates.csv", UNTIL_2025, "--not-repaired", LIVES),
        ("censor-1-is-failed.csv", "", "--event 1=failure --event 0=end", LIVES),
    ],
)
def test_an_assumption_comes_with_the_option_for_the_other_reading(
    read, name, options, assumption, right
):
    log = read(name, options)
    (other,) = re.findall(f"add (.*{assumption})$", str(log.reading), re.MULTILINE)
    assert right != estimates(log)
    assert right == estimates(read(name, f"{options} {other}"))


def test_the_recipe_for_a_system_to_a_line_can_end_each_at_its_last_time(read):
    with pytest.raises(InputError, match="a system to a line"):
        read("line-per-system.txt")
    lines = pd.Series((EXPORTS / "line-per-system.txt").read_text().splitlines())
    times = lines.str.split().explode().astype(float)
    table = pd.DataFrame({"system": times.index + 1, "time": times})
    assert "--end last-time" in str(read_log(table).reading)
    assert estimates(read_log(table, end="last-time")) == FLEET


def test_failures_that_were_recorded_late_are_noticed_and_mended_by_an_entry(read):
    (doubt,) = doubts(fit_kijima(read("pms-older-than-failures.csv", OPEN_LOG)))
    assert re.match(r"(?s)Nothing fails from 2022-05-27 .* 2023-01-03 .row 44.*--entry WHEN", doubt)
    log = read("pms-older-than-failures.csv", f"{OPEN_LOG} --entry 2023-01-01")
    assert estimates(log) == OLDER_PMS
    assert doubts(fit_kijima(log)) == []


@pytest.mark.parametrize(
    "source",
    [
        "counts-per-period.csv",
        "id,hours,Antal / A,100,0 / A,200,2 / A,300,1 / A,400,0 / B,100,1 / B,200,3",
        "id,hours,No. of failures / A,4100,0 / B,5230,2 / C,900,1",
    ],
)
def test_failures_per_period_are_not_taken_for_events(read, source):
    with pytest.raises(InputError, match="count the failures in each period"):
        read(source)


def test_all_questions_come_at_once_with_only_the_columns_that_could_serve(read):
    rows = [
        f"{order},K{order % 2},2021-0{order}-14,{'avaria' if order % 3 else 'revisione'},x{order}"
        for order in range(1, 9)
    ]
    with pytest.raises(InputError) as refusal:
        read(" / ".join(["Ordine,Macchina,Giorno,Tipo,Nota", *rows]))
    message = str(refusal.value)
    assert message.startswith("4 questions.")
    assert "If 'Macchina' (K1, K0) names the systems" in message
    assert first_answers(message).replace("=end", "=?") == (
        "--column time=Giorno --column system=Macchina --column event=Tipo "
        "--event avaria=? --event revisione=? --start first-event"
    )
    assert "=Ordine" not in message and "=Nota" not in message


def test_the_order_of_day_and_month_is_asked_with_the_other_questions(read):
    with pytest.raises(InputError, match="(?s)3 questions.*X=MEANING.*--date-order.*no start"):
        read("id,date,event / A,01/02/2021,X / A,03/04/2021,CM")


@pytest.mark.parametrize(
    ("source", "options", "history"),
    [
        # Earlier PMs set the age, earlier failures are left out, and so is a system that is gone.
        (
            "id,time,event / A,2,pm / A,3,F / A,4,pm / A,7,F / A,9,E / B,1,F / B,5,E / C,8,E",
            "--entry 5",
            "2P 4P 5N 7F 9E | 5N 8E",
        ),
        (
            "id,time,entry / A,9,2 / B,8,6 / C,7,0",
            "--entry 5",
            "5N 9F | 6N 8F | 5N 7F",
        ),
        ("id,time,event / A,6,start / A,9,F", "--entry 5", "3F"),
        (
            "id,time,restored,event / A,2,4,pm / A,12,13,F",
            "--entry 10 --end 20",
            "2P 8N 10F 17E",
        ),
        ("id,time / A,9 / A,3 / B,4 / C,5 / C,5", "--end last-time", "3F 9E | 4E | 5F 5E"),
        ("id,time / A,9 / A,3 / B,4", "--end last-time --gaps", "9F 12E | 4E"),
        ("id,time,event / A,3,F / A,9,pm / B,4,F / B,4,E", "--end last-time", "3F 9P | 4F 4E"),
        ("id,time / A,3 / B,", "--end 9 --not-repaired", "3F 3E | 9E"),
        ("id,time / A,3 / B,7 / C,", "--end 9 --entry 5 --not-repaired", "5N 7F 7E | 5N 9E"),
        ("time / 8 / 3", "--not-repaired", "8F | 3F"),
        # A later start is a new part, and the time between the two parts is not running.
        (
            "id,time,fitted / A,4,0 / A,9,6 / A,12,9",
            "--column start=fitted",
            "4F 4E 6N 6R 9F 9R 12F",
        ),
    ],
)
def test_the_options_for_entries_and_ends_give_these_histories(read, source, options, history):
    assert shown(read(source, options)) == history


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("id,time / A,3 / A,9", "--not-repaired", "row 3.*has failed before"),
        ("id,time / A,3 / A,9", "--entry 10", "no row is left"),
        ("id,time / A,3 / A,9", "--entry soon", "--entry got 'soon'"),
        ("id,note / A,x / B,y", "", "The cells of none of them could serve"),
        ("id,time,event / A,9,F / A,4,F / A,2,E", "", "(?s)row 4.*--gaps"),
        ("id,time,censor / A,3,1 / A,5,1 / A,9,0", "", "(?s)way round.*1=failure"),
        ("id,time,start / A,9,0 / A,12,5", "--column start=start", "row 3.*an earlier start"),
    ],
)
def test_options_and_rows_that_contradict_each_other_are_refused(read, source, options, message):
    with pytest.raises(InputError, match=message):
        read(source, options)


@pytest.mark.parametrize(
    ("source", "options", "notice"),
    [
        (
            "id,date,Gemeldet / A,2024-01-09,2024-01-08 / A,2024-03-05,2024-03-01",
            "--start 2024-01-01",
            "--column time=Gemeldet",
        ),
        ("id,time,Bis / A,3,20 / A,9,20 / B,4,15", "", "--column end=Bis"),
        ("id,time,Art / A,3,x / A,5,y / A,7,x / A,8,y", "", "--column event=Art"),
        ("id,time,Kran / 11,3,K1 / 12,9,K1 / 13,4,K2 / 14,7,K2", "", "--column system=Kran"),
        ("id,time,event,Stage / A,3,F,Done / A,9,F,Cancelled", "", "row 3.*'Cancelled' count"),
        ("id,time / A,3 / A,", "--end 9", "row 3.*the row was left out"),
        ("id,time,Plant / A,1,N / A,2,S / A,3,N / A,4,S", "", "'Plant'.*join them"),
        ("Kran,time / K1,3 / ,9 / K2,4 / ,7", "--gaps", "'Kran'.*in its first row only"),
        ("Kran,time / K1,3 / ,9 / K2,4 / ,7", "--cumulative", "'Kran'.*in its first row only"),
        ("Failure time,Suspension time / 3,8 / 5,4 / 9,", "", "lives that failed stand beside"),
        ("id,date,Uhrzeit / A,2024-01-09,08:30", "--start 2024-01-01", "'Uhrzeit'.*time of day"),
    ],
)
def test_an_unread_column_that_could_change_the_answer_is_named(read, source, options, notice):
    with pytest.warns(Notice, match=f"(?s){notice}"):
        read(source, options)


def test_a_sheet_beside_a_plain_log_is_named_but_does_not_stop_it(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        spares = {"Part": ["belt", "seal"] * 10, "Price": range(20)}
        pd.DataFrame(spares).to_excel(book, sheet_name="Spares", index=False)
        pd.read_csv(EXPORTS / "clean.csv").to_excel(book, sheet_name="Log", index=False)
    with pytest.warns(Notice, match="--sheet Spares"):
        assert shown(read_log(tmp_path / "log.xlsx")) == CLEAN


@pytest.mark.parametrize(
    ("name", "headings", "options", "right"),
    [
        ("truncation-column.csv", "Anlage,Ausfall,Beobachtet", "", FLEET),
        ("truncation-column.csv", "System,Failure hours,Total hours", "", FLEET),
        ("shutdown-start.csv", "Linea,Inicio,Fin", "--start 2023-01-01", FLEET_WITHOUT_ENDS),
        ("position-install-removal.csv", "Pozo,Puesto,Sacado,Motivo", "--time-unit days", PULLED),
        ("install-fail-dates.csv", "Nr,Einbau,Ausfall", f"{UNTIL_2025} --not-repaired", LIVES),
    ],
)
def test_headings_that_are_not_known_cost_one_stop(read, name, headings, options, right):
    source = " / ".join([headings, *(EXPORTS / name).read_text().splitlines()[1:]])
    with pytest.raises(InputError) as refusal:
        read(source, options)
    assert estimates(read(source, f"{options} {first_answers(refusal.value)}")) == right


def test_a_life_table_under_unknown_headings_is_not_taken_for_two_systems(read):
    source = (
        "Effectif;Etat;Durée / 1;D;100 / 4;S;200 / 5;D;200 / 7;S;300 / 5;D;300 / 3;S;400 / "
        "7;D;400 / 3;S;500 / 4;D;500 / 1;S;600 / 3;D;600"
    )
    with pytest.raises(InputError) as refusal:
        read(source)
    log = read(source, first_answers(refusal.value).replace("D=end", "D=failure"))
    assert (str(log), log.running_time) == ("43 systems, 25 failures, 0 PMs", 15_400)


@pytest.mark.parametrize("heading", ["failed", "defekt"])
def test_readings_at_equal_intervals_are_not_taken_for_events(read, heading):
    lives = {"A": 7, "B": 9}
    rows = [
        f"{unit},{day},{int(day == life)}"
        for unit, life in lives.items()
        for day in range(1, life + 1)
    ]
    with pytest.raises(InputError, match="a row for each reading"):
        read(" / ".join([f"unit,days,{heading}", *rows]))


@pytest.mark.parametrize(
    ("heading", "down", "up"), [("Value", 0, 1), ("status", 0, 1), ("Zustand", "aus", "an")]
)
def test_coming_up_again_is_not_taken_for_a_failure(read, heading, down, up):
    stops = [100, 340, 420, 700, 950, 1010, 1300]
    rows = [f"A,{stop},{down} / A,{stop + 8},{up}" for stop in stops]
    with pytest.raises(InputError, match="one row for going down, and one for coming up"):
        read(" / ".join([f"unit,time,{heading}", *rows]))


@pytest.mark.parametrize(
    ("later", "case", "history"),
    [
        ("Created on", FIRST, "9F 60F"),
        ("Angelegt", FIRST, "9F 58F"),
        ("Angelegt", "is when the event happened(?=, add)", "9F 60F"),
    ],
)
def test_a_later_date_need_not_be_when_the_system_ran_again(read, later, case, history):
    source = f"id,Malfunct. start,{later} / A,2024-01-10,2024-01-12 / A,2024-03-01,2024-03-04"
    assert (
        shown(follow(read, source, case, options="--start 2024-01-01 --time-unit days")) == history
    )


def test_a_time_of_day_is_not_offered_in_place_of_the_date(read):
    with pytest.raises(InputError, match="time=Datum") as refusal:
        read("Datum,Uhrzeit / 2024-01-10,08:30 / 2024-03-01,14:10")
    assert "time=Uhrzeit" not in str(refusal.value)
