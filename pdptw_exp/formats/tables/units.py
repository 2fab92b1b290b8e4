"""Units of measure, and where a title states one."""

import re
import unicodedata
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ...problem.precision import stands_for_infinity


class Unit(NamedTuple):
    """``size`` is in the base unit of its kind, such as minutes or kilometres."""

    name: str
    kind: str
    size: Decimal = Decimal(1)


TIME, LENGTH, UNKNOWN = "time", "length", "unknown"
MEASURES = ("weight", "volume", "area", LENGTH)
LOADS = (*MEASURES, "people", "pallets", "pieces")
CURRENCIES = ("euros", "dollars", "pounds", "cents")

SECONDS = Unit("seconds", TIME, Decimal(1) / 60)
MINUTES = Unit("minutes", TIME)
HOURS = Unit("hours", TIME, Decimal(60))
DAYS = Unit("days", TIME, Decimal(24 * 60))
KILOMETRES = Unit("km", LENGTH)
# Ways to write a clock time that look like numbers.
HHMM, H_MM, MM_SS = (Unit(name, TIME) for name in ("hhmm", "h.mm", "mm:ss"))
DAY_FRACTIONS = Unit("fractions of a day", TIME, DAYS.size)

_SPELLINGS = {
    Unit("milliseconds", TIME, SECONDS.size / 1000): "ms msec millis milliseconds",
    SECONDS: "s sec secs second seconds sek sekunde sekunden sekund sekunder secondes seconden seg"
    " segundos secondi с сек секунды 秒",  # noqa: RUF001
    MINUTES: "m mn min mins minute minutes minuten minut minuty minuter minutter minutos minuti"
    " мин минуты минут 分 分钟",
    HOURS: "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren godz"
    " godziny hod timmar timer ч час часы часов 時間 小时",
    DAYS: "d day days tage jours dias días giorni dagen дни 日",
    HHMM: "hhmm hmm military",
    H_MM: "h_mm",
    MM_SS: "mm_ss",
    Unit("mm", LENGTH, Decimal("1e-6")): "mm",
    Unit("cm", LENGTH, Decimal("1e-5")): "cm",
    Unit("m", LENGTH, Decimal("1e-3")): "m metre metres meter meters metros metri м 米",
    KILOMETRES: "km kms kilometre kilometres kilometer kilometers км 公里",
    Unit("ft", LENGTH, Decimal("0.0003048")): "ft feet",
    Unit("yd", LENGTH, Decimal("0.0009144")): "yd yds yards",
    Unit("miles", LENGTH, Decimal("1.609344")): "mi mile miles meilen millas",
    Unit("nautical miles", LENGTH, Decimal("1.852")): "nm nmi nautical",
    Unit("g", "weight", Decimal("0.001")): "g gr gram grams gramm grammes г",  # noqa: RUF001
    Unit("kg", "weight"): "kg kgs kilo kilos kilogram kilograms kilogramm kilogrammes кг 公斤",
    Unit("t", "weight", Decimal(1000)): "t mt tonne tonnes tonnen toneladas т тонн トン 吨",
    Unit("tons", "weight", Decimal(1000)): "ton tons",
    Unit("lb", "weight", Decimal("0.45359237")): "lb lbs pounds",
    Unit("oz", "weight", Decimal("0.028349523125")): "oz ounces",
    Unit("ml", "volume", Decimal("0.001")): "ml cm3 cc",
    Unit("l", "volume"): "l ltr litre litres liter liters litros dm3 л",
    Unit("hl", "volume", Decimal(100)): "hl",
    Unit("m3", "volume", Decimal(1000)): "m3 cbm м3",
    Unit("ft3", "volume", Decimal("28.316846592")): "ft3 cuft cft",
    Unit("gallons", "volume", Decimal("3.785411784")): "gal gallon gallons",
    Unit("m2", "area"): "m2 sqm qm",
    Unit("ft2", "area", Decimal("0.09290304")): "ft2 sqft",
    Unit("people", "people"): "people persons pax passengers seats",
    Unit("pallets", "pallets"): "pallet pallets paletten",
    Unit("pieces", "pieces"): "pieces pcs item items unit units parcel parcels box boxes",
    Unit("radians", "angle"): "rad radians",
    Unit("%", "share"): "% percent",
    Unit("euros", "euros"): "€ eur euro euros",
    Unit("dollars", "dollars"): "$ usd dollars",
    Unit("pounds", "pounds"): "£ gbp pounds",
    Unit("cents", "cents"): "ct cent cents pence",
}
_UNITS: dict[str, list[Unit]] = {}
for _unit, _words in _SPELLINGS.items():
    for _word in _words.split():
        _UNITS.setdefault(_word, []).append(_unit)

BRACKETS = re.compile(r"[(\[\uff08]([^()\[\]\uff08\uff09]*)[)\]\uff09]")
# These are everyday words too, as in "second pickup" or "start day".
_EVERYDAY = {"second", "hour", "day", "d", "heure", "hora", "stunde", "timer", "unit", "日", "時間"}
_MULTIPLE = re.compile(r"x?[0-9]+|half|quarters?|tenths?|hundreds?|thousands?")
_REWRITINGS = {
    r"\b(?:mm?|min):(?:ss?|se[ck])\b(?<!h:mm:ss)": "mm\0ss",
    r"\bhh?[.,]mm\b": "h\0mm",
    r"\b(?:cubic|cu\.?) ?m[a-z]*": "m3",
    r"\b(?:cubic|cu\.?) ?f[a-z]*": "ft3",
    r"\^(?=[23])": "",
    r"\bmetric tons?": "t",
    r"fractions? of (?:a |the )?day": "days",
    # What follows says how a cell looks or what it applies to, and is no unit.
    r"\b[a-z]+(?::[a-z]+)+|\b(?:12|24) ?-?(?:h|hrs?|hours?)\b|km/h|\b[ydm]+(?:[-./][ydm]+){2}"
    r"|(?:\bper|\bof|/) ?(?:the )?(?:day|stop|order|trip|route|shift|vehicle|van)\b"
    r"|\bhh?[- ]mm\b|\b(?:mm|dd)[-./](?:mm|dd|yy)\b"
    r"|\b(?:peak|rush|office|opening|business) hours?"
    r"|\b(?:optional|required|local|clock|time|utc|gmt|cet|am|pm|uhr|total|max|each|copy)\b"
    r"|\b(?:row|column)s?\b": " ",
}


def unit_in(title: str, kinds: tuple[str, ...]) -> Unit | None:
    """The unit that a title states, in brackets or as a word.

    Outside brackets only the expected ``kinds`` count. What stands in brackets and is no unit
    that is known here gives a unit of the kind ``UNKNOWN``.
    """
    unknown = None
    for inside in BRACKETS.findall(title):
        words = _words_of(inside)
        units = [_unit_of(word, kinds) for word in words]
        if "per" in words and any(units[words.index("per") :]):
            return Unit(inside.strip(), "rate")
        known = [u for word, u in zip(words, units, strict=True) if u and _counts(word, words)]
        if any(map(_MULTIPLE.fullmatch, words)) and not inside.strip().isdigit():
            return Unit(inside.strip(), UNKNOWN)
        if known:
            return known[0]
        if words and not inside.strip().isdigit():
            unknown = Unit(inside.strip(), UNKNOWN)
    words = _words_of(BRACKETS.sub(" ", title))
    for before, word in reversed(list(pairwise(["", *words]))):
        unit = _unit_of(word, kinds)
        # Before other words an abbreviation may be another one, as in "std service".
        is_clear = word == words[-1] or len(word) > 4 or word in ("kg", "lbs", "km", "hrs", "secs")
        if unit and unit.kind in kinds and is_clear and _counts(word, words):
            return Unit(f"{before} {word}", UNKNOWN) if _MULTIPLE.fullmatch(before) else unit
    return unknown


def bare_unit(text: str, kinds: tuple[str, ...] = ()) -> Unit | None:
    """The unit, if the text is that and nothing else."""
    words = _words_of(text)
    return _unit_of(words[0], kinds) if len(words) == 1 else None


def converted(value: float, unit: Unit) -> float:
    """Times the unit's size, in decimal arithmetic: 1.1 t are exactly 1100 kg."""
    return value if stands_for_infinity(value) else float(Decimal(repr(value)) * unit.size)


def _unit_of(word: str, kinds: tuple[str, ...]) -> Unit | None:
    """An m is minutes where a time is expected, and metres where a length is."""
    return max(_UNITS.get(word, ()), key=lambda unit: unit.kind in kinds, default=None)


def _counts(word: str, words: list[str]) -> bool:
    return word not in _EVERYDAY or len(words) == 1


def _words_of(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    text = text.lower().replace("_", " ")
    for pattern, replacement in _REWRITINGS.items():
        text = re.sub(pattern, replacement, text)
    words = re.findall(r"[\w\0]+|[€$£%]", text.replace("/", " per "))
    return [word.replace("\0", "_") for word in words if word not in ("in", "en")]
