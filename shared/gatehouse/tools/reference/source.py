"""What a module's source says and Python does not keep: headings, and the docstrings of constants."""

import inspect
import re
from types import ModuleType

_CONSTANT = re.compile(r'^ *(\w+)(?::.*?)? = .*\n(?: *"""(.*)""")?', re.MULTILINE)


def descriptions(owner: ModuleType | type) -> dict[str, str]:
    """The one-line docstring below each constant, or an empty text."""
    return dict(_CONSTANT.findall(inspect.getsource(owner)))


def sections(module: ModuleType) -> dict[str, list[str]]:
    """The constants under each heading. A heading is a comment that follows an empty line, up to its first stop."""
    parts = re.split(r"\n\n# ([^.\n]+).*", inspect.getsource(module))[1:]
    return {
        title: re.findall(r"^([A-Z_]+)\b", text, re.MULTILINE)
        for title, text in zip(parts[::2], parts[1::2], strict=True)
    }
