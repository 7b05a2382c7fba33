"""The failures that users see as one message, each with its exit status."""


class PmcError(Exception):
    """A failure whose message says all that the user needs."""

    status = 1


class InputError(PmcError, ValueError):
    """A run file, data file, option or folder that cannot be used."""

    status = 2


class DamagedFileError(PmcError):
    """A stored file is missing, cut short, or fails its checksum."""
