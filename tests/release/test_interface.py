"""A program written against a release keeps working. Additions pass, and breaks fail."""

from pathlib import Path

import numpy as np
import pytest

import repairlib as rl
from repairlib.cli import _parser, main
from repairlib.compendium import data_file
from repairlib.compendium.notebooks import book_root, notebooks

from . import survey
from .releases import each, every_release

#: JSON keys whose wording or method may improve. Only their form is promised.
FREE = {"verdict", "advice", "intervals", "earliest", "latest", "regret"}


def assert_takes(old, new):
    """Every call that suited the old arguments suits the new, and means the same."""
    old, new = ([one.split(" ", 2) for one in arguments] for arguments in (old, new))
    now = {name: (place, kind, default) for place, (kind, name, *default) in enumerate(new)}
    for place, (kind, name, *default) in enumerate(old):
        assert name in now, f"the argument {name} is gone"
        new_place, new_kind, new_default = now.pop(name)
        assert new_kind in (kind, "positional_or_keyword"), f"{name} is now {new_kind}"
        assert new_place == place or not kind.startswith("positional"), f"{name} has moved"
        assert new_default == default or not default, f"the default of {name} has changed"
    for name, (_, kind, default) in now.items():
        assert default or kind.startswith("var"), f"the new argument {name} needs a default"


def assert_offers(old, new):
    assert new.get("value") == old.get("value")
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    assert_takes(old.get("arguments", ()), new.get("arguments", ()))
    for name, method in old.get("members", {}).items():
        assert name in new["members"], f"the member {name} is gone"
        assert (method is None) == (new["members"][name] is None), f"{name} changed its kind"
        if method:
            assert_offers(method, new["members"][name])


def assert_holds(old, new, where="", free=False):
    """The new JSON has every key of the old, with the same value unless that is free."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where}/{key} is gone"
            assert_holds(value, new[key], f"{where}/{key}", free or key in FREE)
    elif isinstance(old, list):
        if old and isinstance(old[0], dict):  # Rows, each named by its first value.
            first = next(iter(old[0]))
            old, new = ({row[first]: row for row in rows} for rows in (old, new))
        else:
            assert len(new) == len(old), where
            old, new = dict(enumerate(old)), dict(enumerate(new))
        assert_holds(old, new, where, free)
    elif free:
        assert isinstance(new, str) == isinstance(old, str), where
    else:
        assert new == (pytest.approx(old, rel=1e-5) if isinstance(old, float) else old), where


@each("name", lambda release: release.recorded("names"))
def test_a_released_name_keeps_its_arguments_defaults_and_members(release, name):
    assert_offers(release.recorded("names")[name], survey.describe(survey.imported(name)))
    if name.count(".") == 1:
        assert name.split(".")[1] in rl.__all__


def test_the_version_can_be_read(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"repairlib {rl.__version__}\n"


@each("command", lambda release: release.recorded("flags"))
def test_a_command_takes_every_released_flag_and_needs_no_new_one(release, command):
    def words(flag, example):
        return [*([] if flag.isdigit() else [flag]), *example.split()]

    old, new = release.recorded("flags")[command], survey.options(command)
    needed = {flag: words(flag, one["examples"][0]) for flag, one in old.items() if one["required"]}
    for flag, option in old.items():
        for example in option["examples"]:
            line = sum({**needed, flag: words(flag, example)}.values(), [command])
            _parser([command]).parse_args(line)
        # None leaves the default to the library, whose answers the next test compares.
        assert option["default"] is None or new[flag]["default"] in (option["default"], None), flag


@each("line", lambda release: release.command_lines)
def test_json_keeps_its_keys_and_values(release, line):
    assert_holds(release.recorded("json")[line], survey.answer(release, line))


@pytest.fixture(scope="module")
def pages():
    return survey.pages(book_root())


@each("address", lambda release: release.recorded("pages"))
def test_a_page_keeps_its_address_parameters_and_labels(release, address, pages):
    assert address in pages
    if old := release.recorded("pages")[address]:
        assert old["parameters"].items() <= pages[address]["parameters"].items()
        assert set(old["labels"]) <= set(pages[address]["labels"])


@every_release
def test_reproduce_knows_every_released_notebook_by_its_name(release):
    old = {Path(path).stem for path in release.notebooks()}
    assert old <= {notebook.name for notebook in notebooks(book_root())}


@each("name", lambda release: release.recorded("data")["examples"])
def test_an_example_file_is_still_there(release, name):
    assert data_file(name).is_file()


@each("name", lambda release: release.recorded("seeded"))
def test_a_seed_gives_what_it_gave(release, name):
    old = release.recorded("seeded")[name]
    np.testing.assert_allclose(survey.seeded(release)[name](), old, rtol=1e-9)
