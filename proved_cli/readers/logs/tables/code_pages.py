"""The encoding of a table, which the file itself seldom states."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from proved_cli.errors import ProvedError
from proved_cli.readers.encodings import codec_name, wide_encoding
from proved_cli.readers.source import CHUNK

_WESTERN = "cp1252"
# What speaks for each where a sample is short. Few texts are valid in the East Asian ones by
# chance, and hardly any program still writes the last ones.
_LEADS: dict[str | None, float] = {
    **dict.fromkeys([f"cp{number}" for number in (*range(1250, 1258), 874)], 0),
    **{"cp932": 0.06, "gb18030": 0.04, "cp949": 0.03, "cp950": 0.03},
    **dict.fromkeys(["koi8-r", "cp866", "euc_jp", "cp850", "mac-roman"], -0.4),
}
_SAMPLE_BYTES = 200_000
_WORD = re.compile(rb"[^\x00-\x2f\x3a-\x3f]+")


def find_encoding(file: IO[bytes], given: str | None, name: str) -> tuple[str, bool]:
    """An encoding in which the whole file decodes, and whether it is a guess."""
    head = next(_chunks(file), b"")
    stated = (given and codec_name(given)) or wide_encoding(head)
    encoding = stated or "utf-8"
    if (line := _first_bad_line(file, encoding)) is None:
        return encoding, False
    sample = _sample(file)
    if not stated and not head.startswith(codecs.BOM_UTF8) and not _is_mostly_utf8(sample):
        encoding = _guess(sample)
        if (line := _first_bad_line(file, encoding)) is None:
            return encoding, True
    raise ProvedError(
        f"{name}, line {line}: the text is not valid {display_name(encoding)}. "
        "Save the file as UTF-8, or name its encoding with --encoding."
    )


def display_name(encoding: str) -> str:
    return re.sub(r"^cp(?=125\d|874)", "windows-", encoding)


def guess_warning(encoding: str) -> tuple[str]:
    return (
        f"the text is not UTF-8, and is read as {display_name(encoding)}. If not, give --encoding.",
    )


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(lambda: file.read(CHUNK), b"")


def _first_bad_line(file: IO[bytes], encoding: str) -> int | None:
    """The number of the first line that does not decode, or None if all do."""
    decoder = codecs.getincrementaldecoder(encoding)()
    done = 0
    try:
        for chunk in _chunks(file):
            decoder.decode(chunk)
            done += len(chunk)
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        done += getattr(error, "start", 0)
        feeds = returns = 0
        for chunk in _chunks(file):
            feeds += chunk.count(b"\n", 0, max(done, 0))
            returns += chunk.count(b"\r", 0, max(done, 0))
            done -= len(chunk)
        return max(feeds, returns) + 1
    return None


def _sample(file: IO[bytes]) -> bytes:
    """The distinct words that are not plain ASCII."""
    words: dict[bytes, None] = {}
    for chunk in _chunks(file):
        if not chunk.isascii():
            whole = _WORD.findall(chunk)[: -1 if len(chunk) == CHUNK else None]
            words |= dict.fromkeys(word for word in whole if not word.isascii())
            if sum(map(len, words)) > _SAMPLE_BYTES:
                break
    return b" ".join(words)


def _is_mostly_utf8(sample: bytes) -> bool:
    """Then a few bytes are damaged, and no code page would read the rest."""
    words = sample.split()
    return 2 * sum("\ufffd" not in word.decode(errors="replace") for word in words) > len(words)


def _guess(sample: bytes) -> str:
    """The likeliest code page for words that are not ASCII.

    Western text has its accents one or two at a time, and only on letters. Anything else is left
    to charset_normalizer.
    """
    high = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    western = sample.decode(_WESTERN, "replace")
    misplaced = re.search(r"\ufffd|[^\W\d³¹¾¼][³¹¾¼£¥¯¿ƒ‚‡ˆ‰†„][a-z]", western)  # noqa: RUF001
    if 2 * in_runs < high and not misplaced:
        return _WESTERN
    if high >= 20 and not re.search(rb"[\x80-\xdf\xfb-\xff]", sample):
        return "cp1255"  # Hebrew's letters alone. Greek and Cyrillic need more of the range
    from charset_normalizer import from_bytes

    if 2 * in_runs >= high:  # another script, in which Latin words would only confuse
        sample = re.sub(rb"(?<![\x80-\x9f])[A-Za-z]{3,}", b" ", sample)
    scores = {
        codec_name(match.encoding): match.coherence - match.chaos
        for match in from_bytes(sample, cp_isolation=list(map(str, _LEADS)))
    }
    if re.search("[\uff61-\uff9f]{3}", sample.decode("cp932", "replace")):
        scores.pop("cp932", None)  # other scripts read as half-width katakana
    return (
        max(scores, key=lambda name: scores[name] + _LEADS.get(name, 0), default=None) or _WESTERN
    )
