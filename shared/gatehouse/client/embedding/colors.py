"""The host's colour, moved towards black or white only as far as text needs to stay readable."""

import re

Rgb = tuple[int, ...]

# WCAG asks for 4.5. The rest is for the tinted and the grey backgrounds.
_CONTRAST = 5.5
_BLACK, _WHITE, _DARK_PAPER = (0, 0, 0), (255, 255, 255), (26, 32, 36)


def on_light(color: str) -> str:
    return _readable(parsed(color), _WHITE, towards=_BLACK)


def on_dark(color: str) -> str:
    return _readable(parsed(color), _DARK_PAPER, towards=_WHITE)


def parsed(color: str) -> Rgb:
    if not re.fullmatch("#([0-9a-fA-F]{3}){1,2}", color):
        raise ValueError(f"A colour is written as #rgb or #rrggbb, not {color!r}.")
    digits = color[1:] if len(color) > len("#rgb") else "".join(digit * 2 for digit in color[1:])
    return tuple(bytes.fromhex(digits))


def _readable(color: Rgb, paper: Rgb, towards: Rgb) -> str:
    mixes = (
        tuple(round(own + (end - own) * percent / 100) for own, end in zip(color, towards, strict=True))
        for percent in range(101)
    )
    return "#" + bytes(next(mix for mix in mixes if _contrast(mix, paper) >= _CONTRAST)).hex()


def _contrast(one: Rgb, other: Rgb) -> float:
    darker, lighter = sorted(map(_luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


def _luminance(color: Rgb) -> float:
    """As WCAG 2 defines it."""
    shares = (channel / 255 for channel in color)
    red, green, blue = (share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4 for share in shares)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)
