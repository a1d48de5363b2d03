"""The names of columns that are recognised without a flag, as `words.key` spells them."""


def _running(*nouns: str) -> frozenset[str]:
    words = ("total", "cumulative", "cum")
    return frozenset(n for w in words for noun in nouns for n in (w + noun, noun + w))


WEEK = frozenset({"week", "weeknumber"})
DATE = frozenset({"date", "datum", "data", "fecha", "datetime", "timestamp"})
TIME = DATE | WEEK | {"day", "days", "daynumber", "time", "t"}

TOTAL_CASES = _running("cases", "confirmed", "confirmedcases", "infections")
NEW_CASES = frozenset(
    {"newcases", "casesnew", "dailycases", "dailynewcases", "weeklycases", "incidence"}
    | {"newinfections", "newconfirmed", "newconfirmedcases"}
)
ACTIVE = frozenset({"active", "activecases", "currentlyinfected", "infectious", "prevalence"})
#: People use this word for the active cases and for the running total alike.
INFECTED = frozenset({"infected"})
SUSCEPTIBLE = frozenset({"susceptible", "susceptibles"})

RUNNING = _running("removed", "recovered", "recoveries", "deaths")
REMOVED = _running("removed") | {"removed"}
RECOVERED = _running("recovered", "recoveries") | {"recovered"}
DEATHS = _running("deaths") | {"deaths", "dead", "deceased", "died"}

#: Single letters count only when all three are there: a lone I is incidence to EpiEstim's users.
LETTERS = frozenset({"s", "i", "r"})
UNCLEAR = frozenset({"cases", "confirmed", "confirmedcases", "count", "infections", "positive"})

KNOWN = TIME.union(
    TOTAL_CASES, NEW_CASES, ACTIVE, INFECTED, SUSCEPTIBLE, REMOVED, RECOVERED, DEATHS
).union(LETTERS, UNCLEAR)
