"""One module for each kind of file. Each gives sheets of text."""

from collections.abc import Collection, Iterable

from feasibility.intake.files import InputFile, unpacked
from feasibility.intake.formats import delimited
from feasibility.intake.sheet import Sheet


def read_sheets(files: Iterable[InputFile], known: Collection[str] = ()) -> tuple[list[Sheet], list[str]]:
    return [s for file in unpacked(files) if file.suffix != ".toml" for s in delimited.read(file, known)], []
