"""LaTeX commands that YAML's double quotes, or Python's strings, have taken for escapes."""

import re

# Each control character, with the letter of its escape and the commands that start with that.
_ESCAPES = {
    "\n": ("n", "u|eq?|abla|onumber|ot(?:ag)?|icefrac"),
    "\t": ("t", "au|heta|imes|ext[a-z]*|frac|ilde|anh?|o|ag|riangleq|hinspace"),
    "\r": ("r", "[a-z]+"),
    "\a": ("a", "[a-z]*"),
    "\b": ("b", "[a-z]*"),
    "\f": ("f", "[a-z]+"),
    "\v": ("v", "[a-z]+"),
    "\x1b": ("e", "[a-z]*"),
    "\u2028": ("L", "ambda"),
    "\u2029": ("P", "[hs]?i"),
}
_LOST = re.compile("|".join(f"{sign}(?:{rest})(?![a-z])" for sign, (_, rest) in _ESCAPES.items()))


def lost_command(text: str, keys: tuple[str | int, ...]) -> str | None:
    """The message, if the text at these keys seems to have held one. Prose is left as it is."""
    is_description = keys[:1] == ("scenarios",) and keys[2:] == ("description",)
    if is_description or keys in (("title",), ("source",)) or not (match := _LOST.search(text)):
        return None
    escape, rest = f"\\{_ESCAPES[match[0][0]][0]}", match[0][1:]
    return (
        f"{escape}{rest} could be LaTeX, or the escape {escape} and then '{rest}'. Put LaTeX in "
        "single quotes or in none, and in Python in a raw string. For a line break or a tab, put a "
        "space after the escape."
    )
