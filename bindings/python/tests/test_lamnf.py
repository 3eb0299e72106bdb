import doctest
import itertools
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import lamnf
import pytest
from lamnf import lam, parse, var

ROOT = Path(__file__).parents[3]
TWO = parse(r"\f x. f (f x)")
ENDLESS = parse(r"let count = \n. n (\p. count p) (count (\s z. s n)) in count (\s z. z)")


def prelude(text):
    return parse(text, prelude=True)


@pytest.mark.parametrize("page", ["docs/python.md", "bindings/python/README.md"])
def test_the_manual(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_a_term_is_a_value():
    built = lam(lam(var(1)(var(1)(var(0)))))
    assert built == TWO and hash(built) == hash(TWO) and built != TWO(TWO) and built != 2
    tree = parse((ROOT / "examples/tree.lam").read_text()).normalise()
    for term in [TWO, var(3), var("x")(var("x'"), TWO), tree]:
        assert pickle.loads(pickle.dumps(term)) == term
    assert repr(tree) == f"<Term of {2**102 - 1} nodes>" and tree._repr_svg_() is None
    assert (var(3).parts, var("x").parts, lam(TWO).parts, TWO(built).parts) == (3, "x", (TWO,), (TWO, TWO))
    assert TWO._repr_svg_().startswith("<svg") and str(lam(var(1))) == "λ 1"


@pytest.mark.parametrize(
    ("term", "options", "status"),
    [
        (ENDLESS, {"gas": 1e3, "max_size": None}, "out-of-gas"),
        (ENDLESS, {"timeout": 0.01, "gas": None}, "timeout"),
        (parse(r"(\f. f f a) (\f x. f f (g x))"), {"max_memory": 1 << 20}, "out-of-memory"),
        (ENDLESS, {"prove": True}, "diverges"),
        (TWO(TWO), {"max_size": 10}, "too-large"),
    ],
)
def test_each_stop_has_its_status(term, options, status):
    with pytest.raises(lamnf.Stopped) as stopped:
        term.normalise(**options)
    assert pickle.loads(pickle.dumps(stopped.value)).status == status
    assert lamnf.normalise_all([term], **options)[0].status == status


def test_bad_arguments_are_refused():
    for error, call in [
        (TypeError, lambda: TWO.normalise(gass=1)),
        (TypeError, lambda: TWO(0.5)),
        (TypeError, lambda: lamnf.normalise_all([TWO, "2"])),
        (ValueError, lambda: TWO.normalise(timeout=-1)),
        (ValueError, lambda: TWO.normalise(gas="lots")),
        (ValueError, lambda: TWO.format("roman")),
        (ValueError, lambda: int(var("x"))),
        (ValueError, lambda: var("two words")),
    ]:
        with pytest.raises(error):
            call()


def test_reading_says_where_and_why():
    with pytest.raises(lamnf.ReadError, match="never closed") as error:
        parse("f\n (x")
    assert (error.value.line, error.value.column) == (2, 2)
    for text in ["", "a\nb"]:
        with pytest.raises(lamnf.ReadError):
            parse(text)
    with pytest.warns(lamnf.ReadWarning) as caught:
        assert parse("λxy.xy") == parse(r"\x. x")
    assert caught[0].filename == __file__ and caught[0].message.code
    with pytest.raises(lamnf.ReadError):
        parse("λxy.xy", strict=True)
    with pytest.raises(lamnf.ReadError, match="put r before"):
        parse("\f x. f x")
    with pytest.raises(lamnf.ReadError, match="too large to build"):
        parse(str(10**30), strict=True)
    with pytest.warns(lamnf.ReadWarning, match="too large to build"):
        assert int(prelude(f"pred {10**30}").normalise()) == 10**30 - 1


def test_no_definition_outlives_its_text():
    for with_prelude in [False, True]:
        assert parse("mine = 2\nmine", prelude=with_prelude) == TWO
        assert parse("mine", prelude=with_prelude, definitions={"mine": TWO}) == TWO
        assert parse("mine", prelude=with_prelude) == var("mine")
    assert prelude("range = 2\nrange") == TWO != prelude("range")


def test_powers_are_integers():
    result = prelude("fac 100").normalise()
    assert int(result) == math.factorial(100) and result.size == 2 * math.factorial(100) + 3
    assert result == prelude("mul 100 (fac 99)").normalise() == pickle.loads(pickle.dumps(result))
    assert int(prelude("succ")(result.source).normalise()) == math.factorial(100) + 1
    assert prelude("fac 30 f a").normalise() != prelude("fac 30 f b").normalise()
    assert (result.bits, TWO.bits, var("x").bits) == (5 * math.factorial(100) + 6, 16, None)


def test_eta_counts_only_when_asked_for():
    one, identity = prelude("1"), prelude("I")
    assert not one.equals(identity) and one.equals(identity, eta=True) and one.equals(identity, "beta-eta")


def test_a_batch_gives_what_single_calls_do():
    def single(term):
        try:
            return term.normalise(gas=1000)
        except lamnf.Stopped as stopped:
            return stopped.status

    terms = [*lamnf.closed_terms(24), *itertools.islice(lamnf.random_terms(size=50), 200)]
    for jobs in [0, 1, 3]:
        results = lamnf.normalise_all(iter(terms), jobs=jobs, gas=1000)
        assert [getattr(result, "status", result) for result in results] == [single(term) for term in terms]
    assert lamnf.normalise_all([]) == []


def test_traces_proofs_and_families():
    omega = prelude("Omega")
    assert [step.repeats for step in itertools.islice(omega.trace(), 2)] == [None, 0]
    with pytest.raises(lamnf.Stopped):
        list(omega.trace(gas=50))
    assert [step.term for step in prelude("K a Omega").trace("name")][-1] == var("a")
    chains = lamnf.verify("eval good : (\\x -> x) a =b> a\neval bad : (\\x -> x) a =b> b\n")
    assert [(chain.name, chain.verdict) for chain in chains] == [("good", "valid"), ("bad", "invalid")]
    assert int(lamnf.family("church-product", 7)[0].normalise()) == 49


def test_a_wrong_normaliser_is_found_and_shrunk():
    def right(text, form="normal"):
        return parse(text, "named").normalise(form=form).format("debruijn")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lamnf.ReadWarning)
        assert lamnf.check(right, 100) > 30
        with pytest.raises(lamnf.Mismatch) as mismatch:
            lamnf.check(lambda text: right(text, "weak"))
        assert parse(mismatch.value.term, "named").size <= 6
    with pytest.raises(lamnf.Mismatch, match="ZeroDivisionError"):
        lamnf.check(lambda _: 1 / 0)
    with pytest.raises(SystemExit):
        lamnf.check(sys.exit)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ENDLESS.normalise(gas=2**63),
        lambda: prelude("3 3 3 3 not true").normalise(gas=2**63, prove=True),
        lambda: ENDLESS.equals(TWO, gas=2**63),
        lambda: lamnf.normalise_all([TWO, ENDLESS, ENDLESS], jobs=2, gas=2**63),
        lambda: list(prelude("Omega").trace(gas=2**63)),
    ],
)
def test_a_long_call_lets_another_thread_interrupt_it(call):
    # Python sets no handler if it starts with the signal ignored, as in the background of a script.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
        call()
    assert int(TWO(TWO).normalise()) == 4


@pytest.mark.skipif(sys.platform != "linux", reason="the script reads /proc")
def test_dropped_terms_are_freed():
    command = [sys.executable, Path(__file__).parents[1] / "bench.py", "--population"]
    peaks = [
        float(subprocess.run([*command, rounds], capture_output=True, check=True, timeout=50).stdout)
        for rounds in ["20000", "200000"]
    ]
    assert peaks[1] < min(100, peaks[0] + 5)
