"""Decide which column is what: by flag, or by a name that leaves no doubt."""

from collections.abc import Collection
from dataclasses import dataclass

from sirlib._errors import InputError
from sirlib._reading import names
from sirlib._reading.dates import looks_like_dates
from sirlib._reading.header import Header
from sirlib._reading.options import Options
from sirlib._reading.words import key, quote, quotes

CASE_FLAGS = (
    "--new-cases COL if it counts each day's new cases, --total-cases COL if it is cumulative, "
    "or --infected COL if it counts the people who are ill on that day (active cases)"
)
_CASE_ROLES = ("total_cases", "infected", "new_cases")
# The sets of columns that can be read, the most informative first.
_LAYOUTS = (
    ("susceptible", "infected", "removed"),
    ("total_cases", "removed"),
    ("infected", "removed"),
    ("total_cases", "infected"),
    ("new_cases", "removed"),
    ("new_cases",),
    ("total_cases",),
)


@dataclass(frozen=True)
class Columns:
    """The positions of the columns in use. Only the role ``removed`` can have several."""

    time: int
    roles: dict[str, list[int]]
    conditions: dict[int, str]
    notes: list[str]

    @property
    def counted(self) -> list[int]:
        """The columns that hold counts."""
        return [column for columns in self.roles.values() for column in columns]


def choose_columns(header: Header, options: Options) -> Columns:
    """Return the columns to read, or refuse with the file's columns and the flags that help."""
    conditions = {_named(header, n, "--where"): v for n, v in options.conditions.items()}
    time = _time(header) if options.date is None else _named(header, options.date, "--date")
    given = {
        role: [_named(header, name, _flag(role))]
        for role in _CASE_ROLES
        if (name := getattr(options, role)) is not None
    }
    if options.removed_names:
        given["removed"] = [_named(header, name, "--removed") for name in options.removed_names]
    taken = [time, *(column for columns in given.values() for column in columns)]
    if twice := [header.names[column] for column in taken if taken.count(column) > 1]:
        raise InputError(f"the column {quote(twice[0])} is given two roles. Name it only once")

    found = _recognise(header, taken, given, options) | given
    layout = next((roles for roles in _LAYOUTS if found.keys() >= set(roles)), None)
    if layout is None:
        raise InputError(f"{_what_is_missing(header, found)}. {_all(header)}")
    for role in layout:
        if role not in given and len(found[role]) > 1 and not _adds_up(header, found[role]):
            rivals = quotes([header.names[column] for column in found[role]])
            raise InputError(
                f"the columns {rivals} could each be the {role.replace('_', ' ')}. "
                f"{_cure(header, found[role], role)}"
            )
    notes = [
        f"{_flag(role)} is not used, because the other columns already give the counts."
        for role in given
        if role not in layout
    ]
    return Columns(time, {role: found[role] for role in layout}, conditions, notes)


def _recognise(
    header: Header, taken: list[int], given: Collection[str], options: Options
) -> dict[str, list[int]]:
    keys = {column: key(name) for column, name in enumerate(header.names)}
    letters = names.LETTERS if names.LETTERS.issubset(keys.values()) else frozenset()

    def among(known: frozenset[str], letter: str = "") -> list[int]:
        known = known | (letters & {letter})
        return [column for column, k in keys.items() if k in known and column not in taken]

    found = {}
    if not any(role in given for role in _CASE_ROLES):
        found["total_cases"] = among(names.TOTAL_CASES)
        found["infected"] = among(names.ACTIVE) or among(names.INFECTED, "i")
        found["new_cases"] = among(names.NEW_CASES)
    if not given or (options.population is None and set(given) <= {"infected", "removed"}):
        found["susceptible"] = among(names.SUSCEPTIBLE, "s")
    recovered = among(names.RECOVERED, "r")
    removed = among(names.REMOVED) or (recovered and recovered + among(names.DEATHS))
    stocks = any(role in given or found.get(role) for role in ("total_cases", "infected"))
    # Beside daily cases, a plain "recovered" is as likely to be daily as cumulative.
    if stocks or all(keys[column] in names.RUNNING for column in removed):
        found["removed"] = removed
    return {role: columns for role, columns in found.items() if columns}


def _adds_up(header: Header, columns: list[int]) -> bool:
    """Whether these are one column of recoveries and one of deaths."""
    return [key(header.names[column]) in names.DEATHS for column in columns] == [False, True]


def _time(header: Header) -> int:
    def among(known: frozenset[str]) -> list[int]:
        return [column for column, name in enumerate(header.names) if key(name) in known]

    dated = [
        column
        for column in range(len(header.names))
        if looks_like_dates([cells[column] for cells in header.sample[:20] if column < len(cells)])
    ]
    named = among(names.TIME)
    candidates = [c for c in named if c in dated] or among(names.DATE) or named or dated
    # "day" may hold Monday, and "time" 18:00, beside a column of dates with some other name.
    if len(dated) == 1 and not any(_numbered(header, column) for column in candidates):
        candidates = dated
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        rivals = quotes([header.names[column] for column in candidates])
        raise InputError(
            f"the columns {rivals} could each be the time. {_cure(header, candidates, 'date')}"
        )
    raise InputError(
        "no column is clearly a date or a day number. Name it with --date COL; the file needs "
        f"one row per date, not one column per date. {_all(header)}"
    )


def _numbered(header: Header, column: int) -> bool:
    return any(cells[column].isdigit() for cells in header.sample if column < len(cells))


def _named(header: Header, name: str, flag: str) -> int:
    positions = [f"column {column + 1}" for column in range(len(header.names))]
    for labels, spell in ((header.names, str.strip), (header.names, key), (positions, key)):
        matches = [i for i, label in enumerate(labels) if spell(label) == spell(name) != ""]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"{len(matches)} columns are called {quote(name)}. Give the position of the one "
                f'that you mean, as in {flag} "column {matches[0] + 1}"'
            )
    raise InputError(f"{flag}: there is no column {quote(name)}. {_all(header)}")


def _what_is_missing(header: Header, found: dict[str, list[int]]) -> str:
    if "infected" in found:
        return (
            f"{quote(header.names[found['infected'][0]])} alone, as active cases, does not tell "
            "infections from removals. Add --removed COL (cumulative) or --total-cases COL. If it "
            "is not the active cases, name it with --new-cases COL or --total-cases COL"
        )
    unclear = [name for name in header.names if key(name) in names.UNCLEAR | {"i"}]
    cause = (
        f"{quote(unclear[0])} could be daily, cumulative or active cases"
        if unclear
        else "no column's name says that it holds cases"
    )
    return (
        f"{cause}. Name the column with {CASE_FLAGS}. Name cumulative recoveries and deaths "
        "with one --removed COL each"
    )


def _cure(header: Header, rivals: list[int], role: str) -> str:
    if role == "susceptible":
        return "Give --population N, --infected COL and --removed COL instead"
    if len({header.names[column] for column in rivals}) == 1:
        return f'Choose by position, as in {_flag(role)} "column {rivals[0] + 1}"'
    return f"Choose with {_flag(role)} COL"


def _flag(role: str) -> str:
    return "--" + role.replace("_", "-")


def _all(header: Header) -> str:
    return f"The columns are {quotes(header.names, most=80)}"
