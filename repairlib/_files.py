"""Writing output whole or not at all, and never over what belongs to someone else."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from repairlib.errors import InputError

PathLike = str | os.PathLike[str]

#: In a folder that repairlib wrote: a JSON object of each file's path and SHA-256 digest.
MANIFEST = ".repairlib.json"
_DRAFT = ".repairlib-draft-"
#: Files that do not count as the contents of a folder: ours, and those that file managers leave.
_IGNORED = {MANIFEST, ".DS_Store", "Thumbs.db", "desktop.ini"}


def check_output(
    path: PathLike, *, suffixes: Sequence[str], inputs: Iterable[PathLike] = ()
) -> Path:
    """Refuse, before any work is done, an output file that could not or must not be written."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a file, such as {target}/out{suffixes[0]}.")
    if target.exists() and any(Path(one).exists() and target.samefile(one) for one in inputs):
        raise InputError(f"{target} is an input of this command. Choose another output name.")
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: unknown file type. End the name in {' or '.join(suffixes)}.")
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist. Create it first.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{target}: the folder is read-only. Choose another one.")
    return target


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a draft path with the same suffix, which replaces ``path`` if the block succeeds."""
    target = Path(path).resolve()
    draft = target.with_name(f"{_DRAFT}{secrets.token_hex(4)}{target.suffix}")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def whole_folder(
    path: PathLike, *, disposable: Sequence[str] = (), option: str = "--out"
) -> Iterator[Path]:
    """Yield a draft folder, whose contents replace those of ``path`` if the block succeeds.

    ``path`` must be new, empty, or hold only what this function put there, unchanged.
    ``disposable`` names the subfolders of such a folder that may be replaced even if changed.
    ``option`` is the flag by which the user can name another folder.
    """
    target = Path(path)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Name a new or an empty folder.")
    is_new = not target.exists()
    _refuse_others_files(target, disposable, option)
    # The draft lies inside the target, which may be a mount point or the working folder.
    work = target.resolve() / f"{_DRAFT}{secrets.token_hex(4)}"
    draft = work / "new"
    draft.mkdir(parents=True)
    try:
        yield draft
        digests = {name: _digest(draft / name) for name in _files_in(draft, disposable)}
        (draft / MANIFEST).write_text(json.dumps(digests, indent=0), encoding="utf-8")
        _refuse_others_files(target, disposable, option)  # Long work leaves time for a change.
        _swap(work.parent, draft, work)
    finally:
        shutil.rmtree(work, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                target.rmdir()


def _refuse_others_files(folder: Path, disposable: Sequence[str], option: str) -> None:
    """Raise InputError unless the folder's manifest lists every file in it, unchanged."""
    try:
        digests = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        # With no usable manifest the folder is not ours, so nothing in it is disposable.
        digests, disposable = {}, ()
    for name in _files_in(folder, disposable):
        if name not in digests or digests[name] != _digest(folder / name):
            cause = "has been changed" if name in digests else "repairlib did not write"
            raise InputError(
                f"{folder} holds {name}, which {cause}. Move it away, or name a new or an "
                f"empty folder with {option}."
            )


def _files_in(folder: Path, skip: Sequence[str]) -> Iterator[str]:
    """Yield the relative path of each file or link, except in drafts and the folders ``skip``."""
    for path in folder.rglob("*"):
        name = path.relative_to(folder)
        if name.parts[0] in skip or name.parts[0].startswith(_DRAFT) or path.name in _IGNORED:
            continue
        if path.is_symlink() or not path.is_dir():
            yield name.as_posix()


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _swap(target: Path, draft: Path, work: Path) -> None:
    """Exchange the contents by renaming, and undo it if that is cut short."""
    old = work / "old"
    old.mkdir()
    moves = [(entry, old / entry.name) for entry in target.iterdir() if entry != work]
    moves += [(entry, target / entry.name) for entry in draft.iterdir()]
    try:
        for source, destination in moves:
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(moves):
            if destination.exists() and not source.exists():
                destination.rename(source)
        raise
