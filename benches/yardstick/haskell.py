"""The second baseline: prints a closed term as a Haskell program that counts the nodes of its normal form.

Compile it with `ghc -O2 -rtsopts`, and take the better time of the default nursery and `+RTS -A64m`.
"""

import sys
from pathlib import Path

sys.dont_write_bytecode = True
import lam

RUNTIME = """{-# LANGUAGE BangPatterns #-}
data Value = Function (Value -> Value) | Level !Int | Stuck !Value Value
data Term = Var !Int | Lam !Term | App !Term !Term
apply (Function f) a = f a
apply stuck a = Stuck stuck a
{-# INLINE apply #-}
-- Inlined, a self-application makes the simplifier loop.
self x = apply x x
{-# NOINLINE self #-}
quote :: Int -> Value -> Term
quote !depth (Level level) = Var (depth - level - 1)
quote depth (Function f) = Lam (quote (depth + 1) (f (Level depth)))
quote depth (Stuck f a) = App (quote depth f) (quote depth a)
size :: Int -> Term -> Int
size !count (Var _) = count + 1
size count (Lam body) = size (count + 1) body
size count (App f a) = size (size (count + 1) f) a
main = print (size 0 (quote 0 term))
term :: Value
term = """


def expression(term: lam.Term, depth: int) -> str:
    if term[0] == "var":
        return f"x{depth - 1 - term[1]}"
    if term[0] == "lam":
        return f"(Function (\\x{depth} -> {expression(term[1], depth + 1)}))"
    function, argument = term[1:]
    if function == lam.FIX and argument[0] == "lam":
        return f"(let x{depth} = {expression(argument[1], depth + 1)} in x{depth})"
    if function[0] == "lam":
        return f"((\\x{depth} -> {expression(function[1], depth + 1)}) {expression(argument, depth)})"
    if function[0] == "var" and function == argument:
        return f"(self {expression(function, depth)})"
    return f"(apply {expression(function, depth)} {expression(argument, depth)})"


if __name__ == "__main__":
    sys.setrecursionlimit(100_000)
    print(RUNTIME + expression(lam.read(Path(sys.argv[1]).read_text())[0], 0))
