//! A file named on the command line, and the reporting of its faults.

use std::io::{self, Write};
use std::path::Path;

use erk_tableau::{Fault, Tableau, decode, harmless, load, load_from, read};

pub struct Source {
    /// The path, as the user wrote it.
    pub name: String,
    pub bytes: Vec<u8>,
    text: Result<String, Fault>,
    /// The method to take from source code that holds several.
    pub method: Option<String>,
}

impl Source {
    pub fn open(path: &Path, method: Option<&str>) -> Self {
        let bytes = if is_stdin(path) { load_from(io::stdin()) } else { load(path) };
        let text = match &bytes {
            Ok(bytes) => decode(bytes),
            Err(error) => Err(whole_file(format!("cannot read the file: {error}"))),
        };
        let (name, method) = (path.display().to_string(), method.map(String::from));
        Self { name, bytes: bytes.unwrap_or_default(), text, method }
    }

    pub fn text(&self) -> Result<&str, Vec<Fault>> {
        self.text.as_deref().map_err(|fault| vec![fault.clone()])
    }

    pub fn tableau(&self) -> Result<Tableau, Vec<Fault>> {
        let choice = self.method.clone().map(|name| ("method".to_owned(), name));
        read(self.text()?, choice.as_slice())
    }

    pub fn render(&self, fault: &Fault) -> String {
        fault.render(&self.name, self.text().unwrap_or_default())
    }

    pub fn report(&self, faults: &[Fault]) {
        faults.iter().for_each(|fault| complain(&(self.render(fault) + "\n")));
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn printable(path: &Path) -> String {
    harmless(&path.display().to_string())
}

pub fn whole_file(message: String) -> Fault {
    Fault { message, span: None, help: None }
}

pub fn complain(message: &str) {
    // If standard error is closed, the exit status is all that is left to tell.
    let _ = writeln!(io::stderr(), "error: {message}");
}
