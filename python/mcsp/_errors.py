"""The exceptions."""

from ._answers import Conflict, Refusal


class Error(Exception):
    """The base of all that mcsp raises. By itself it means that one of mcsp's checks of its own work has failed."""


class InputError(Error, ValueError):
    """Something is wrong with a model or its data. The message is the one that the command line shows."""

    def __init__(self, message: str, location: tuple[str, int, int] | None = None) -> None:
        super().__init__(message)
        self.location = location
        """The file, the line and the column of the first problem."""


class LimitError(Error):
    """The input may be good, but the work on it has reached a stated limit."""


class NoSolution(Error):
    """Values are needed of constraints that have none, or that are outside the class."""

    def __init__(self, obstacle: Conflict | Refusal) -> None:
        super().__init__(obstacle)
        self.conflict = obstacle if isinstance(obstacle, Conflict) else None
        self.refusal = obstacle if isinstance(obstacle, Refusal) else None


def error_for(obstacle: Conflict | Refusal | str | None) -> Error:
    """The exception for what stands in the way of a solution."""
    return NoSolution(obstacle) if isinstance(obstacle, Conflict | Refusal) else LimitError(obstacle)
