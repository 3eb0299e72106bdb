//! `lamnf completions` and `lamnf man`

use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;
use lamnf::Error;

#[derive(Args)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

fn write_out(bytes: &[u8]) -> Result<(), Error> {
    io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()).map_err(Error::Output)
}

impl Completions {
    pub fn run<Cli: CommandFactory>(self) -> Result<(), Error> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "lamnf", &mut script);
        write_out(&script)
    }
}

/// One page, with a section for each command.
pub fn manual<Cli: CommandFactory>() -> Result<(), Error> {
    let render = || -> io::Result<Vec<u8>> {
        let mut command = Cli::command().disable_help_subcommand(true);
        command.build();
        let (mut page, whole) = (Vec::new(), Man::new(command.clone()));
        whole.render_title(&mut page)?;
        whole.render_name_section(&mut page)?;
        whole.render_synopsis_section(&mut page)?;
        for subcommand in command.get_subcommands() {
            let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
            writeln!(page, ".SH \"LAMNF {}\"\n{about}", subcommand.get_name().to_uppercase())?;
            let (mut section, part) = (Vec::new(), Man::new(subcommand.clone()));
            part.render_synopsis_section(&mut section)?;
            part.render_options_section(&mut section)?;
            page.extend(String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ").bytes());
        }
        writeln!(
            page,
            ".SH \"EXIT STATUS\"\n.nf\n{}\n.fi",
            command.get_after_help().map(ToString::to_string).unwrap_or_default()
        )?;
        Ok(page)
    };
    write_out(&render().map_err(Error::Output)?)
}
