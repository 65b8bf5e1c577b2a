"""Numbers as people write them: with separators, a sign on either side, a unit or a currency."""

import re
from decimal import Decimal
from typing import NamedTuple

from proved_cli.behavior.attributes import CLOCK_UNIT

_LONGEST = 120
_MINUS = "\u2212\u2013-"  # the hyphen last, so that it spans no range in a pattern
_SPACES = " \u00a0\u202f\u2009"
_GROUP_MARKS = f"{_SPACES}'\u2019"
_CURRENCY_SIGNS = "$€£¥₹₩₽₺₪₫฿₴₦₱¢"
_SAME_UNITS = {"€": "EUR", "Euro": "EUR", "£": "GBP", "$": "USD", "US$": "USD", "₹": "INR"}
_KNOWN_UNITS = re.compile(
    rf"[A-Z]{{0,2}}[{_CURRENCY_SIGNS}]|%|‰|°[CF]?"
    r"|EUR|USD|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|BRL|MXN|ZAR|TRY|RUB"
    r"|KRW|SGD|HKD|AED|SAR|ILS|THB|IDR|Euros?|euros?|eur|usd|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?"
    r"|[kmµ]?g|t|lbs?|oz|[kcm]?m[23²³]?|mi|ft|[md]?[lL]|m?s|sec|mins?|h|hrs?|d|pcs|Stk\.?"
    r"|(?:second|minute|hour|day|week|month|year|piece)s?|[kMG]?Wh?|[kKMGT]B|bpm|mmHg"
    r"|(?:[kmµ]?g|m?mol|k?m|I?U)/(?:[md]?[lL]|h|s)"
)
# These change the size of the number, and differ from one language to the next.
_MULTIPLIERS = re.compile(r"(?:[kK]|M{1,2}|B|T(?:EUR|€)|[kKM][€$£]|[kKM](?:EUR|USD))|(?i:"
    r"mio|mrd|tsd|mn|bn|thousands?|millions?|billions?|lakhs?|crores?)\.?")  # fmt: skip
# Up to twelve letters or signs that may be a unit, such as kg, US$ or km/h.
_WORD = rf"(?:[^\W\d_]|[{_CURRENCY_SIGNS}%‰°])(?:[^\W\d_]|[{_CURRENCY_SIGNS}/²³]){{0,11}}+"
# Digits, with a unit before or after them, and a sign in one of three places: -$5, $-5 or 5-.
# The dash of a whole price, as in 5,-, is no sign.
_PARTS = re.compile(
    rf"(?P<sign>[+{_MINUS}])?[{_SPACES}]?(?:(?P<before>{_WORD}\.?)[{_SPACES}]?)?"
    rf"(?P<inner_sign>[+{_MINUS}])?"
    rf"(?P<digits>[.,]?[0-9]++(?:[.,{_GROUP_MARKS}][0-9]++)*+\.?)(?P<exponent>[eE][+-]?[0-9]{{1,3}})?"
    rf"(?:[.,]--?|(?P<last_sign>-))?(?:[{_SPACES}]?(?P<after>{_WORD}[23.]?))?"
)
# With any number of decimals but three, a point cannot separate thousands.
_PLAIN_DECIMAL = re.compile(r"-?[0-9]++\.(?:[0-9]{1,2}|[0-9]{4,})")
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.ASCII)


def _digits_pattern(decimal_mark: str, group_mark: str) -> re.Pattern[str]:
    """A pattern for digits with these marks. Its groups are the whole part and the decimals.

    Thousands come in groups of three digits, or in India of two before the last three.
    """
    mark = f"[{group_mark}{_GROUP_MARKS}]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    return re.compile(rf"({whole})(?:[{decimal_mark}]([0-9]*))?")


_WITH_POINT, _WITH_COMMA = _digits_pattern(".", ","), _digits_pattern(",", ".")


class WrittenNumber(NamedTuple):
    """What a text is under each decimal mark, or None where that mark does not fit it."""

    with_point: Decimal | None
    with_comma: Decimal | None
    unit: str

    @property
    def is_ambiguous(self) -> bool:
        """As 1,500 and 1.500 are."""
        has_both = self.with_point is not None and self.with_comma is not None
        return has_both and self.with_point != self.with_comma


def parse_number(text: str) -> WrittenNumber | None:
    """The number in a text, or None. A time such as 1:30 is its seconds."""
    if len(text) > _LONGEST:
        return None
    if text.isascii() and text.isdigit():
        return WrittenNumber(Decimal(text), Decimal(text), "")
    if _PLAIN_DECIMAL.fullmatch(text):  # the commonest kind, and so worth a short way
        return WrittenNumber(Decimal(text), None, "")
    if clock := _CLOCK.fullmatch(text):
        seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + Decimal(clock[3] or 0)
        return WrittenNumber(seconds, seconds, CLOCK_UNIT)
    return _parse_in_full(text)


def _parse_in_full(text: str) -> WrittenNumber | None:
    """The number in a text that may have a sign, separators and a unit, or else None.

    The digits are read twice, with the point and with the comma as the decimal mark, since only
    their column can tell which is meant. A word beside them is taken as the unit.
    """
    is_in_brackets = text.startswith("(") and text.endswith(")")  # a loss, in accounting
    parts = _PARTS.fullmatch(text[1:-1] if is_in_brackets else text)
    if not parts or (unit := _unit(parts["before"], parts["after"])) is None:
        return None
    signs = [sign for sign in parts.group("sign", "inner_sign", "last_sign") if sign]
    if is_in_brackets:
        signs.append("-")
    if len(signs) > 1:
        return None
    sign = "-" if signs and signs[0] in _MINUS else ""

    def read(pattern: re.Pattern[str]) -> Decimal | None:
        if not (digits := pattern.fullmatch(parts["digits"])):
            return None
        whole = re.sub("[^0-9]", "", digits[1])
        return Decimal(f"{sign}{whole}.{digits[2] or ''}{parts['exponent'] or ''}")

    number = WrittenNumber(read(_WITH_POINT), read(_WITH_COMMA), unit)
    if parts["exponent"] and number.is_ambiguous:  # 1.500e3 has no thousands
        exact = number.with_point if "." in parts["digits"] else number.with_comma
        return WrittenNumber(exact, exact, unit)
    return None if number.with_point is None and number.with_comma is None else number


def is_known_unit(unit: str) -> bool:
    """Other words beside digits may be part of a name, as in 12A or 2 High."""
    return unit in ("", CLOCK_UNIT) or bool(_KNOWN_UNITS.fullmatch(unit))


def _unit(before: str | None, after: str | None) -> str | None:
    """The one unit beside the digits, or None if the words are no unit."""
    if before and (after or not _is_currency(before)):
        return None
    unit = before or after or ""
    return None if _MULTIPLIERS.fullmatch(unit) else _SAME_UNITS.get(unit, unit)


def _is_currency(word: str) -> bool:
    """Only a currency stands before its number: t5 and m2 are names."""
    looks_like_one = word[-1] in _CURRENCY_SIGNS or word[0].isupper() or word.startswith("kr")
    return looks_like_one and word not in ("L", "W", "KB", "MB", "GB", "TB") and is_known_unit(word)
