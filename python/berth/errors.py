"""One exception for each of the C library's statuses. Each carries the C message."""


class Error(Exception):
    """The base of all of them."""


class ArgumentError(Error, ValueError):
    """A value that makes no sense."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class LimitError(Error, ValueError):
    """Beyond a stated limit."""


class FileError(Error, OSError):
    """A file cannot be opened, read or written."""


class FormatError(Error, ValueError):
    """A file's content is wrong."""


class UnsupportedError(Error):
    """Valid input that this build cannot handle."""


class BusyError(Error):
    """More snapshots or fields are held than `readers` allows."""


class DataError(Error):
    """The measurements do not settle the answer."""


class InputWarning(UserWarning):
    """Input that is usable but suspect."""
