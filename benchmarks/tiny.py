"""Running every benchmark on a tiny input, to see that it still works. Its figures mean nothing."""

import gzip
import os
import re
import shutil
from pathlib import Path
from typing import TypeVar

Size = TypeVar("Size")

# In the environment, so that the processes which a benchmark starts know it too.
_VARIABLE = "PROVED_BENCHMARKS_TINY"
_CASES = 30
_ROWS = 600
# What ends a case, and what then ends the file, in XES and in MXML.
_ENDINGS = {
    ".xes": (b"</trace>", b"</log>"),
    ".mxml": (b"</ProcessInstance>", b"</Process></WorkflowLog>"),
}


def is_tiny() -> bool:
    return _VARIABLE in os.environ


def sized(full: Size, tiny: Size) -> Size:
    """A size, or a list of inputs, for this kind of run."""
    return tiny if is_tiny() else full


def make_tiny() -> None:
    os.environ[_VARIABLE] = "1"


def cut_data(data: Path, folder: Path) -> Path:
    """Fill `folder` with the files of `data`, with each gzipped log cut to its first cases."""
    for source in filter(Path.is_file, data.rglob("*")):
        target = folder / source.relative_to(data)
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.suffix == ".gz":
            with gzip.open(source) as log:
                start = _start_of(log.read(8_000_000), Path(source.stem).suffix)
            target.write_bytes(gzip.compress(start))
        else:
            shutil.copyfile(source, target)
    return folder


def _start_of(log: bytes, extension: str) -> bytes:
    if extension not in _ENDINGS:
        return b"".join(log.splitlines(keepends=True)[:_ROWS])
    end_of_case, end_of_file = _ENDINGS[extension]
    ends = [found.end() for found in re.finditer(end_of_case, log)]
    return log[: ends[:_CASES][-1]] + end_of_file
