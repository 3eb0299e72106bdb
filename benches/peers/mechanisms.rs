//! What each mechanism of the machine gains, from switching it off, on the job where it gains most.

use std::fs;

use lamnf::tuning::Mechanism;

use crate::race::{Outcome, SECONDS_ALLOWED, race, race_for};
use crate::{LAMNF, Result, inputs, powers};

/// How many of the jobs that gain most in one round are timed again in earnest.
const FINALISTS: usize = 3;

struct Job {
    name: String,
    arguments: Vec<String>,
    input: Vec<u8>,
}

fn normalising(name: &str, flag: &str, input: String) -> Job {
    let arguments = ["nf", "--prelude", "--to", "size", flag].map(String::from).into();
    Job { name: name.into(), arguments, input: input.into() }
}

/// The inputs of the main table, and some shapes of term that none of those has.
fn jobs(lambdalisp: Option<&str>) -> Result<Vec<Job>> {
    let mut jobs: Vec<Job> =
        inputs::all()?.into_iter().map(|(name, bits)| normalising(&name, "--no-powers", bits)).collect();
    jobs.extend(inputs::shapes().map(|(name, text)| normalising(name, "--no-powers", text)));
    if let Some(folder) = lambdalisp {
        let arguments = vec!["run".into(), format!("{folder}/bin/lambdalisp.blc")];
        let input = fs::read(format!("{folder}/examples/metacircular.lisp"))?;
        jobs.push(Job { name: "LambdaLisp".into(), arguments, input });
    }
    Ok(jobs)
}

impl Job {
    fn command<'a>(&'a self, more: &[&'a str]) -> Vec<&'a str> {
        [LAMNF]
            .into_iter()
            .chain(self.arguments.iter().map(String::as_str))
            .chain(more.iter().copied())
            .collect()
    }
}

/// The gain in time, and a row of the table.
fn compare(job: &Job, with: &Outcome, without: Option<&Outcome>) -> Result<(f64, String)> {
    let Some(without) = without else {
        let least = SECONDS_ALLOWED.parse::<f64>()? / with.seconds;
        return Ok((least, format!("{} | {with} | unfinished | **over {least:.0}×**", job.name)));
    };
    if with.output != without.output {
        return Err(format!("{} has another result", job.name).into());
    }
    let gain = without.seconds / with.seconds;
    Ok((gain, format!("{} | {with} | {without} | **{gain:.2}×**", job.name)))
}

pub fn table(lambdalisp: Option<&str>) -> Result<()> {
    let is_of_powers =
        |it: &Mechanism| matches!(it, Mechanism::Powers | Mechanism::Squaring | Mechanism::Induction);
    let (of_powers, others): (Vec<_>, Vec<_>) = Mechanism::ALL.iter().copied().partition(is_of_powers);
    println!("\n| mechanism | job | with | without | gain |\n|{}", " --- |".repeat(5));
    rows(&others, &jobs(lambdalisp)?)?;
    rows(&of_powers, &powers::beyond_iterating().map(|(name, text)| normalising(name, "--quiet", text)))
}

fn rows(mechanisms: &[Mechanism], jobs: &[Job]) -> Result<()> {
    let usual =
        jobs.iter().map(|job| race_for(2, &[&job.command(&[])], &job.input)).collect::<Result<Vec<_>>>()?;
    for mechanism in mechanisms {
        let (off, mut heats) = (["--without", mechanism.name()], Vec::new());
        for (job, usual) in jobs.iter().zip(&usual) {
            let without = race_for(1, &[&job.command(&off)], &job.input)?;
            let with = usual[0].as_ref().ok_or("lamnf did not finish")?;
            heats.push((compare(job, with, without[0].as_ref())?.0, job));
        }
        heats.sort_by(|one, other| other.0.total_cmp(&one.0));
        let mut finals = Vec::new();
        for (_, job) in heats.iter().take(FINALISTS) {
            let outcomes = race(&[&job.command(&[]), &job.command(&off)], &job.input)?;
            finals.push(compare(
                job,
                outcomes[0].as_ref().ok_or("lamnf did not finish")?,
                outcomes[1].as_ref(),
            )?);
        }
        let (_, row) =
            finals.into_iter().max_by(|one, other| one.0.total_cmp(&other.0)).ok_or("there is no job")?;
        println!("| `{}` | {row} |", mechanism.name());
    }
    Ok(())
}
