"""The exceptions and warnings of this package. "No solution" is a `Status`, never one of these."""


class IKSolversError(Exception):
    """The root of every error that this package raises on purpose."""


class ModelError(IKSolversError, ValueError):
    """A robot description, or the choice of links in it, cannot be used."""


class InputError(IKSolversError, ValueError):
    """An argument, a request or a data file is malformed or past a documented limit."""


class SolverError(IKSolversError):
    """A solver is unknown, does not fit the arm, or broke its contract."""


class SetupError(IKSolversError):
    """Something that the job needs is not installed, or could not be built."""


class IKSolversWarning(UserWarning):
    """The category of every warning that this package gives."""
