//! What each mechanism of the machine gains, from switching it off, on the job where it gains most.

use std::fs;

use lamnf::Row;
use lamnf::tuning::Mechanism;

use crate::{Bench, LAMNF, NAMED_SIZES, Result, TIMEOUT, inputs, powers, race_with};

/// How many of the jobs that gain most in one run are timed again in earnest.
const FINALISTS: usize = 2;

struct Job {
    name: String,
    command: Vec<String>,
    input: Vec<u8>,
}

impl Job {
    fn new(name: &str, command: &[&str], input: impl Into<Vec<u8>>) -> Job {
        Job {
            name: name.into(),
            command: command.iter().map(|&word| word.into()).collect(),
            input: input.into(),
        }
    }

    /// The least gain in time, and the row that shows it.
    fn gain(&self, mechanism: Mechanism, runs: usize) -> Result<(f64, Row)> {
        let with: Vec<&str> = self.command.iter().map(String::as_str).collect();
        let without = [&with[..], &["--without", mechanism.name()]].concat();
        let row = race_with(
            runs,
            &self.name,
            &[("with", &with), ("without", &without)],
            &self.input,
            |_, output, first| output == first,
        )?;
        let seconds = row.timings[0].median().ok_or_else(|| format!("{} was not finished", self.name))?;
        Ok((row.timings[1].median().unwrap_or(TIMEOUT.as_secs_f64()) / seconds, row))
    }
}

pub fn table(bench: &Bench) -> Result<()> {
    let inputs = inputs::all()?.into_iter().chain(inputs::shapes().map(|(name, text)| (name.into(), text)));
    let mut jobs: Vec<Job> = inputs.map(|(name, text)| Job::new(&name, NAMED_SIZES, text)).collect();
    if let Some(folder) = bench.paths.get("lambdalisp") {
        let (program, input) = (
            format!("{folder}/bin/lambdalisp.blc"),
            fs::read(format!("{folder}/examples/metacircular.lisp"))?,
        );
        jobs.push(Job::new("LambdaLisp", &[LAMNF, "run", &program], input));
    }
    let iterations = powers::beyond_iterating().map(|(name, text)| Job::new(name, powers::NUMBERS, text));
    println!("\n| mechanism | job | with | without | gain |\n|{}", " --- |".repeat(5));
    for &mechanism in
        Mechanism::ALL.iter().filter(|mechanism| bench.is_wanted("mechanisms", mechanism.name()))
    {
        let is_of_powers =
            matches!(mechanism, Mechanism::Powers | Mechanism::Squaring | Mechanism::Induction);
        let jobs = if is_of_powers { &iterations[..] } else { &jobs };
        let jobs: Vec<&Job> =
            jobs.iter().filter(|job| is_of_powers || bench.is_wanted("on", &job.name)).collect();
        let mut heats =
            jobs.into_iter().map(|job| Ok((job.gain(mechanism, 1)?.0, job))).collect::<Result<Vec<_>>>()?;
        heats.sort_by(|one, other| other.0.total_cmp(&one.0));
        let finals = heats
            .iter()
            .take(FINALISTS)
            .map(|(_, job)| job.gain(mechanism, bench.runs))
            .collect::<Result<Vec<_>>>()?;
        let (gain, row) =
            finals.into_iter().max_by(|one, other| one.0.total_cmp(&other.0)).ok_or("there is no job")?;
        let [with, without] = [0, 1].map(|place| &row.timings[place]);
        let gain =
            if without.median().is_some() { format!("{gain:.2}×") } else { "no answer without".into() };
        println!("| `{}` | {} | {with} | {without} | **{gain}** |", mechanism.name(), row.name);
    }
    Ok(())
}
