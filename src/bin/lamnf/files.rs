//! The files that a command writes. None of them is ever one of its inputs, or another of them.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Take, Write};
use std::path::{Path, PathBuf};

use lamnf::Error;
use same_file::Handle;

fn named(path: &Path, cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("{}: {cause}", path.display()))
}

fn failure(path: &Path, cause: io::Error) -> Error {
    Error::Output(named(path, cause))
}

/// Fails if an input is missing, so that a mistyped name does not cost the results of an earlier run.
pub fn require(inputs: &[PathBuf]) -> Result<(), Error> {
    inputs.iter().filter(|&input| input != Path::new("-")).try_for_each(|input| match input.metadata() {
        Ok(_) => Ok(()),
        Err(cause) => Err(Error::Invalid(format!("{}, so nothing is written", named(input, cause)))),
    })
}

/// Opens each of `outputs` that is given, and changes none yet. `-` among the inputs is standard input.
pub fn open<const N: usize>(
    inputs: &[PathBuf],
    outputs: [Option<&PathBuf>; N],
) -> Result<[Option<Target>; N], Error> {
    let mut files = [(); N].map(|()| None);
    let mut taken = Vec::new();
    for (file, path) in files.iter_mut().zip(outputs) {
        let Some(path) = path else { continue };
        let new = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(|it| failure(path, it))?;
        let is_file = new.metadata().is_ok_and(|it| it.is_file());
        *file = Some(Target { file: new, path: path.clone(), kept: is_file.then_some(0) });
        // Opening a pipe could block, and writing to one destroys nothing.
        if !is_file {
            continue;
        }
        let handle = |path: &PathBuf| {
            if path == Path::new("-") {
                Handle::stdin().ok()
            } else {
                path.is_file().then(|| Handle::from_path(path).ok())?
            }
        };
        let own = Handle::from_path(path).map_err(|it| failure(path, it))?;
        if taken.contains(&own) || inputs.iter().filter_map(handle).any(|input| input == own) {
            return Err(Error::Invalid(format!(
                "{} is an input or another output, so it is not written",
                path.display()
            )));
        }
        taken.push(own);
    }
    Ok(files)
}

/// A file to write. What it has is dropped only at the first write, so that a refused batch destroys nothing.
pub struct Target {
    file: File,
    path: PathBuf,
    /// How many bytes to keep, until the rest have been dropped.
    kept: Option<u64>,
}

impl Target {
    /// Keeps the file's whole lines, and gives a reader of them.
    pub fn keep_lines(&mut self) -> Result<BufReader<Take<File>>, Error> {
        const BLOCK: u64 = 1 << 16;
        let mut search = || {
            let mut end = self
                .kept
                .ok_or(io::Error::other("only a plain file can be resumed"))
                .and(self.file.metadata())?
                .len();
            let (mut file, mut block) = (File::open(&self.path)?, Vec::new());
            while end > 0 && !block.contains(&b'\n') {
                let start = file.seek(SeekFrom::Start(end.saturating_sub(BLOCK)))?;
                block.clear();
                (&file).take(end - start).read_to_end(&mut block)?;
                end = start + memchr::memrchr(b'\n', &block).map_or(0, |newline| newline as u64 + 1);
            }
            self.kept = Some(end);
            file.rewind().map(|()| BufReader::new(file.take(end)))
        };
        search().map_err(|cause| failure(&self.path, cause))
    }

    /// Drops what is not to be kept, unless that has been done.
    pub fn begin(&mut self) -> io::Result<()> {
        let Some(length) = self.kept.take() else { return Ok(()) };
        self.file.set_len(length).and_then(|()| self.file.seek(SeekFrom::End(0)).map(drop))
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.begin().and_then(|()| self.file.write(bytes)).map_err(|cause| named(&self.path, cause))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
