//! Running programs on streams.

use std::io::{self, Read};

use lamnf::{Error, Format, Mode, Normaliser, Source, Stop, Store};

use crate::normaliser;
use crate::oracle::tunings;

const COPY: &str = include_str!("../../examples/copy.lam");
const REVERSE: &str = include_str!("../../examples/reverse.lam");
const PRIMES: &str = include_str!("../../examples/primes.lam");

fn run(
    machine: &mut Normaliser,
    file: impl Into<Vec<u8>>,
    mode: Mode,
    input: impl Read,
) -> (Vec<u8>, Result<(), Error>) {
    let (mut store, mut output) = (Store::new(), Vec::new());
    let program = store.read_program(Source::text("program", file)).unwrap();
    assert_eq!(program.warnings.len(), store.free_variables(program.term).unwrap().len());
    let result =
        machine.run(&mut store, program.term, mode, program.input.as_slice().chain(input), &mut output);
    (output, result)
}

#[test]
fn every_byte_and_bit_comes_through_however_the_machine_is_tuned() {
    let bytes: Vec<u8> = (0..=255).collect();
    let backwards: Vec<u8> = (0..=255).rev().collect();
    for tuning in tunings::standard() {
        let mut machine = crate::tuned(tuning);
        assert_eq!(run(&mut machine, COPY, Mode::Bytes, &bytes[..]).0, bytes);
        assert_eq!(run(&mut machine, REVERSE, Mode::Bytes, &bytes[..]).0, backwards);
        assert_eq!(run(&mut machine, REVERSE, Mode::Bits, &b"11010"[..]).0, b"01011");
    }
}

#[test]
fn an_endless_program_writes_until_it_is_stopped() {
    let primes: String =
        (2..2000).filter(|&n| (2..n).all(|d| n % d != 0)).map(|n| format!("{n}\n")).collect();
    let mut machine = normaliser(|options| options.limits.output = primes.len() as u64);
    let (output, result) = run(&mut machine, PRIMES, Mode::Bytes, io::empty());
    assert_eq!(String::from_utf8(output).unwrap(), primes);
    assert!(matches!(result, Err(Error::Stopped(Stop::TooLarge))));

    let mut machine = normaliser(|options| options.limits.gas = 1000);
    let cycle = r"\input. let zeros = \z. z (\x y. x) zeros in zeros";
    assert!(matches!(
        run(&mut machine, cycle, Mode::Bits, io::empty()).1,
        Err(Error::Stopped(Stop::OutOfGas))
    ));
}

#[test]
fn input_is_read_on_demand_and_not_kept() {
    let first = r"\input. input (\h t z. z h (\x y. y))";
    assert_eq!(run(&mut Normaliser::default(), first, Mode::Bytes, io::repeat(7)).0, [7]);
    let rebuild = r"\input. let copy = \l. l (\h t u z. z h (copy t)) (\x y. y) in copy input";
    // Even the shorter input would not fit if it were kept.
    let length = crate::input_count(2_000_000).max(600_000);
    for program in [COPY, rebuild] {
        let mut machine = normaliser(|options| options.limits.memory = 6 << 20);
        let (output, result) = run(&mut machine, program, Mode::Bytes, io::repeat(7).take(length as u64));
        assert!(result.is_ok() && output.len() == length, "{program}: {result:?}");
    }
}

#[test]
fn what_follows_the_bits_is_input() {
    let mut store = Store::new();
    let reverse = store.parse(REVERSE).unwrap();
    for format in [Format::Blc, Format::Blc8] {
        let mut file = Vec::new();
        store.write(reverse, format, &mut file).unwrap();
        file.extend(b"ab");
        assert_eq!(run(&mut Normaliser::default(), file, Mode::Bytes, &b"c"[..]).0, b"cba", "{format}");
    }
    assert_eq!(run(&mut Normaliser::default(), "0010011", Mode::Bits, &b"0"[..]).0, b"0110");
    assert_eq!(run(&mut Normaliser::default(), "0010\n", Mode::Bytes, &b"x"[..]).0, b"x");
}

#[test]
fn output_that_is_not_a_list_of_bits_is_an_error() {
    let cases = [
        (r"\input x. x", Mode::Bytes, "at item 1: it is not a list"),
        (r"\input z. z (\x y. x) (\z. z oops input)", Mode::Bits, "at item 2: an item is not a bit"),
        (r"\input z. z (\x y. x) input", Mode::Bytes, "bit mode"),
        (r"\input z. z (\z. z (\x y. x) (\x y. y)) input", Mode::Bytes, "fewer than eight"),
    ];
    for (program, mode, cause) in cases {
        let error = run(&mut Normaliser::default(), program, mode, io::empty()).1.unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn text_in_another_encoding_is_not_run_as_packed_bits() {
    let utf32: Vec<u8> = r"(\x. x)".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for file in [&b"(\xebx. x)"[..], b"-- \x82\xa0\n\x83\xc9x. x", b" \xebx. x\x1a", &utf32] {
        let error = Store::new().read_program(Source::text("program", file)).unwrap_err();
        assert!(error.to_string().contains("UTF-8"), "{error}");
    }
}

/// Fails if it is read.
struct Stalled;

impl Read for Stalled {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::TimedOut.into())
    }
}

#[test]
fn a_program_of_bits_is_ready_before_its_stream_ends() {
    let mut store = Store::new();
    let reverse = store.parse(REVERSE).unwrap();
    for format in [Format::Blc, Format::Blc8] {
        let mut file = Vec::new();
        store.write(reverse, format, &mut file).unwrap();
        let (program, mut input) =
            store.open_program(Source::stream("pipe", io::Cursor::new(file).chain(Stalled))).unwrap();
        assert_eq!(
            (program.term, input.read(&mut [0]).unwrap_err().kind()),
            (reverse, io::ErrorKind::TimedOut)
        );
    }
}
