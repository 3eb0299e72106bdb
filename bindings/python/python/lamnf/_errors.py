"""The exceptions and the warning. Each holds its facts as its arguments, so it can be pickled."""


class Stopped(Exception):
    """A term met a limit, or has no normal form."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(status, message)
        self.status = status
        """One of out-of-gas, out-of-memory, timeout, too-large and diverges."""

    def __str__(self) -> str:
        return str(self.args[1])


class _Placed(Exception):
    def __init__(self, message: str, line: int = 0, column: int = 0, code: str | None = None) -> None:
        super().__init__(message, line, column, code)
        self.line = line
        """From 1, or 0 if it is about the whole text."""
        self.column = column
        self.code = code
        """The stable name of the warning, if it is one."""

    def __str__(self) -> str:
        return f"{self.line}:{self.column}: {self.args[0]}" if self.line else str(self.args[0])


class ReadError(_Placed, ValueError):
    """Some text is not a term."""


class ReadWarning(_Placed, UserWarning):
    """Some text could be read another way, or may have a typo."""


class Mismatch(AssertionError):
    """The smallest term found on which a normaliser is wrong."""

    def __init__(self, term: str, expected: str, actual: str, setting: str | None = None) -> None:
        super().__init__(term, expected, actual)
        self.term, self.expected, self.actual = term, expected, actual
        self.setting = setting
        """If the term is normal already, the argument of `check` to try, or an empty string if none is likely."""

    def __str__(self) -> str:
        rows = f"\n  term     {self.term}\n  expected {self.expected}\n  actual   {self.actual}"
        if self.setting is None:
            return "a wrong normal form" + rows
        advice = "\n  reading or printing is the likelier cause" + (f"; try {self.setting}" if self.setting else "")
        return "a wrong answer for a term that is normal already" + rows + advice
