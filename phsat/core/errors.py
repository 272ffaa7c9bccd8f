"""The exceptions that phsat raises, and its one warning."""


class AssumptionWarning(UserWarning):
    """Something was assumed about an input, or limits a result. The message says what."""


class PhsatError(Exception):
    """Base of every error that phsat raises on purpose."""


class InputError(PhsatError, ValueError):
    """An argument or a file cannot be used."""


class InvalidMatrixError(InputError):
    """A matrix was read, but is not of a kind that the job needs."""


class RejectedError(PhsatError):
    """A certificate fails its check."""


class SearchError(PhsatError, RuntimeError):
    """A solver, a worker or a disk failed."""


class MismatchError(SearchError):
    """A self-check failed, so there is no result to trust."""


class IncompleteError(PhsatError):
    """A search stopped before its end. `reason` says why, for instance "timeout"."""

    def __init__(self, reason: str, message: str = "") -> None:
        super().__init__(reason, message)
        self.reason = reason

    def __str__(self) -> str:
        return str(self.args[1] or f"stopped before the end: {self.reason}")
