"""The errors that are shown to the user as a message, without a traceback."""


class StoreplanError(Exception):
    """Something the user can act on. The message says where, what, and what to do."""


class InputError(StoreplanError):
    """A study, a table or a series is wrong or ambiguous."""


class SolveError(StoreplanError):
    """A solve gave no usable answer, or its answer failed the audit."""
