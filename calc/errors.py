"""The exceptions a user can meet. Each message is complete, so hosts show it with no traceback."""


class PropcreditError(Exception):
    """Base of every error that is the user's to mend."""


class InputError(PropcreditError, ValueError):
    """A value, table or setting cannot be used."""


class FileError(PropcreditError):
    """A file cannot be read or written."""
