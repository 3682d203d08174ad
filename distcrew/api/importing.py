"""Turn a planner's files into a clean schedule."""

from collections.abc import Iterable
from pathlib import Path

from distcrew.api.inputs import load_schedule
from distcrew.errors import InputError
from distcrew.files.input_file import as_input_files
from distcrew.files.schedules import files_of, merge_schedules, write_schedule
from distcrew.files.text import FilePath
from distcrew.files.writing import refuse_to_overwrite
from distcrew.problem.schedule import Schedule


def import_schedule(
    files: FilePath | Iterable[FilePath], *, out: FilePath | None = None
) -> Schedule:
    """Merge tables, SSIM files, US DOT records or GERAD folders, and write them to `out` as CSV.

    Parameters
    ----------
    files : path or iterable of paths
        Pass each as an `InputFile` to choose dates, a carrier or a fleet, to infer rotations, or
        to settle what is ambiguous.
    out : path, optional
        Where to write the schedule. Its name must end in .csv.

    Returns
    -------
    Schedule
        The flights of all the files. One that several list counts once.

    Raises
    ------
    InputError
        If a file can't be read or is ambiguous, no flight is chosen, or `out` is one of `files`.
    """
    sources = as_input_files(files)
    if not sources:
        raise InputError("name at least one file to import")
    if out is not None:
        if Path(out).suffix.lower() != ".csv":
            raise InputError(f"{out}: a schedule is written as CSV, so its name must end in .csv")
        refuse_to_overwrite(out, [part for file in sources for part in files_of(file)])
    schedule = load_schedule(merge_schedules(sources))
    if out is not None:
        write_schedule(out, schedule)
    return schedule
