// The terms of the menu. All may use the prelude.

export const EXAMPLES: Record<string, string> = {
  "2 + 2, as in PLFA": `two ≡ ƛ s ⇒ ƛ z ⇒ s · (s · z)
plus ≡ ƛ m ⇒ ƛ n ⇒ ƛ s ⇒ ƛ z ⇒ m · s · (n · s · z)
plus · two · two`,
  "No capture": `-- The free y must not fall under the inner binder.
(\\x y. x y) y`,
  "A truth value": "and (leq 2 3) (not (isZero 1))",
  "Strategies differ": `-- By name this ends at once. By value it never does.
(\\x. y) ((\\x. x x) (\\x. x x))`,
  "In JavaScript": `const twice = f => x => f(f(x));
twice(twice)`,
  Recursion: `fib = \\n. if (leq n 1) n (add (fib (pred n)) (fib (sub n 2)))
fib 10`,
  "Lists and strings": `map (\\n. mul n n) [1, 2, 3]
length "hello"`,
  "A stream": `from n = cons n (from (succ n))
from 0`,
  "fac 100": "fac 100",
  "An endless term": "(\\x. x x x) (\\x. x x x)",
  "Too long to wait for": `-- It has a normal form, after more steps than there is time for.
3 3 3 3 not true`,
};
