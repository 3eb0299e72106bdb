//! Runs every `console` example of the README and the manual, and compares what it prints.

#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::{BINARY, process};

/// Each command of a page, and the output shown under it.
fn examples(page: &str) -> Vec<(&str, String)> {
    let mut examples: Vec<(&str, String)> = Vec::new();
    for line in
        page.split("```console\n").skip(1).flat_map(|block| block.split("\n```").next().unwrap().lines())
    {
        match line.strip_prefix("$ ") {
            Some(command) => examples.push((command, String::new())),
            None => examples.last_mut().unwrap().1 += &format!("{line}\n"),
        }
    }
    examples
}

#[test]
fn the_examples_print_what_the_manual_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(root.join("examples"), folder.path().join("examples")).unwrap();
    let path =
        format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut commands = String::new();
    for page in pages
        .chain([root.join("README.md")])
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
    {
        for (command, expected) in examples(&std::fs::read_to_string(&page).unwrap()) {
            let mut shell = Command::new("sh");
            shell.args(["-c", &format!("{{ {command}\n}} 2>&1")]).env("PATH", &path).current_dir(&folder);
            let printed = process::run(&mut shell).output;
            assert_eq!(printed.trim_end(), expected.trim_end(), "{}: {command}", page.display());
            commands += command;
        }
    }
    for command in [
        "nf", "convert", "eq", "trace", "info", "verify", "draw", "run", "repl", "generate", "compare",
        "bench",
    ] {
        assert!(commands.contains(&format!("lamnf {command}")), "the manual has no example of {command}");
    }
}
