"""How a table of the extract is declared. Reading, checks, the cut, erasure and templates all follow from it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

Kind = Literal["id", "text", "date", "number", "yes_no", "choice", "multiple"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    label: str
    required: bool = False  # without it the table cannot be used
    blank_means: str = ""  # for a required column that a row may leave blank
    analysed: bool = False  # the study reports on it, so its absence is worth a query
    range: tuple[float, float] | None = None  # outside it a value is set aside
    kept_range: tuple[float, float] | None = None  # if wider, what other versions allow: queried, and left to the cut
    usual_range: tuple[float, float] | None = None  # outside it a value is kept, and queried
    whole: bool = False
    keeps_fractions: bool = False  # though it should be whole, a fraction is kept, and queried
    choices: tuple[tuple[str, str], ...] = ()  # code and label: binding for a choice, spellings for text
    synonyms: tuple[tuple[str, str], ...] = ()  # a choice's code, and another name that it is read by
    reveals_arm: bool = False
    planned: bool = False  # a date that may lie in the future
    decisive: bool = False  # two versions of it make the extract unusable
    called: str = ""  # the study's name for it, where that is not the name under which it is held

    @property
    def heading(self) -> str:
        return self.called or self.name


TICK = Column("attended", "yes_no", "Attended")  # for attendance that is recorded without its date


@dataclass(frozen=True)
class TableLayout:
    """Rows with a `date` count from that day."""

    name: str
    label: str
    row: str  # what one row stands for
    columns: dict[str, Column]
    unique: tuple[str, ...] = ()
    belongs_to: Literal["participant", "site", "trial"] = "participant"
    follows: Literal["consent", "randomisation"] | None = None  # a row dated before this is queried
    reveals_arm: bool = False  # merely having a row does
    counts_unrandomised: bool = False  # otherwise a criterion counts a row only once its participant is randomised
    essential: bool = False  # a row that cannot be read stops the upload, as leaving it out would mislead
    in_use: bool = True  # the study has a use for it
    rows_may_repeat: bool = False  # with no key, two rows that look alike may be two people
    undated: Literal["if_ticked", "always"] | None = None  # when a row counts though it has no date
    # After a withdrawal of all data: whether the person's rows are still counted, and which columns the store keeps.
    # With none named it keeps rows that are counted whole, and deletes the others.
    outlasts_erasure: bool = False
    kept_on_erasure: tuple[str, ...] = ()

    @property
    def takes_ticks(self) -> bool:
        return self.columns.get(TICK.name) is TICK

    def find(self, name: str) -> Column | None:
        """The column that a study means by a name. Its values are held under the column's own `name`."""
        return next((column for column in self.columns.values() if column.called == name), self.columns.get(name))

    def lacking(self, present: Collection[str]) -> list[Column]:
        """The columns that it cannot do without, of those that are not present."""
        needs_no_date = self.undated == "always" or (self.takes_ticks and TICK.name in present)
        lacking = [column for column in self.columns.values() if column.required and column.name not in present]
        return [column for column in lacking if not (column.name == "date" and needs_no_date)]
