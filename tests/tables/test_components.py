import warnings

import pytest

from repairlib import Component, InputError, Notice, read_components

pytestmark = pytest.mark.filterwarnings("error::repairlib.errors.Notice")

HEADER = "name,shape,scale,age_factor,failure_cost,pm_cost,replacement_cost"
PUMP = "pump,1.5,2,0.4,10,1.5,3"


@pytest.fixture
def read(tmp_path):
    def read(*lines):
        (tmp_path / "parts.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_components(tmp_path / "parts.csv")

    return read


def test_a_planners_own_headings_and_spellings_are_understood(read):
    parts = read(
        "Asset;Beta;Eta;Age factor;Cost per failure;Replacement cost (€);PM cost;Current age",
        "pump;1,5;2.000;40 %;10.000,50 €;3.000;150 €;300",
    )
    assert parts == [Component("pump", 1.5, 2000, 0.4, 10_000.5, 150, 3000, initial_age=300)]


def test_a_part_without_an_age_is_new(read):
    assert read(HEADER, PUMP)[0].initial_age == 0
    with pytest.warns(Notice, match="row 2, column 'initial_age': an empty age"):
        assert read(HEADER + ",initial_age", PUMP + ",")[0].initial_age == 0


def test_a_unit_of_time_is_pointed_out(read):
    with pytest.warns(Notice, match="is in hours, so the horizon must be too"):
        assert read(HEADER.replace("scale", "scale [h]"), PUMP)[0].scale == 2


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, PUMP, "", PUMP], "row 4, column 'name': 'pump' is also in row 2"),
        ([HEADER, PUMP.replace("0.4", "60")], "row 2, column 'age_factor'.*For 60%, write 0.6"),
        ([HEADER.replace("shape", "Beta"), "a,0,2,0.4,1,1,1"], "row 2, column 'Beta'.*positive"),
        ([HEADER, PUMP.replace(",10,", ",(10),")], "column 'failure_cost'.*negative"),
        ([HEADER, PUMP.replace(",3", ",3%")], "column 'replacement_cost': a percentage"),
        ([HEADER.replace("age_factor", "restoration factor"), PUMP], "one minus the restoration"),
        ([HEADER.replace("scale", "scale (1/h)"), PUMP], "this is a rate"),
        ([HEADER + ",age (years)", "a,2,9 h,0.4,1,1,1,2"], "in years, but 'scale' is in hours"),
        ([HEADER, "a,2,9,0.4,$1,€1,1"], "in €, but 'failure_cost' is in [$]"),
        ([HEADER.replace("pm_cost", "pm_cost (k$)"), PUMP], "in no stated unit, but"),
        ([HEADER + ",time_unit", f"{PUMP},h", f"a{PUMP},days"], "row 3.*other times are in hours"),
        *[([HEADER + ",qty", f"{PUMP},{bad}"], "row 2.*--ignore qty") for bad in (0, 2.5, "x")],
        ([HEADER, *(f"{n}{PUMP}" for n in range(2001))], "2,000 rows. Give like.*quantity"),
    ],
)
def test_an_invalid_table_is_refused_with_its_place(read, lines, message):
    warnings.filterwarnings("ignore", ".*no regard to")
    with pytest.raises(InputError, match=f"parts.csv.*{message}"):
        read(*lines)


def test_every_missing_cost_is_named_at_once(read):
    with pytest.raises(InputError, match="row 2, column 'pm_cost'") as caught:
        read(HEADER, "seal,2,9,0.4,1,,", "belt,2,9,0.4,,,", PUMP)
    assert str(caught.value).splitlines()[1:] == [
        "  'failure_cost' for 'belt'",
        "  'pm_cost', 'replacement_cost' for 'seal', 'belt'",
    ]


def test_a_totals_row_does_not_count_against_the_limit(read):
    with pytest.warns(Notice, match="summary"):
        assert len(read(HEADER, *(f"{n}{PUMP}" for n in range(2000)), "Total,,,,9,9,9")) == 2000
