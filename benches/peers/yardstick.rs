//! Building the two Haskell baselines from `benches/yardstick`. What has been built is kept in Cargo's target folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, race_with};

const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/yardstick");

fn output_of(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("the yardstick needs `{program}`: {error}"))?;
    if !output.status.success() {
        return Err(format!("`{program}` failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(output.stdout)
}

/// Compiles a Haskell program, unless the same text has been compiled under this name. Gives the executable's path.
fn compile(name: &str, haskell: &[u8]) -> Result<String> {
    let folder: PathBuf = [env!("CARGO_TARGET_TMPDIR"), "yardstick", name].iter().collect();
    let (source, executable) = (folder.join("Main.hs"), folder.join(name));
    if !executable.exists() || fs::read(&source)? != haskell {
        eprintln!("compiling {name} with GHC");
        fs::create_dir_all(&folder)?;
        fs::write(&source, haskell)?;
        output_of(Command::new("ghc").args(["-O2", "-rtsopts", "Main.hs", "-o", name]).current_dir(&folder))?;
    }
    Ok(executable.display().to_string())
}

/// The normaliser by evaluation.
pub fn interpreter() -> Result<String> {
    compile("yardstick", &fs::read(Path::new(SOURCES).join("Yardstick.hs"))?)
}

/// The command that runs a program of `benches` as Haskell, with the faster of two sizes of nursery.
pub fn compiled(name: &str, program: &Path) -> Result<Vec<String>> {
    let haskell = output_of(Command::new("python3").arg(Path::new(SOURCES).join("haskell.py")).arg(program))?;
    let executable = compile(name, &haskell)?;
    let usual: &[&str] = &[&executable];
    let roomy: &[&str] = &[&executable, "+RTS", "-A64m"];
    let row = race_with(1, name, &[("usual", usual), ("roomy", roomy)], &[], |_, _, _| true)?;
    let seconds = |place: usize| row.timings[place].median().unwrap_or(f64::INFINITY);
    let faster = if seconds(0) <= seconds(1) { usual } else { roomy };
    Ok(faster.iter().map(|&word| word.into()).collect())
}
