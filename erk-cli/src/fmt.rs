//! `erk fmt`: a file is either wholly rewritten or left as it was.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use erk_tableau::{Fault, Formatted, format_method};

use crate::source::{Source, is_stdin, printable, whole_file};

/// Formats a file, and tells whether it is now in the standard layout.
pub fn run(
    path: &Path,
    method: Option<&str>,
    check: bool,
    out: &mut dyn Write,
) -> io::Result<bool> {
    let source = Source::open(path, method);
    let outcome = source.text().and_then(|text| format_method(text, method));
    let Ok(Formatted { text: formatted, is_excerpt }) = outcome.map_err(|f| source.report(&f))
    else {
        return Ok(false);
    };
    let is_standard = formatted.as_bytes() == source.bytes;
    if check && !is_standard {
        writeln!(out, "{} is not in the standard layout", printable(path))?;
        return Ok(false);
    } else if !check && is_stdin(path) {
        out.write_all(formatted.as_bytes())?;
    } else if is_excerpt && path.extension().is_none_or(|extension| extension != "tab") {
        let help = Some("write the tableau to a new file: `erk fmt - < FILE > method.tab`".into());
        let message = "the file holds more than the tableau, which formatting would remove";
        source.report(&[Fault { help, ..whole_file(message.into()) }]);
        return Ok(false);
    } else if !is_standard && let Err(error) = replace(path, &formatted) {
        source.report(&[whole_file(format!("cannot write the file: {error}"))]);
        return Ok(false);
    }
    Ok(true)
}

/// Writes beside the file that `path` leads to, then renames over it.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let target = fs::canonicalize(path)?;
    let original = fs::metadata(&target)?;
    if !original.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    } else if original.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let draft = target.with_file_name(format!(".erk-fmt-{}", std::process::id()));
    let mut file = File::create_new(&draft)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only some users may give a file away; for the others it becomes their own.
        let _ = fchown(&file, Some(original.uid()), Some(original.gid()));
    }
    let written = file
        .set_permissions(original.permissions())
        .and_then(|()| file.write_all(text.as_bytes()))
        .and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&draft, &target)).inspect_err(|_| {
        let _ = fs::remove_file(&draft);
    })
}
