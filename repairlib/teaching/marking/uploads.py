"""The files that were handed in, from a folder or a zip archive. Nothing is unpacked to disk."""

import io
import os
import zipfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath

from repairlib._notices import notify
from repairlib.errors import InputError

MAX_FILE_BYTES = 50_000_000
#: These two limits hold for an archive together with the archives inside it.
MAX_ARCHIVE_BYTES = 2_000_000_000
MAX_ARCHIVE_FILES = 30_000

_TOO_LARGE = f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB"
_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}
_UTF8_FLAG = 0x800  # In a zip entry's flags: its name is in UTF-8, and not in code page 437.


@dataclass(frozen=True)
class Upload:
    """One file. If it could not be read, ``problem`` completes the sentence "The file ...".

    ``name`` is its path below the folder or archive, and ``modified`` is in seconds since 1970.
    """

    name: str
    content: bytes = b""
    modified: float = 0.0
    problem: str = ""


def read_uploads(source: Path, *, skip: Collection[Path] = ()) -> Iterator[Upload]:
    """Yield the files of a folder, at any depth, or of a zip archive, one at a time."""
    if source.is_dir():
        yield from _from_folder(source, {os.path.realpath(path) for path in skip})
    elif source.is_file() and zipfile.is_zipfile(source):
        try:
            yield from _Archive(source).uploads(prefix="")
        except zipfile.BadZipFile:
            raise InputError(f"{source} is damaged. Download it again.") from None
    else:
        raise InputError(
            f"{source} is neither a folder nor a whole zip archive. Name the one with the "
            "returned notebooks."
        )


def _is_litter(name: str) -> bool:
    """Say whether a file or a folder is hidden, as Jupyter's checkpoints are, or the system's."""
    return name in _LITTER or (name.startswith(".") and name not in (".", ".."))


def _is_archive(name: str) -> bool:
    return name.lower().endswith(".zip")


def _from_folder(folder: Path, skip: Collection[str]) -> Iterator[Upload]:
    def unread(cause: object) -> None:
        notify(f"a folder was not read: {cause}. Copy its files in.")

    for parent, folders, files in os.walk(folder, onerror=unread):
        folders[:] = sorted(name for name in folders if not _is_litter(name))
        for name in folders:
            if Path(parent, name).is_symlink():
                unread(f"{name!r} is a link")
        for name in sorted(files):
            path = Path(parent, name)
            if not _is_litter(name) and os.path.realpath(path) not in skip:
                yield from _from_file(path, path.relative_to(folder).as_posix())


def _from_file(path: Path, name: str) -> Iterator[Upload]:
    try:
        if not path.is_file():
            yield Upload(name, problem="is a link to nothing, or no ordinary file")
        elif _is_archive(name):
            yield from _Archive(path).uploads(prefix=f"{name}/")
        elif path.stat().st_size > MAX_FILE_BYTES:
            yield Upload(name, problem=_TOO_LARGE)
        else:
            yield Upload(name, path.read_bytes(), path.stat().st_mtime)
    except zipfile.BadZipFile:
        yield Upload(name, problem="is a damaged archive")
    except OSError as error:
        yield Upload(name, problem=f"cannot be opened: {error.strerror}")


class _Archive:
    """A zip file on disk. An archive inside it is read too, as a student may hand one in."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._files = 0
        self._bytes = 0

    def uploads(self, prefix: str) -> Iterator[Upload]:
        with zipfile.ZipFile(self._path) as archive:
            if not self._admit(archive):
                raise InputError(
                    f"{self._path} holds more than {MAX_ARCHIVE_FILES:,} files or "
                    f"{MAX_ARCHIVE_BYTES // 10**9} GB. Unpack it, and name the folder."
                )
            for upload in _members(archive, prefix):
                if _is_archive(upload.name) and not upload.problem:
                    yield from self._inner_uploads(upload)
                else:
                    yield upload

    def _inner_uploads(self, upload: Upload) -> Iterator[Upload]:
        try:
            with zipfile.ZipFile(io.BytesIO(upload.content)) as archive:
                if self._admit(archive):
                    yield from _members(archive, f"{upload.name}/")
                else:
                    yield Upload(upload.name, problem="is an archive that holds too much")
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            yield Upload(upload.name, problem="is a damaged archive")

    def _admit(self, archive: zipfile.ZipFile) -> bool:
        """Count an archive towards the limits, before any of it is read, if it fits in them."""
        sizes = [entry.file_size for entry in archive.infolist()]
        files = self._files + len(sizes)
        size = self._bytes + sum(one for one in sizes if one <= MAX_FILE_BYTES)
        if files > MAX_ARCHIVE_FILES or size > MAX_ARCHIVE_BYTES:
            return False
        self._files, self._bytes = files, size
        return True


def _members(archive: zipfile.ZipFile, prefix: str) -> Iterator[Upload]:
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        name = _entry_name(entry)
        if name.endswith("/") or any(map(_is_litter, PurePosixPath(name).parts)):
            continue
        if entry.file_size > MAX_FILE_BYTES:
            yield Upload(prefix + name, problem=_TOO_LARGE)
            continue
        try:
            with archive.open(entry) as file:
                content = file.read(entry.file_size + 1)
        except Exception:  # Each method of compression has errors of its own.
            yield Upload(prefix + name, problem="is damaged, or protected by a password")
        else:
            yield Upload(prefix + name, content, _entry_time(entry))


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Return an entry's path. Many programs write it in UTF-8 and fail to say so."""
    name = entry.filename
    if not entry.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return name.replace("\\", "/")


def _entry_time(entry: zipfile.ZipInfo) -> float:
    try:
        return datetime(*entry.date_time).timestamp()
    except ValueError:
        return 0.0
