"""What fadeout tells a user whose input is wrong or doubtful."""

import difflib
import functools
import io
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class InputError(ValueError):
    """Bad input. The message names the file, the line and the cause, where they are known."""


class CallError(InputError, TypeError):
    """An argument is missing, or is not one of the function's."""


class FadeoutWarning(UserWarning):
    """The run goes on, but its numbers may not mean what the user expects."""


_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


@contextmanager
def listening() -> Iterator[None]:
    """Warnings within the block are kept for `warnings_so_far`, and forgotten after it."""
    token = _heard.set(list(_heard.get() or ()))
    try:
        yield
    finally:
        _heard.reset(token)


def warnings_so_far(*more: str) -> str:
    """Those of this call or command, shown or not, and any more: a line each, for its result."""
    return "\n".join(dict.fromkeys([*(_heard.get() or ()), *more]))


def warn(message: str, origin: str = "") -> None:
    """It points at the caller's own line, however deep in fadeout it arose.

    `origin` is shown before it, and is not stored, since a result knows its own.
    """
    if (heard := _heard.get()) is not None:
        heard.append(message)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("fadeout."):
        frame, level = frame.f_back, level + 1
    warnings.warn(f"{origin}: {message}" if origin else message, FadeoutWarning, stacklevel=level)


def explaining_calls(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For a public function: a call that does not fit its signature is bad input too.

    Its warnings are kept for its result.
    """

    @functools.wraps(function)
    def explained(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        try:
            with listening() if _heard.get() is None else nullcontext():
                return function(*args, **keywords)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:
                raise  # from within the function
            advice, code = "", function.__code__
            known = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            if unknown := [name for name in keywords if name not in known]:
                advice = f" {suggestion(unknown[0], known)}"
                if "parameters" in known:
                    advice += (
                        f" A model's own parameter goes in parameters={{'{unknown[0]}': ...}}."
                    )
            raise CallError(f"{str(error).partition('. ')[0]}.{advice}") from None

    return explained


@contextmanager
def reporting_faults() -> Iterator[None]:
    """For a command line: print warnings and errors plainly, with no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal can show β
    with warnings.catch_warnings(), listening():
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


def how_many(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count:,} {noun}s"


def shorten(text: str, length: int = 80) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."
