from dataclasses import replace

import pytest

import repairlib as rl
from repairlib.tables.scenarios import read_scenarios, write_scenarios

PUMP = rl.Component("pump", 2, 30, 0.5, 10, 1, 3, initial_age=5)
FAN = rl.Component("=fan", 3, 40, 1, 20, 2, 6)
DRAWS = [
    [replace(PUMP, shape=1.5, scale=35, age_factor=0.25, initial_age=4), replace(FAN, shape=2.5)],
    [replace(PUMP, shape=2.5, scale=25, age_factor=0.75, initial_age=6), replace(FAN, shape=3.5)],
]


@pytest.fixture
def written(tmp_path):
    write_scenarios(tmp_path / "draws.csv", DRAWS, time_unit="weeks")
    return tmp_path / "draws.csv"


@pytest.fixture
def read(tmp_path):
    def read(text, parts=(PUMP,)):
        (tmp_path / "cases.csv").write_text(text)
        return read_scenarios(tmp_path / "cases.csv", parts)

    return read


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_written_scenarios_are_read_back_in_the_order_of_the_components(tmp_path, suffix):
    write_scenarios(tmp_path / f"draws.{suffix}", DRAWS)
    assert read_scenarios(tmp_path / f"draws.{suffix}", [FAN, PUMP]) == [one[::-1] for one in DRAWS]


def test_what_a_handwritten_table_leaves_out_keeps_its_number(read):
    scenarios = read("case,part,beta,q\ngood,pump,1.5,20%\nlikely,pump,,\nbad,pump,3,\n")
    good, bad = replace(PUMP, shape=1.5, age_factor=0.2), replace(PUMP, shape=3)
    assert scenarios == [[good], [PUMP], [bad]]


def test_an_added_part_keeps_its_numbers_with_a_notice(written):
    belt = replace(PUMP, name="belt")
    with pytest.warns(rl.Notice, match="no scenarios for 'belt'"):
        assert read_scenarios(written, [belt, PUMP, FAN]) == [[belt, *one] for one in DRAWS]


def test_the_rows_of_a_deleted_part_are_left_with_a_notice(written):
    with pytest.warns(rl.Notice, match="rows for '=fan' were not used"):
        assert read_scenarios(written, [PUMP]) == [one[:1] for one in DRAWS]


@pytest.mark.parametrize("edit", [{"age_factor": 0.6}, {"initial_age": 9}])
def test_an_edit_that_the_scenarios_override_gets_a_notice(written, edit):
    with pytest.warns(rl.Notice, match="'=fan' has .* The scenarios were used"):
        read_scenarios(written, [PUMP, replace(FAN, **edit)])


def test_another_unit_of_time_is_refused_whether_stated_or_not(written):
    with pytest.raises(rl.InputError, match="in weeks, and those of the components in days"):
        read_scenarios(written, [PUMP, FAN], time_unit="days")
    with pytest.raises(rl.InputError, match="25 to 35 here, but 210"):
        read_scenarios(written, [replace(PUMP, scale=210), FAN])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario,name,shape\n1,belt,2\n", "none of 'belt' is in the table of components"),
        ("scenario,name,shape\n1,pump,2\n1,pump,3\n", "row 3.*'pump' in row 2 too"),
        ("scenario,name,shape\n1,pump,2\n2,belt,3\n", "scenario '2' has no row for 'pump'"),
        ("scenario,name,shape\n1,pump,2\n2,pump,-3\n", "row 3, column 'shape'.*positive"),
        ("scenario,name,pm_cost\n1,pump,2\n", "no number varies"),
        ("name,shape,scale\npump,2,30\n", "no column 'scenario'"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(read, text, message):
    with pytest.raises(rl.InputError, match=message):
        read(text)
