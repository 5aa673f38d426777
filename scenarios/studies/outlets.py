"""Standard output and standard error that cannot stop a job, although a pipe closes or a disk fills."""

import errno
import io
import os
import pathlib
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO, TextIO

# Windows gives EINVAL for a pipe whose reader has gone.
_READER_GONE = (errno.EPIPE, errno.EINVAL)


class _Outlet(io.RawIOBase):
    """Passes bytes on to a stream until that fails, and drops them from then on."""

    def __init__(self, stream: BinaryIO, failures: list[OSError]) -> None:
        self._stream, self._failures = stream, failures

    def write(self, data: Any) -> int:
        try:
            self._stream.write(data)
            self._stream.flush()
        except OSError as error:
            if error.errno not in _READER_GONE:
                self._failures.append(error)
            # Python flushes the stream again at exit, and worker processes inherit it.
            with suppress(OSError), pathlib.Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
        return len(data)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()


@contextmanager
def unfailing_output() -> Iterator[list[OSError]]:
    """Inside it, `print` raises no OSError. Gives a list that gathers the failures of standard output.

    A reader that leaves early, as `head` does, is no failure.
    """
    failures: list[OSError] = []
    usual = sys.stdout, sys.stderr
    with _unfailing(sys.stdout, failures) as out, _unfailing(sys.stderr, []) as error:
        sys.stdout, sys.stderr = out, error
        try:
            yield failures
        finally:
            sys.stdout, sys.stderr = usual


@contextmanager
def _unfailing(stream: TextIO | None, failures: list[OSError]) -> Iterator[TextIO]:
    with ExitStack() as stack:
        if stream is None:  # closed before the program started
            stream = stack.enter_context(pathlib.Path(os.devnull).open("w", encoding="utf-8"))
            os.set_inheritable(stream.fileno(), True)  # It takes the closed one's place in worker processes too.
        elif isinstance(stream, io.TextIOWrapper):
            with suppress(OSError):
                stream.flush()
            stream = io.TextIOWrapper(
                _Outlet(stream.buffer, failures),  # type: ignore[type-var]
                stream.encoding,
                stream.errors,
                line_buffering=stream.line_buffering,
                write_through=stream.write_through,
            )
            stack.callback(stream.flush)
        yield stream
