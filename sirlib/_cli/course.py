"""``sirlib course`` and ``sirlib project``."""

import argparse
from pathlib import Path
from typing import Any

from sirlib._cli.extras import require_book_extra


def add_commands(commands: Any) -> None:
    """Add the two commands for teachers."""
    course = commands.add_parser(
        "course",
        help="write student notebooks, instructor notebooks and slides",
        description="Write student notebooks without solutions, instructor notebooks with them, "
        "and a slide deck for each chapter. A file that is already there is never changed.",
    )
    course.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="the folder of the course pack"
    )
    course.set_defaults(run=_course)

    project = commands.add_parser(
        "project",
        help="make one student's outbreak for the final project, or recover its truth",
        description="Make one student's outbreak for the final project, or recover its truth. "
        "Whoever knows the seed knows the truth, and a small seed can be found by trying: give "
        "each student a random one of twelve digits or more, and keep it out of the file's name.",
    )
    project.add_argument(
        "--seed", metavar="N", type=int, required=True, help="the student's secret seed"
    )
    wanted = project.add_mutually_exclusive_group(required=True)
    wanted.add_argument(
        "--out", metavar="FILE", type=Path, help="a CSV file that does not exist yet"
    )
    wanted.add_argument("--truth", action="store_true", help="print what the outbreak was made of")
    project.set_defaults(run=_project)


def _course(arguments: argparse.Namespace) -> int:
    require_book_extra()
    from sirlib._publishing import sources
    from sirlib._publishing.course.pack import write_pack

    out = arguments.out
    written, kept = write_pack(sources.root(), out)
    print(f"New files in {out}: {len(written)}")
    if kept:
        print("These differ from the book's and were left as they are. For a fresh copy of one,")
        print("move it away and run this again:", *(f"  {out / name}" for name in kept), sep="\n")
    print(f"Hand out:    {out / 'student'}")
    print(f"Solutions:   {out / 'instructor'}")
    print(f"Teach from:  {(out / 'slides' / 'index.html').resolve().as_uri()}")
    return 0


def _project(arguments: argparse.Namespace) -> int:
    from sirlib._checks import whole
    from sirlib._studies.project import Outbreak

    outbreak = Outbreak.draw(whole("--seed", arguments.seed))
    if arguments.truth:
        print(outbreak.truth())
    else:
        outbreak.write(arguments.out)
        print(f"Wrote {arguments.out}. Tell the student: the population is {outbreak.population}.")
    return 0
