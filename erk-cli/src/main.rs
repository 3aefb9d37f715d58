//! The `erk` command: the macro's reader and checker, with no compiler to wait for.

mod check;
mod fmt;
mod show;
mod source;
mod stability;
mod svg;
mod trial;

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand};
use erk_tableau::{Family, Goal, Plan, Proof, complete, prove};

use source::Source;

/// Checks, completes, tries and formats the tableaux of exponential Runge–Kutta methods.
#[derive(Parser)]
#[command(name = "erk", version)]
#[command(after_help = "Exit status: 0 on success, 1 if a file is refused, 2 on wrong usage.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The method to take from source code that holds several
    #[arg(long = "method", global = true, value_name = "NAME")]
    name: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Prove each file's order, and report on its method
    Check {
        /// Print one JSON object a line, for each file
        #[arg(long)]
        json: bool,
        /// Tableau files; - is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Print a tableau with each ? filled in, as formulas in its free names
    Complete {
        /// A tableau file; - is standard input
        file: PathBuf,
    },
    /// Print one step as formulas, the correction included
    Show {
        #[command(flatten)]
        method: Choice,
        /// Print LaTeX, for the amsmath package
        #[arg(long)]
        latex: bool,
    },
    /// Draw as SVG where y' = λy + μy is stable, with λ taken as M and μy as f
    Stability {
        #[command(flatten)]
        method: Choice,
        /// Write the picture to this file instead of standard output
        #[arg(short, long, value_name = "SVG")]
        output: Option<PathBuf>,
    },
    /// Run the method on five problems, and measure its order
    Try {
        #[command(flatten)]
        method: Choice,
        /// Print one JSON object a line, for each problem
        #[arg(long)]
        json: bool,
        /// Plot error against h and against work to this file, beside built-in methods
        #[arg(short, long, value_name = "SVG")]
        output: Option<PathBuf>,
    },
    /// Rewrite files in the standard layout
    Fmt {
        /// Change nothing, but list the files that would change and exit with 1
        #[arg(long)]
        check: bool,
        /// Tableau files; - formats standard input to standard output
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
}

#[derive(Args)]
struct Choice {
    /// A tableau file; - is standard input
    file: PathBuf,
    /// The family, in place of the file's
    #[arg(long, ignore_case = true, value_parser = family_parser())]
    family: Option<Family>,
}

fn family_parser() -> impl TypedValueParser<Value = Family> {
    PossibleValuesParser::new(Family::ALL.map(Family::key))
        .try_map(|key| Family::from_key(&key).ok_or("unknown family"))
}

/// A proved file, in one family.
struct Method {
    source: Source,
    proof: Proof,
    family: Family,
    plan: Plan,
}

impl Choice {
    /// The method, or `None` once the file's faults are reported.
    fn method(&self, name: Option<&str>) -> Option<Method> {
        let source = Source::open(&self.file, name);
        let proof = source.tableau().and_then(prove).map_err(|f| source.report(&f)).ok()?;
        let own = proof.tableau().family;
        let family = self.family.unwrap_or(own);
        if (family == Family::Etd) != (own == Family::Etd) {
            let (own, other) = (own.key(), family.key());
            let message = format!(
                "the file's family is {own}, which cannot become {other}: \
                 --family chooses among mverk, sverk and lawson"
            );
            Cli::command().error(clap::error::ErrorKind::InvalidValue, message).exit();
        }
        let plan = Plan::lower(&proof, family, Goal::Step);
        Some(Method { source, proof, family, plan })
    }
}

/// Runs a command, and tells whether every file passed.
fn run(Cli { command, name }: Cli, out: &mut dyn Write) -> io::Result<bool> {
    let (name, mut passed) = (name.as_deref(), true);
    match command {
        Command::Check { json, files } => {
            for (i, file) in files.iter().enumerate() {
                if i > 0 && !json {
                    writeln!(out)?;
                }
                passed &= check::run(&Source::open(file, name), json, out)?;
                out.flush()?;
            }
        }
        Command::Complete { file } => {
            let source = Source::open(&file, name);
            match source.text().and_then(|text| complete(text, name)) {
                Ok(text) => out.write_all(text.as_bytes())?,
                Err(faults) => {
                    source.report(&faults);
                    return Ok(false);
                }
            }
        }
        Command::Show { method, latex } => {
            let Some(method) = method.method(name) else { return Ok(false) };
            show::run(&method, latex, out)?;
        }
        Command::Stability { method, output } => {
            let Some(method) = method.method(name) else { return Ok(false) };
            let picture = stability::picture(&method);
            match output {
                Some(path) => save(&path, &picture)?,
                None => out.write_all(picture.as_bytes())?,
            }
        }
        Command::Try { method, json, output } => {
            let Some(method) = method.method(name) else { return Ok(false) };
            if let Some((picture, path)) =
                trial::run(&method, json, output.is_some(), out)?.zip(output)
            {
                save(&path, &picture)?;
            }
        }
        Command::Fmt { check, files } => {
            for file in &files {
                passed &= fmt::run(file, name, check, out)?;
            }
        }
    }
    out.flush().map(|()| passed)
}

fn save(path: &Path, picture: &str) -> io::Result<()> {
    std::fs::write(path, picture)
        .map_err(|error| io::Error::other(format!("{}: {error}", source::printable(path))))
}

/// Standard output, which a reader such as `head` may close without changing the exit status.
struct Output(io::Stdout);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}

fn unless_closed<T>(result: io::Result<T>, otherwise: T) -> io::Result<T> {
    result.or_else(|error| match error.kind() {
        ErrorKind::BrokenPipe => Ok(otherwise),
        _ => Err(error),
    })
}

fn main() -> ExitCode {
    match run(Cli::parse(), &mut BufWriter::new(Output(io::stdout()))) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            source::complain(&format!("cannot write the output: {error}"));
            ExitCode::FAILURE
        }
    }
}
