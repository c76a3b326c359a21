"""What the package raises and warns of."""


class SparseflowError(Exception):
    """The base of every error that sparseflow raises on purpose."""


class InputError(SparseflowError, ValueError):
    """An argument cannot be used as given."""


class ProcessError(SparseflowError, RuntimeError):
    """The Node process could not be started, or it ended during a call."""


class SparseflowWarning(UserWarning):
    """The result may not be what was wanted, as when a solver runs out of iterations."""
