"""The errors that qmap raises on purpose."""


class QmapError(Exception):
    """A failure that qmap can explain, such as a full disk or a failed download (exit code 1)."""


class InputError(QmapError, ValueError):
    """Input or settings that cannot be used; the message names the place and cause (exit 2)."""
