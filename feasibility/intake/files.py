"""The files of an export, wherever they come from: paths, folders, zips or an upload."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path, PurePosixPath

from feasibility.common.errors import InputError
from feasibility.intake import limits
from feasibility.intake.dates import candidate_dates
from feasibility.intake.names import DATE_IN_NAME, key, undated
from feasibility.study.study import Study
from feasibility.study_file import parse_study

_OFFICE_PARTS = {"[Content_Types].xml", "mimetype"}
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError)


@dataclass(frozen=True)
class InputFile:
    name: str
    content: bytes = field(repr=False)

    @cached_property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @cached_property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


def files_at(paths: Iterable[str | Path]) -> list[InputFile]:
    """The files named, and those in the folders named. A zip stays whole, as it is the original."""
    files: list[InputFile] = []
    size = 0
    for given in map(Path, paths):
        try:
            for path, name in _walk(given):
                limits.check_file_size(name, path.stat().st_size)
                size += path.stat().st_size
                limits.check_total(name, size, len(files) + 1)
                files.append(InputFile(name, path.read_bytes()))
        except PermissionError as error:  # as Windows says of a file that Excel has open
            raise InputError(
                f"{error.filename or given} cannot be opened: {error.strerror}. "
                "Close it if it is open in another program, and check that you may read it."
            ) from error
        except OSError as error:
            raise InputError(f"{given} cannot be opened: {error.strerror}. Check its name and place.") from error
    return files


def _walk(given: Path) -> Iterator[tuple[Path, str]]:
    if not given.is_dir():
        yield given, given.name
        return
    for path in sorted(given.rglob("*"), key=lambda path: path.parts):  # Windows would sort paths without their case
        name = path.relative_to(given).as_posix()
        if path.is_file() and not _is_litter(name):
            yield path, name


def _is_litter(name: str) -> bool:
    """What operating systems and open workbooks leave behind."""
    parts = PurePosixPath(name).parts
    return any(p.startswith((".", "~$", "__MACOSX")) and p != ".." for p in parts) or name.lower().endswith(
        ("thumbs.db", "desktop.ini")
    )


def unpacked(files: Iterable[InputFile]) -> list[InputFile]:
    """The same files with each zip replaced by its contents, in memory."""
    found: list[InputFile] = []
    size = count = 0

    def add(file: InputFile, depth: int) -> None:
        nonlocal size, count
        limits.check_file_size(file.name, len(file.content))
        if not file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            size, count = size + (0 if depth else len(file.content)), count + (0 if depth else 1)
            limits.check_total(file.name, size, count)
            found.append(file)
            return
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and not _is_litter(m.filename)]
            is_document = bool(_OFFICE_PARTS & set(archive.namelist()))
            size, count = size + sum(m.file_size for m in members), count + (1 if is_document else len(members))
            limits.check_total(file.name, size, count)
            if is_document:
                found.append(file)
                return
            if depth >= limits.ZIP_DEPTH:
                raise InputError(f"{file.name} is a zip within a zip within a zip. Unpack it first.")
            for member in members:
                if member.flag_bits & 1:
                    raise InputError(f"{file.name} is encrypted. Unpack it with its password, and use the files.")
                limits.check_file_size(member.filename, member.file_size)
                with archive.open(member) as stream:  # the size bounds the read, should the zip understate it
                    add(InputFile(member.filename.replace("\\", "/"), stream.read(member.file_size + 1)), depth + 1)

    for file in files:
        try:
            add(file, 0)
        except InputError:
            raise
        except ZIP_FAULTS as error:
            raise InputError(f"{file.name} is damaged or cut short. Export or download it again.") from error
    return found


def study_among(files: Iterable[InputFile]) -> Study | None:
    studies = {f.content: f for f in unpacked(files) if f.suffix == ".toml" and key(undated(f.stem)) == "study"}
    if len(studies) > 1:
        raise InputError(f"There are {len(studies)} different study files in the export. Keep one.")
    return next((parse_study(file.content, file.name) for file in studies.values()), None)


def export_dates_in(files: Iterable[InputFile]) -> list[date]:
    """The latest date in the files' names: two, if it matters whether the day or the month comes first."""
    given = list(files)
    today = date.today()
    found = []
    for file in (*given, *unpacked(given)):
        if file.suffix == ".toml" or any(word in key(file.stem) for word in ("dictionary", "sites")):
            continue  # these outlive the week's export
        for text in DATE_IN_NAME.findall(file.name):
            if possible := [day for day in candidate_dates(text.replace("_", "-"), today.year) if day and day <= today]:
                found.append(possible)
    return list(dict.fromkeys(max(days[order] for days in found) for order in (0, -1))) if found else []
