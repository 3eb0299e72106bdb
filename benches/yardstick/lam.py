"""A small reader for the named notation, independent of the product, for checking it.

Terms are tuples: ("var", index), ("free", name), ("lam", body), ("app", function, argument).
As a program it prints each term of a file as binary-lambda-calculus bits, one a line.
"""

import re
import sys
import threading
from typing import Any

TOKEN = re.compile(r"--[^\n]*|\n(?=[^\s])|[\w']+|\S")
NAME = re.compile(r"[\w']+")
Term = tuple[Any, ...]
SELF = ("app", ("var", 0), ("var", 0))
FIX = ("lam", ("app", ("lam", SELF), ("lam", ("app", ("var", 1), SELF))))


class Reader:
    """Reads lambdas, Church numerals, and `let` with self-reference. A lambda of one binder needs no dot."""

    def __init__(self, text: str) -> None:
        self.tokens: list[str] = [t for t in TOKEN.findall(text) if not t.startswith("--")] + [""]
        self.at = 0
        self.scope: list[str] = []

    def peek(self, across_lines: bool = True) -> str:
        while across_lines and self.tokens[self.at] == "\n":
            self.at += 1
        return self.tokens[self.at]

    def take(self, expected: str | None = None) -> str:
        token = self.peek()
        if not token or expected not in (None, token):
            raise SyntaxError(f"found {token!r}, expected {expected or 'more'}")
        self.at += 1
        return token

    def binders(self) -> list[str]:
        end = self.at
        while NAME.fullmatch(self.tokens[end]):
            end += 1
        if self.tokens[end] != ".":
            return [self.take()]
        names = self.tokens[self.at : end]
        self.at = end + 1
        return names

    def under(self, names: list[str], nested: bool) -> Term:
        self.scope += names
        term = self.term(nested)
        for _ in names:
            self.scope.pop()
            term = ("lam", term)
        return term

    def bindings(self, nested: bool) -> Term:
        if self.peek() == "in":
            self.take()
            return self.term(nested)
        name = self.take()
        self.take("=")
        start = self.at
        value = self.under([name], True)
        if mentions(value[1], 0):
            value = ("app", FIX, value)
        else:
            self.at = start
            value = self.term(True)
        if self.peek() == ";":
            self.take()
        self.scope.append(name)
        body = self.bindings(nested)
        self.scope.pop()
        return ("app", ("lam", body), value)

    def atom(self, nested: bool) -> Term:
        token = self.take()
        if token == "\\":
            return self.under(self.binders(), nested)
        if token == "let":
            return self.bindings(nested)
        if token == "(":
            inner = self.term(True)
            self.take(")")
            return inner
        if not NAME.fullmatch(token):
            raise SyntaxError(f"unexpected {token!r}")
        if token in self.scope:
            return ("var", self.scope[::-1].index(token))
        return numeral(int(token)) if token.isdecimal() else ("free", token)

    def term(self, nested: bool) -> Term:
        term = self.atom(nested)
        while self.peek(nested) not in ("", "\n", ")", ";", "in"):
            term = ("app", term, self.atom(nested))
        return term


def numeral(count: int) -> Term:
    body: Term = ("var", 0)
    for _ in range(count):
        body = ("app", ("var", 1), body)
    return ("lam", ("lam", body))


def mentions(term: Term, index: int) -> bool:
    if term[0] == "app":
        return mentions(term[1], index) or mentions(term[2], index)
    return mentions(term[1], index + 1) if term[0] == "lam" else term == ("var", index)


def read(text: str) -> list[Term]:
    reader, terms = Reader(text), []
    while reader.peek():
        terms.append(reader.term(False))
    return terms


def bits(term: Term) -> str:
    if term[0] == "free":
        raise ValueError(f"{term[1]} is free")
    if term[0] == "var":
        return "1" * (int(term[1]) + 1) + "0"
    return ("00" if term[0] == "lam" else "01") + "".join(map(bits, term[1:]))


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as file:
        for term in read(file.read()):
            print(bits(term))


if __name__ == "__main__":
    sys.setrecursionlimit(1_000_000)
    threading.stack_size(1 << 29)
    threading.Thread(target=main).start()
