//! The cases of `tests/cases`: arguments and input, with the output, exit code and messages that must follow.

use regex::Regex;

use crate::lamnf;

/// What is wrong with the outcome of a case, if anything is.
fn fault(case: &toml::Value) -> Option<String> {
    let text = |key: &str| case.get(key).map(|value| value.as_str().unwrap());
    let words = shlex::split(text("run").unwrap()).unwrap();
    let (code, output, errors) =
        lamnf(&words.iter().map(String::as_str).collect::<Vec<_>>(), text("input").unwrap_or(""));
    let printed = output.trim_end_matches('\n');
    // A message quotes the input, so only its first line counts.
    let says = |words: &str| {
        errors
            .lines()
            .any(|line| (line.starts_with("warning") || line.starts_with("error")) && line.contains(words))
    };
    let holds = i64::from(code) == case.get("exit").map_or(0, |exit| exit.as_integer().unwrap())
        && text("output").is_none_or(|expected| printed == expected)
        && text("pattern")
            .is_none_or(|pattern| Regex::new(&format!("^(?:{pattern})$")).unwrap().is_match(printed))
        && text("stderr")
            .is_none_or(|words| if words.is_empty() { errors.is_empty() } else { errors.contains(words) });
    (!holds && !text("or_says").is_some_and(says))
        .then(|| format!("{}: exit {code}, {output:?}, {errors}", text("about").unwrap()))
}

fn assert_cases_hold(file: &str) {
    let table: toml::Table = file.parse().unwrap();
    let faults: Vec<String> = table["case"].as_array().unwrap().iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn input_is_read_as_meant_or_the_doubt_is_named() {
    assert_cases_hold(include_str!("../cases/reading.toml"));
}

#[test]
fn every_command_reads_the_same_way() {
    assert_cases_hold(include_str!("../cases/commands.toml"));
}
