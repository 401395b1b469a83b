"""Turns an exception into words for the node's author."""

import errno
import linecache
import traceback

FILE_NAME = "<node>"
MAX_MESSAGE = 4000
MAX_FRAMES = 10


class BadResult(Exception):
    """The code ran, but what it gave cannot be a dataframe."""


class BadParent(Exception):
    def __init__(self, name: str, cause: Exception) -> None:
        super().__init__(
            f'The node "{name}" cannot be loaded into Python ({type(cause).__name__}: {cause}). '
            "Cast its unusual columns, or leave them out, in a SQL node between the two."
        )


class NoSuchNode(NameError):
    def __init__(self, name: str) -> None:
        super().__init__(f"no node is named {name!r}", name=name)


def find_limit(error: BaseException) -> str | None:
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno in (errno.ENOMEM, errno.EFBIG)):
        return "memory"
    if isinstance(error, RuntimeError) and "start new thread" in str(error):
        return "threads"
    if isinstance(error, BlockingIOError):
        return "processes"
    return None


def describe_failure(error: BaseException) -> dict:
    """The traceback keeps only the node's own lines."""
    if isinstance(error, (BadResult, BadParent)):
        return {"message": str(error)[:MAX_MESSAGE]}
    places = [
        (line, frame.f_code.co_name)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename == FILE_NAME
    ]
    detail = str(error)
    if isinstance(error, SyntaxError) and error.filename == FILE_NAME:
        places, detail = [(error.lineno or 1, "<module>")], error.msg
    lines = [f"{type(error).__name__}: {detail[:MAX_MESSAGE]}".removesuffix(": ")]
    for line, function in reversed(places[-MAX_FRAMES:]):
        where = f"line {line}" if function == "<module>" else f"line {line}, in {function}"
        lines.append(f"  at {where}: {linecache.getline(FILE_NAME, line or 0).strip()[:200]}")
    name = error.name if isinstance(error, NameError) else None
    return {"message": "\n".join(lines), "limit": find_limit(error), "name": name}
