"""Every command in the README runs as typed, in a shell in the project's top folder."""

import os
import re
import shlex
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TEXT = (ROOT / "README.md").read_text(encoding="utf-8").replace("\\\n", "")
BLOCKS = "".join(re.findall(r"```console\n(.*?)```", TEXT, re.S))
# Each command with the output that is shown for it. The table of pages only names commands.
COMMANDS = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", BLOCKS, re.M) + [
    (" ".join(command.split()), "")
    for command in re.findall(
        r"`((?:make|repairlib|pip|conda|source|python)\s[^`]+)`",
        re.sub(r"```.*?```|^\|[^\n]*", "", TEXT, flags=re.S | re.M),
    )
]
# These change an environment, so each is run where it has one of its own.
ELSEWHERE = {
    'pip install ".[book]"': "tests/test_installed.py",
    "conda env create -f environment.yml": ".ci/conda",
    "conda activate repairlib": ".ci/conda",
    "source .venv/bin/activate": "the PATH that `shell` sets",
}

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the commands are for a POSIX shell")


@pytest.fixture
def shell(tmp_path):
    """Run a line in a copy of the top folder, so that what it writes is thrown away."""
    shutil.copytree(ROOT / "book", tmp_path / "book")
    for name in ("Makefile", "pyproject.toml", "requirements.txt", "repairlib"):
        (tmp_path / name).symlink_to(ROOT / name)
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])

    def run(line):
        options = {"cwd": tmp_path, "env": os.environ | {"PATH": path, "MAKEFLAGS": ""}}
        result = subprocess.run(line, shell=True, capture_output=True, text=True, **options)
        assert result.returncode == 0, f"{line}\n{result.stderr}"
        return result.stdout

    return run


def rehearse(words, shell):
    """Check a command that takes minutes, or never ends, as far as its arguments."""
    if words[0] == "make":
        recipe = shell(shlex.join([*words, "--dry-run"]))
        for arguments in re.findall(r"^\.venv/bin/(repairlib .*)", recipe, re.M):
            rehearse(shlex.split(arguments), shell)
    elif words[1] == "reproduce":
        shell(shlex.join([*words, "--list"]))
    else:
        parse = "import sys, repairlib.cli as c; c._parser(sys.argv[1:2]).parse_args()"
        shell(shlex.join(["python", "-c", parse, *words[1:]]))


def writers_of_the_files_in(command):
    """List the earlier commands that name one of this one's files which the project lacks."""
    lines = [line for line, _ in COMMANDS]
    files = [word for word in command.split() if word.endswith(".csv")]
    lacking = {name for name in files if not (ROOT / name).exists()}
    return [line for line in lines[: lines.index(command)] if lacking & set(line.split())]


@pytest.mark.parametrize(("command", "shown"), COMMANDS, ids=[line for line, _ in COMMANDS])
def test_a_command_runs_as_typed(command, shown, shell, assert_starts_as_shown):
    words = shlex.split(command, comments=True)
    if re.match(r"make |repairlib (reproduce|pdf|lab)\b", command):
        rehearse(words, shell)
    elif words[0] in ("pip", "conda", "source"):
        assert command.partition(" #")[0].strip() in ELSEWHERE
    else:
        for earlier in writers_of_the_files_in(command):
            shell(earlier)
        assert_starts_as_shown(shell(command), shown)


def test_ci_runs_the_commands_that_build_and_test_in_full():
    script = (ROOT / ".ci/run").read_text(encoding="utf-8")
    for command in ("make book", "make test"):
        assert f"$ {command}" in BLOCKS
        assert re.search(rf"^ *(\w+=\S+ )?{command}\b", script, re.M)
