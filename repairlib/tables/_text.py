"""From a text file's bytes to its rows: the encoding and the separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

import charset_normalizer
import numpy as np

from repairlib._notices import notify
from repairlib.errors import InputError
from repairlib.tables._cells import Batch, batched

SEPARATORS = (";", "\t", ",", "|")
_MARKS = {  # UTF-32 first: its little-endian mark begins with UTF-16's.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950"]
#: So many bytes are looked at, or split, at a time. They fit the processor's cache.
_SAMPLE = 200_000
_LINE_FEED = ord("\n")
# A Markdown fence, or Excel's hint of the separator. They stand at the ends of a file.
_NOT_A_ROW = re.compile(rb'(?m)^(?:```\w*|"?sep=.?"?)[,;\t|]?$')


def as_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    """Return a file as UTF-8 with line feeds. As text, it could take four times the memory."""
    if encoding is not None or not data.isascii() or b"\0" in data:
        data = _decode(data, name, encoding).encode(errors="replace")
    data = data.rstrip(b"\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n")
        data = data.replace(b"\r", b"\n")
    ends = data[:_SAMPLE] + b"\n" + data[-200:]
    return _NOT_A_ROW.sub(b"", data) if _NOT_A_ROW.search(ends) else data


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    """Return the text of a file. A code page that had to be guessed gets a notice."""
    known = next((code for mark, code in _MARKS.items() if data.startswith(mark)), encoding)
    if known is None and 4 * data[:200].count(0) > len(data[:200]):
        known = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.removeprefix(codecs.BOM_UTF8).decode(known or "utf-8")
    except LookupError:
        raise InputError(
            f"Unknown encoding {encoding!r}. Give --encoding a name such as utf-8 or cp1252."
        ) from None
    except UnicodeError as error:
        if known:
            row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name}, row {row}: this is not {known} text. Save the table as CSV UTF-8 or "
                "xlsx, or name its encoding with --encoding."
            ) from None
        text = _guess(data.removeprefix(codecs.BOM_UTF8), name)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name}, row {row}: a zero byte, so the file is damaged or is not text. Save the "
            "table again as CSV or xlsx."
        )
    return text


def _guess(data: bytes, name: str) -> str:
    # Digits and English headings say nothing about the code page, and would drown the rest.
    cells = re.split(rb'[,;\t"\r\n]+', data[_first_high(data) :][:_SAMPLE])
    sample = b" ".join(cell for cell in cells if not cell.isascii())
    tried = sample.decode("utf-8", "replace")
    strays = tried.count("\ufffd")
    if sum(letter > "\x7f" for letter in tried) >= 3 * strays:
        code = "UTF-8 with some cp1252"
        text = re.sub(
            "[\udc80-\udcff]",
            lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"),
            data.decode("utf-8", "surrogateescape"),
        )
    else:
        code = _code_page(sample)
        text = data.decode(code, "replace")
    shown = re.search(r'[^,;\t"\r\n]{0,20}[^\0-\x7f][^,;\t"\r\n]{0,20}', text)
    notify(
        f"{name} is not UTF-8, and was read as {code}, which gives {shown and shown[0]!r}. If "
        "that is misspelt, name the encoding with --encoding, such as cp1250, cp1251 or gbk."
    )
    return text


def _first_high(data: bytes) -> int:
    """Return the start of the first line that is not ASCII."""
    high = re.search(rb"[\x80-\xff]", data)
    return data.rfind(b"\n", 0, high.start() if high else 0) + 1


def _code_page(sample: bytes) -> str:
    # Accents that stand singly or in pairs among plain letters mark a Latin alphabet. A few
    # words cannot tell its code pages apart, so the commonest is taken.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}", sample):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def batches(data: bytes, name: str, separator: str) -> Iterator[Batch]:
    """Split a file into rows of cells. An empty line is a row too.

    As long as no quote hides a separator there is nothing to parse, and plain splitting is three
    times as fast as the csv module.
    """
    start = rows = 0
    while start < len(data):
        stop = data.find(b"\n", start + _SAMPLE) + 1 or len(data)
        lines = data[start:stop].removesuffix(b"\n") + b"\n"
        if b'"' in lines:
            if not _quotes_are_needless(lines, separator):
                yield from _parsed(data, start, rows, name, separator)
                return
            lines = lines.translate(None, b'"')
        letters = np.frombuffer(lines, np.uint8)
        marks = letters[np.flatnonzero((letters == ord(separator)) | (letters == _LINE_FEED))]
        lengths = np.diff(np.flatnonzero(marks == _LINE_FEED), prepend=-1)
        yield lines[:-1].decode().replace("\n", separator).split(separator), lengths
        start, rows = stop, rows + len(lengths)


def _quotes_are_needless(lines: bytes, separator: str) -> bool:
    """Say whether all quotes enclose whole cells that hold no separator, quote or line feed."""
    letters = np.frombuffer(lines, np.uint8)
    ends_cell = (letters == ord(separator)) | (letters == _LINE_FEED)
    marks = np.flatnonzero(ends_cell | (letters == ord('"')))
    quotes = np.flatnonzero(~ends_cell[marks])
    opening, closing = quotes[0::2], quotes[1::2]
    if not np.array_equal(opening + 1, closing):
        return False
    return bool(ends_cell[marks[opening] - 1].all() and ends_cell[marks[closing] + 1].all())


def _parsed(data: bytes, start: int, rows: int, name: str, separator: str) -> Iterator[Batch]:
    """Parse a file from the byte ``start``, above which it has so many ``rows``."""
    stream = io.BytesIO(data)
    stream.seek(start)
    lines = io.TextIOWrapper(stream, encoding="utf-8", newline="\n")
    try:  # Without strict, a quote that is never closed would swallow the rows below it.
        parser = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        for batch in batched(parser):
            rows += len(batch[1])
            yield batch
    except csv.Error:
        raise InputError(
            f"{name}, row {rows + 1}: a quoted cell does not end where it should. Close the "
            'quote, and write a quote inside the cell twice ("").'
        ) from None


def count_lines(data: bytes) -> int:
    """Count the lines that are not empty."""
    letters = np.frombuffer(data, np.uint8)
    count = int(not data.endswith(b"\n"))
    for start in range(0, len(data), _SAMPLE):
        ends = letters[start : start + _SAMPLE + 1] == _LINE_FEED
        count += int(np.count_nonzero(ends[1:] & ~ends[:-1]))
    return count
