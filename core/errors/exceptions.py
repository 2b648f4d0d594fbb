"""Bad input, and a result that may be incomplete."""


class InputError(ValueError):
    """Something a user gave cannot be used. The message is written for that user."""


class ModelError(InputError):
    """A fault at a place in model text."""

    def __init__(self, reason: str, line: int, column: int) -> None:
        super().__init__(f"Line {line}, column {column}: {reason}")
        self.reason, self.line, self.column = reason, line, column


class IncompleteWarning(UserWarning):
    """A result may be missing something, as when a budget has run out. Its `notices` say what."""
