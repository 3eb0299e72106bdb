//! The `lamnf` command. Each subcommand has a file, which only handles arguments and I/O.

mod advice;
mod arguments;
mod batch;
mod bench;
mod compare;
mod console;
mod draw;
mod eq;
mod files;
mod generate;
mod repl;
mod run;
mod shell;
mod signals;
mod trace;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::console::Console;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const AFTER_HELP: &str = "\
Examples:
  lamnf nf -e '(\\x y. x) a b'                   a term's normal form
  lamnf nf --prelude --to church -e 'fac 20'    a result as a number
  lamnf nf --jobs 0 --gas 1e6 terms.lam         a line for each term of a file
  lamnf trace -e '(\\x. x x) (\\y. y)'            each step
  lamnf repl                                    a prompt

Exit codes:
  0  Every term has its result.
  2  Bad usage or bad input.
  1  The answer is no: terms or normalisers differ, a chain is invalid, or a
     result is not what was asked for.
  3  A term was stopped: out-of-gas, out-of-memory, timeout, too-large or diverges.
Where several apply, the earliest of these wins.";

/// Fast full normal forms of untyped lambda terms.
#[derive(Parser)]
#[command(name = "lamnf", version, after_help = AFTER_HELP, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Normalise each term.
    #[command(after_help = "Example:\n  lamnf nf --prelude --to church -e 'mul 6 7'")]
    Nf(batch::Nf),
    /// Change notation without reducing.
    #[command(after_help = "Example:\n  lamnf convert --to blc -e '\\x y. x'")]
    Convert(batch::Convert),
    /// Compare two inputs term by term.
    #[command(after_help = "Example:\n  lamnf eq --prelude -e 'add 2 2' -e 'mul 2 2'")]
    Eq(eq::Eq),
    /// Show each reduction step.
    #[command(after_help = "Example:\n  lamnf trace --strategy value -e '(\\x. x x) ((\\y. y) z)'")]
    Trace(trace::Trace),
    /// Give facts about each term.
    Info(batch::Info),
    /// Check chains of equational reasoning, in Elsa's file format.
    Verify(verify::Verify),
    /// Draw a term, its shared graph or its reduction graph.
    Draw(draw::Draw),
    /// Run a binary-lambda-calculus program on standard input and output.
    Run(run::Run),
    /// Work interactively.
    Repl(repl::Repl),
    /// Make terms: all the closed ones of a size, random ones, or heavy ones.
    Generate(generate::Generate),
    /// Test another normaliser against this one.
    Compare(compare::Compare),
    /// Race other normalisers and this one.
    Bench(bench::Bench),
    /// Print a script of completions for a shell.
    Completions(shell::Completions),
    /// Print the manual page.
    Man,
}

/// Makes the allocator give freed memory back at once, so that the size of the process follows `--max-memory`.
fn purge_promptly() {
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: the call is not thread-safe, and there is no other thread yet.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 0) };
}

/// Refuses huge pages but for those that the library asks for. The allocator's `no_thp` only keeps the allocator from
/// asking, and a kernel may give them unasked. Before Linux 6.18 the choice is all or none.
fn refuse_huge_pages() {
    #[cfg(target_os = "linux")]
    for exception in [2, 0 as libc::c_ulong] {
        let (yes, unused): (libc::c_ulong, libc::c_ulong) = (1, 0);
        // SAFETY: the call takes only numbers. The first exception is `PR_THP_DISABLE_EXCEPT_ADVISED`.
        if unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, yes, exception, unused, unused) } == 0 {
            break;
        }
    }
}

fn main() -> ExitCode {
    purge_promptly();
    let command = Cli::parse().command;
    // A peer would inherit the setting.
    if !matches!(command, Command::Compare(_) | Command::Bench(_)) {
        refuse_huge_pages();
    }
    let mut console = Console::new();
    let result = match command {
        Command::Nf(command) => command.run(&mut console),
        Command::Convert(command) => command.run(&mut console),
        Command::Eq(command) => command.run(&mut console),
        Command::Trace(command) => command.run(&mut console),
        Command::Info(command) => command.run(&mut console),
        Command::Verify(command) => command.run(&mut console),
        Command::Draw(command) => command.run(&mut console),
        Command::Run(command) => command.run(&mut console),
        Command::Repl(command) => command.run(&mut console),
        Command::Generate(command) => command.run(&mut console),
        Command::Compare(command) => command.run(&mut console),
        Command::Bench(command) => command.run(&mut console),
        Command::Completions(command) => command.run::<Cli>(),
        Command::Man => shell::manual::<Cli>(),
    };
    console.finish(result)
}
