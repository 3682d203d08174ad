"""This machine's files: which ones a command needs, and how the run's folder is put in place."""

import os
import shutil
import tempfile
from pathlib import Path

import parcel


class Refusal(Exception):  # noqa: N818
    """Something that the user can mend. The message says how."""


def pack_inputs(words: list[str], target: Path) -> Path:
    """Pack a distcrew command with every file and folder that it names. Returns its `--out`.

    The cluster gets a copy of this machine's tree with only those in it, so relative paths mean
    the same there, and a word that merely happens to be a file's name does no harm.
    """
    if words[0] not in ("solve", "sweep", "compare"):
        raise Refusal(f"the command must be solve, sweep or compare, not {words[0]!r}")
    words = [part for w in words for part in (w.split("=", 1) if w.startswith("--") else [w])]
    if "--address" in words:
        raise Refusal("--address goes before the command")
    if words[:-1].count("--out") != 1:
        raise Refusal("the command needs one --out DIR")
    out_at = words.index("--out") + 1
    out = _absolute(words[out_at])
    check_folder(out)
    if Path.cwd().is_relative_to(out):
        raise Refusal(f"{words[out_at]}: all of --out is sent, so give the run a folder of its own")

    files: dict[str, Path] = {}
    for at, word in enumerate(words):
        path = _absolute(word)
        if not (at and word) or words[at - 1] == "--decimal-mark":  # whose "." is no folder
            continue
        if at == out_at or os.access(path, os.F_OK):
            inside = parcel.files_under(path).values() if path.is_dir() else [path]
            files |= {_on_cluster(file): file for file in inside if file.is_file()}
            if Path(word).is_absolute() or ".." in Path(word).parts:
                words[at] = Path(os.path.relpath(path)).as_posix()
    order = {"arguments": words, "cwd": _on_cluster(Path.cwd()), "out": words[out_at]}
    parcel.pack(target, order, files)
    return out


def check_folder(out: Path) -> None:
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise Refusal(f"{out}: no folder can be written there")


def unpack_result(result: Path, out: Path) -> int:
    """Make `out` what it is on the cluster, and return distcrew's exit code."""
    note, root = parcel.unpack(result, result.with_suffix(""))
    sent, files = note["sent"], parcel.files_under(root)
    now = {name: parcel.digest(path) for name, path in files.items()}
    local = {name: parcel.digest(path) for name, path in parcel.files_under(out).items()}
    changed = [name for name in sent | now if name not in local or sent.get(name) != now.get(name)]
    for name in changed:
        if name in local and local[name] not in (sent.get(name), now.get(name)):
            raise Refusal(f"{out / name} is not what the job started from, and would be lost")
    arriving = sorted(now.keys() & changed, key=lambda name: name == "summary.json")
    if arriving:
        out.mkdir(parents=True, exist_ok=True)
        # All are copied before any is replaced, so a full disk leaves the folder as it was.
        with tempfile.TemporaryDirectory(prefix=".arriving-", dir=out) as drafts:
            copies = [shutil.copy(files[name], f"{drafts}/{n}") for n, name in enumerate(arriving)]
            for name, copy in zip(arriving, copies, strict=True):
                (out / name).parent.mkdir(parents=True, exist_ok=True)
                Path(copy).replace(out / name)
    for name in (local.keys() & changed) - now.keys():
        (out / name).unlink()
    return int(note["exit_code"])


def _absolute(word: str) -> Path:
    return Path(os.path.normpath(Path.cwd() / word))


def _on_cluster(path: Path) -> str:
    return path.relative_to(path.anchor).as_posix()
