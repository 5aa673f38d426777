"""Values as they are typed on a command line."""

import re
import tomllib
from typing import Any


def parse_value(text: str) -> Any:
    """A value as TOML would read it, such as a number or a list. None is None, and all else stays text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if re.fullmatch(r"[+-]?(\d+\.|\.\d+)", text):
            return float(text)
        return None if text == "None" else {"true": True, "false": False}.get(text.lower(), text)


def split_list(text: str) -> list[str]:
    """Split the text at the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|.""", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return parts
