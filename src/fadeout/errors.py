"""What fadeout tells a user whose input is wrong or doubtful."""

import difflib
import io
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the line and the cause, where they are known."""


class FadeoutWarning(UserWarning):
    """The run goes on, but its numbers may not mean what the user expects."""


def warn(message: str) -> None:
    warnings.warn(message, FadeoutWarning, stacklevel=3)


@contextmanager
def reporting_faults() -> Iterator[None]:
    """For a command line: print warnings and errors plainly, with no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal can show β
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            yield
        except (InputError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists the choices."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    if not choices:
        return "There are none to choose from."
    return "Choose from: " + ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else ".")


def distinct(messages: Iterable[str]) -> list[str]:
    """The first of each kind. Up to its colon, a message is the same for every incidence."""
    kinds: dict[str, str] = {}
    for message in messages:
        kinds.setdefault(message.partition(":")[0], message)
    return list(kinds.values())


def shorten(text: str, length: int = 80) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."
