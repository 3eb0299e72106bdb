import importlib.metadata
import subprocess
import sys
import threading
import time
from pathlib import Path

import lamnf
import pytest
from lamnf import Library, Stopped, encode, parse

ROOT = Path(__file__).parents[3]


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=False)


@pytest.mark.parametrize("numerals", ["church", "scott"])
@pytest.mark.parametrize("lists", ["cons h t c n = c h (t c n); nil c n = n", "cons h t z = z h t; nil x y = y"])
def test_data_goes_in_and_comes_out_under_the_encodings_of_a_library(lists, numerals):
    library = Library(lists + "; same x = x", numerals=numerals)
    for value, kind in [(7, int), (True, bool), ("λx", str), (b"\xff", bytes), ([[1], [], [2, 3]], list[list[int]])]:
        assert library.decode(library["same"](value), kind) == value
    assert library.pretty(library["same"]([1, [2]])) == "[1, [2,]]"
    with pytest.raises(ValueError, match="not a list"):
        library.decode(parse("a"), list)


def test_a_library_answers_many_questions_and_says_what_is_wrong():
    library = Library(prelude=True, any_order=True).load(ROOT / "examples/calculator.lam")
    assert library.decode(library["calculate"]("6*7"), str) == "42" and "sum" in library and "nothing" not in library
    assert library.pretty(library.normalise("pair (fac 25) 1")) == "pair 15511210043330985984000000 1"
    results = library.normalise_all(["value (digit 2)", "Omega", "a\n b", "range 2\n"], jobs=2)
    assert (results[0], results[1].status, type(results[2]), results[3]) == ("2", "diverges", ValueError, "[0, 1]")
    stopped = library.evaluate("minimise succ", gas=1000)
    assert (stopped.result.status, stopped.steps, library.profile("minimise succ", gas=1000).status) == (
        "out-of-gas",
        1000,
        "out-of-gas",
    )
    with pytest.warns(lamnf.ReadWarning, match="calculate"):
        library.term("calculat")
    with pytest.raises(lamnf.ReadError):
        library.normalise("(")


def test_threads_take_turns_at_a_library():
    library, results = Library(prelude=True), []
    threads = [threading.Thread(target=lambda: results.append(int(library["sub"](900, 858)))) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == [42] * 4


def test_a_term_takes_data_and_gives_its_facts():
    assert int(parse("fac", prelude=True)(5).normalise()) == 120
    assert int(parse("pred", prelude=True)(10**30).normalise()) == 10**30 - 1
    assert len(encode(list(range(10)) * 20_000).to_list()) == 200_000
    term = parse(r"(\x. f x) y")
    assert (term.depth, term.free_names, term.evaluate()) == (4, {"f", "y"}, (parse("f y"), 1))
    endless = []
    endless.append(endless)
    for bad in [-1, 0.5, endless]:
        with pytest.raises((TypeError, ValueError)):
            encode(bad)


def test_a_false_term_is_true_with_a_warning():
    assert encode(True)
    with pytest.warns(UserWarning, match="to_bool"):
        assert encode(False)


def test_limits_of_any_size_hold():
    tree, huge = parse(r"70 (\t. f t t) a"), parse("70 2")
    for term in [tree, huge]:
        assert term.normalise(max_size=10**400).size > 2**70
        with pytest.raises(Stopped, match="size"):
            term.normalise(max_size=2**64)
        assert lamnf.normalise_all([term], max_size=1e20)[0].status == "too-large"
    assert [len(list(parse("2 2").trace(gas=gas))) for gas in [1e6, None]] == [7, 7]


@pytest.mark.parametrize(
    "call", ["term.normalise(max_memory=2**28)", "lamnf.normalise_all([term], max_memory=2**28)[0]"]
)
def test_the_limit_on_memory_holds_while_a_result_is_copied_out(call):
    ending = python(f"import lamnf; term = lamnf.parse('24 2'); print(int({call}), open('/proc/self/status').read())")
    assert ending.stdout.startswith(f"{2**24} ") and int(ending.stdout.split("VmHWM:")[1].split()[0]) < 330_000


@pytest.mark.parametrize(
    "call",
    [
        r"""parse(r"27 (\t. f t t) a").normalise().format()""",
        r"""next(parse(r"26 (\t. f t t) a").normalise().trace())""",
        "next(lamnf.random_terms(size=1_000_000, normalising=True))",
        r"""lamnf.normalise_all(["let f n = f (f n) in f a"] * 1000)""",
    ],
)
def test_a_long_call_lets_a_signal_handler_run_at_once(call):
    # Signals that come during a call which never looks for them make only one call of the handler.
    script = f"""
import lamnf, signal
from lamnf import parse
def ring(*_):
    ring.count += 1
    if ring.count == 3:
        signal.setitimer(signal.ITIMER_REAL, 0)
        raise SystemExit(7)
ring.count = 0
signal.signal(signal.SIGALRM, ring)
signal.setitimer(signal.ITIMER_REAL, 0.05, 0.01)
{call}
signal.setitimer(signal.ITIMER_REAL, 0)
"""
    assert python(script).returncode == 7


def test_exiting_while_a_daemon_thread_works_is_clean():
    script = r"""
import lamnf, threading, time
threading.Thread(target=lamnf.parse(r"let f n = n f f in f (let g a b = a g in g)").evaluate, daemon=True).start()
time.sleep(0.045)
"""
    assert {python(script).returncode for _ in range(30)} == {0}


def test_a_check_fits_its_terms_and_names_what_goes_wrong():
    def picky(text):
        term = parse(text, "letters" if all(len(word.strip("\\.()")) < 2 for word in text.split()) else "blc")
        return term.normalise().format("blc")

    with pytest.raises(lamnf.Mismatch, match=r"(?s)normal already.*try expect='blc'"):
        lamnf.check(picky, closed=True, names="letters")
    with pytest.raises(lamnf.Mismatch, match="try closed=True"):
        lamnf.check(picky, names="letters", expect="blc")
    assert lamnf.check(picky, 200, closed=True, names="letters", expect="blc") > 100
    with pytest.raises(TimeoutError, match=r"on .*\\"):
        lamnf.check(lambda _: time.sleep(100), closed=True, timeout=0.01)


def test_the_wheel_has_its_licences_and_a_description():
    wheel = importlib.metadata.distribution("lamnf")
    assert "Permission is hereby granted" in wheel.read_text("licenses/LICENSE-MIT")
    assert "Apache" in wheel.read_text("licenses/LICENSE-APACHE") and "normal forms" in wheel.metadata["Description"]
