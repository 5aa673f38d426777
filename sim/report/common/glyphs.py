"""Whether the figures' font can show the user's names."""

from collections.abc import Iterable

from models.common.errors import shorten

FONT = "DejaVu Sans"


def glyph_notices(texts: Iterable[str]) -> list[str]:
    rare = {letter for text in texts if not text.isascii() for letter in text if letter.isprintable()}
    if not rare:
        return []
    from matplotlib.font_manager import FontProperties, findfont, get_font

    known = get_font(findfont(FontProperties(family=[FONT]))).get_charmap()
    if missing := sorted(letter for letter in rare if ord(letter) not in known):
        return [
            f"the figures' font, {FONT}, lacks the glyphs {shorten(missing)}, so the figures show boxes for them. "
            "The tables are not affected. To draw with another font, set it in matplotlib and use result.plot()"
        ]
    return []
