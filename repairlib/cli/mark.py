"""``repairlib mark``: a grade sheet from returned notebooks and their answer key."""

import argparse
from pathlib import Path

from repairlib._files import check_output
from repairlib.cli._table_options import add_table_options, table_options
from repairlib.tables.writer import TABLE_SUFFIXES

_MOST_LINES = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "No student's code is run: answers are read from the saved notebooks."
    parser.add_argument(
        "folder", type=Path, metavar="FOLDER", help="the returned notebooks: a folder or a zip file"
    )
    parser.add_argument(
        "--key", type=Path, required=True, metavar="FILE", help="the answer key that assign wrote"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="the grade sheet (xlsx or csv); if it exists, what you typed into it is kept",
    )
    parser.add_argument(
        "--upload",
        type=Path,
        metavar="FILE",
        help="also write the roster's own columns and each total, for the course system",
    )
    add_table_options(parser, dates=False)


def run(arguments: argparse.Namespace) -> int:
    from repairlib.teaching.gradesheet import sheet as sheets
    from repairlib.teaching.gradesheet.columns import Layout
    from repairlib.teaching.gradesheet.earlier import read_earlier
    from repairlib.teaching.keys import read_key
    from repairlib.teaching.marking.grading import mark
    from repairlib.teaching.marking.results import MARKED
    from repairlib.teaching.marking.uploads import read_uploads

    out, upload = arguments.out, arguments.upload
    check_output(out, suffixes=TABLE_SUFFIXES, inputs=[arguments.key])
    if upload:
        sheets.check_upload(upload, inputs=[arguments.key, out])
    questions, students = read_key(arguments.key, **table_options(arguments))
    earlier = read_earlier(out)
    own_files = [arguments.key, out, *sheets.backups_of(out), *([upload] if upload else [])]
    results = mark(read_uploads(arguments.folder, skip=own_files), questions, students)
    sheet = sheets.write_sheet(out, Layout(questions, students), results, earlier)

    print(f"Wrote {out}: {sheets.tally(sheet)}.")
    noted = [row for row in sheet.rows if row.get("notes") and sheets.status_of(row) != MARKED]
    for row in noted[:_MOST_LINES]:
        print(f"  {sheets.describe(row)}")
    if len(noted) > _MOST_LINES:
        print(f"  The sheet has notes on {len(noted) - _MOST_LINES} more.")
    if sheet.backup:
        print(f"A copy of the earlier sheet is in {sheet.backup}.")
    if upload:
        lacking = sheets.write_upload(upload, students, sheet)
        print(f"Wrote {upload}: {len(students) - lacking} with a total, {lacking} without.")
    return 0
