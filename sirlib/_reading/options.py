"""What the user says about a file, checked once."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sirlib._checks import one_of, whole
from sirlib._errors import InputError

Bound = str | int | datetime.date | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read_counts`, which describes them."""

    population: int | None = None
    date: str | None = None
    total_cases: str | None = None
    new_cases: str | None = None
    infected: str | None = None
    removed: str | Sequence[str] | None = None
    where: Mapping[str, object] | None = None
    from_: Bound = None
    to: Bound = None
    repair: bool = False
    sheet: str | None = None
    date_order: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.population is not None:
            object.__setattr__(self, "population", whole("population", self.population, 1))
        if self.date_order is not None:
            one_of("date_order", self.date_order, ("dmy", "mdy", "ymd"))
        if self.decimal is not None:
            one_of("decimal", self.decimal, ("point", "comma"))
        if not isinstance(self.repair, bool):
            raise InputError(f"repair must be True or False, got {self.repair!r}")
        if not isinstance(self.where, Mapping | None):
            raise InputError(f"where must look like {{'region': 'North'}}, got {self.where!r}")
        if not isinstance(self.removed, Sequence | None):
            raise InputError(f"removed must be a name or a list of names, got {self.removed!r}")
        for name in [*self.column_names, self.sheet or ""]:
            if not isinstance(name, str):
                raise InputError(f"the name of a column or a sheet must be text, got {name!r}")

    @property
    def removed_names(self) -> list[str]:
        """The columns that add up to the removed."""
        return [self.removed] if isinstance(self.removed, str) else list(self.removed or ())

    @property
    def conditions(self) -> dict[str, str]:
        """The value wanted in each column of ``where``, as text."""
        return {name: str(value) for name, value in (self.where or {}).items()}

    @property
    def column_names(self) -> list[str]:
        """Every column that the user has named."""
        single = (self.date, self.total_cases, self.new_cases, self.infected)
        return [*(n for n in single if n is not None), *self.removed_names, *self.conditions]
