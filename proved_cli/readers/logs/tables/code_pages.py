"""The encoding of a table, which the file itself seldom states."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from proved_cli.errors import ProvedError
from proved_cli.readers.encodings import codec_name, wide_encoding
from proved_cli.readers.source import CHUNK

_WESTERN = "cp1252"
# The code pages that may be guessed, each with what is added to its score. Few texts are valid in
# the East Asian ones by chance, and hardly any program still writes the last ones.
_BONUSES: dict[str | None, float] = {
    **dict.fromkeys([f"cp{number}" for number in (*range(1250, 1258), 874)], 0),
    **{"cp932": 0.06, "gb18030": 0.04, "cp949": 0.03, "cp950": 0.03},
    **dict.fromkeys(["koi8-r", "cp866", "euc_jp", "cp850", "mac-roman"], -0.4),
}
_SAMPLE_BYTES = 200_000
# Bytes up to the next control character, space or ASCII punctuation below the letters.
_WORD = re.compile(rb"[^\x00-\x2f\x3a-\x3f]+")
# What other text gives when it is read as Western: an unassigned byte, or a symbol within a word.
_NOT_WESTERN = re.compile(r"\ufffd|[^\W\d³¹¾¼][³¹¾¼£¥¯¿ƒ‚‡ˆ‰†„][a-z]")  # noqa: RUF001


def find_encoding(file: IO[bytes], given: str | None, name: str) -> tuple[str, bool]:
    """An encoding in which the whole file decodes, and whether it is a guess.

    It is the `given` one, or the UTF-16 or UTF-32 that the first bytes show, or else UTF-8. A code
    page is guessed only if nothing was stated and the file is not mostly UTF-8. If that fails too,
    a ProvedError names the first bad line.
    """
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
    decoded = 0
    try:
        for chunk in _chunks(file):
            decoder.decode(chunk)
            decoded += len(chunk)
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        return _line_at(file, decoded + getattr(error, "start", 0))
    return None


def _line_at(file: IO[bytes], position: int) -> int:
    """The number of the line that holds a byte, whether lines end in LF, CR or both."""
    feeds = returns = 0
    for chunk in _chunks(file):
        feeds += chunk.count(b"\n", 0, max(position, 0))
        returns += chunk.count(b"\r", 0, max(position, 0))
        position -= len(chunk)
    return max(feeds, returns) + 1


def _sample(file: IO[bytes]) -> bytes:
    """The distinct words of a file that are not plain ASCII, from which to guess its encoding.

    Reading stops once they fill `_SAMPLE_BYTES`.
    """
    words: dict[bytes, None] = {}
    for chunk in _chunks(file):
        if not chunk.isascii():
            found = _WORD.findall(chunk)
            whole = found[:-1] if len(chunk) == CHUNK else found  # the last may be cut in two
            words |= dict.fromkeys(word for word in whole if not word.isascii())
            if sum(map(len, words)) > _SAMPLE_BYTES:
                break
    return b" ".join(words)


def _is_mostly_utf8(sample: bytes) -> bool:
    """Whether most words are valid UTF-8. Then the file is damaged, and in no code page."""
    words = sample.split()
    return 2 * sum("\ufffd" not in word.decode(errors="replace") for word in words) > len(words)


def _guess(sample: bytes) -> str:
    """The likeliest code page for words that are not ASCII.

    Western text has its accents one or two at a time, and only on letters. Other scripts have
    long runs of bytes beyond ASCII.
    """
    high_bytes = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    is_latin = 2 * in_runs < high_bytes
    if is_latin and not _NOT_WESTERN.search(sample.decode(_WESTERN, "replace")):
        return _WESTERN
    if high_bytes >= 20 and not re.search(rb"[\x80-\xdf\xfb-\xff]", sample):
        return "cp1255"  # Hebrew's letters alone. Greek and Cyrillic need more of the range
    if not is_latin:  # Latin words among them would only confuse
        sample = re.sub(rb"(?<![\x80-\x9f])[A-Za-z]{3,}", b" ", sample)
    return _best_scored(sample) or _WESTERN


def _best_scored(sample: bytes) -> str | None:
    """The code page in which charset_normalizer finds the sample most like a language."""
    from charset_normalizer import from_bytes

    scores = {
        codec_name(match.encoding): match.coherence - match.chaos
        for match in from_bytes(sample, cp_isolation=list(map(str, _BONUSES)))
    }
    if re.search("[\uff61-\uff9f]{3}", sample.decode("cp932", "replace")):
        scores.pop("cp932", None)  # other scripts read as half-width katakana
    return max(scores, key=lambda name: scores[name] + _BONUSES.get(name, 0), default=None)
