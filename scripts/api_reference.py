#!/usr/bin/env python
"""Build the API reference from the docstrings, with pdoc: api_reference.py [FOLDER].

It needs no network, and fails if pdoc warns or leaves out a public name.
"""

import sys
import warnings
from pathlib import Path

import pdoc.doc
import pdoc.render

import distcrew


def build(folder: Path) -> Path:
    # The package loads its names on first use, and pdoc reads only those that are there.
    vars(distcrew).update({name: getattr(distcrew, name) for name in distcrew.__all__})
    pdoc.render.configure(docformat="numpy", show_source=False, search=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="pdoc")
        module = pdoc.doc.Module(distcrew)
        page = pdoc.render.html_module(module, {"distcrew": module})
    if missing := [name for name in distcrew.__all__ if f'<section id="{name}">' not in page]:
        sys.exit(f"The reference lacks {', '.join(missing)}.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "index.html").write_text(page, encoding="utf-8")
    return folder / "index.html"


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[1] / "build" / "api"
    print(build(Path(sys.argv[1]) if sys.argv[1:] else default))
