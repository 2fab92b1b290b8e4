"""Installed fonts for the characters that Matplotlib's own font lacks, such as Chinese ones."""

import re
import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_OWN_FAMILY = "DejaVu Sans"
_ADVICE = "install a font that has them, such as one of the Noto fonts"


def fit_fonts(figure: Figure) -> bool:
    """Gives each text the fonts that it needs, and returns whether any of them is the system's.

    A character that no font has becomes a question mark, and the figure says why.
    """
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    characters = frozenset("".join(text.get_text() for text in texts)) - {"\n"}
    families, missing = _families_for(characters)
    for text in texts:
        text.set_fontfamily(families)
        text.set_text("".join("?" if each in missing else each for each in text.get_text()))
    if missing:
        top = None if figure.get_layout_engine() else 1 - 0.03 / figure.get_figheight()
        note = f"? stands for characters that no installed font has: {_ADVICE}"
        figure.suptitle(note, x=0.99, y=top, ha="right", size=7)
        warnings.warn(
            f"pictures show ? for characters that no installed font has, like {min(missing)!r}:"
            f" {_ADVICE}",
            stacklevel=1,
        )
    return len(families) > 1


@cache
def _families_for(characters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """The families to try in turn, and the characters that all of them lack."""
    families, missing = [_OWN_FAMILY], _lacking(_file_of(_OWN_FAMILY), characters)
    if not missing:
        return families, missing
    # Japanese and Chinese share characters, but draw some of them differently.
    region = "JP" if any("\u3040" <= each <= "\u30ff" for each in missing) else "SC"

    def preference(font: font_manager.FontEntry) -> tuple[bool, bool, str]:
        is_plain = re.search("Sans|Gothic|Hei", font.name) and "Mono" not in font.name
        return not is_plain, region not in font.name, font.name

    for font in sorted(_installed(), key=preference):
        with suppress(OSError, RuntimeError, ValueError):  # a font that is gone or damaged
            if missing and font.name not in families and _lacking(font.fname, missing) < missing:
                missing = _lacking(_file_of(font.name), missing)
                families.append(font.name)
    return families, missing


def _installed() -> list[font_manager.FontEntry]:
    """Matplotlib lists the fonts once, and so knows of none that were installed later."""
    manager = font_manager.fontManager
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(Exception):  # it cannot draw every kind of font
            manager.addfont(file)
    # A "last resort" font has a box for every character.
    return [
        font
        for font in manager.ttflist
        if font.style == "normal" and not re.search("last ?resort", font.name, re.I)
    ]


def _file_of(family: str) -> str:
    properties = font_manager.FontProperties(family=[family])
    return font_manager.findfont(properties, fallback_to_default=False)


def _lacking(file: str, characters: frozenset[str]) -> frozenset[str]:
    font = font_manager.get_font(file)
    return frozenset(each for each in characters if not font.get_char_index(ord(each)))
