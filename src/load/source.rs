//! From a path, a text or a built-in name, with the macro's options, to a proof.

use std::path::Path;

use erk_tableau::{Family, Proof, harmless, prove_file};

use super::error::LoadError;

/// The stem and the contents of each file in `tableaux/`.
pub const BUILT_IN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/tableaux.rs"));

/// A tableau whose claims hold, and the family that was asked for.
#[doc(hidden)]
pub struct Proved {
    pub name: String,
    pub text: String,
    pub proof: Proof,
    pub family: Family,
}

#[doc(hidden)]
impl Proved {
    pub fn from_file(path: &Path, options: &[(&str, &str)]) -> Result<Self, LoadError> {
        let written = path.to_string_lossy();
        let bytes = erk_tableau::load(path)
            .map_err(|cause| LoadError(format!("cannot read `{}`: {cause}", harmless(&written))))?;
        Self::new(
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            &written,
            &bytes,
            options,
        )
    }

    pub fn from_text(name: &str, text: &str, options: &[(&str, &str)]) -> Result<Self, LoadError> {
        Self::new(name, name, text.as_bytes(), options)
    }

    pub fn built_in(name: &str, options: &[(&str, &str)]) -> Result<Self, LoadError> {
        let (stem, bytes) = Self::find(name).ok_or_else(|| {
            let names: Vec<_> = BUILT_IN.iter().map(|(stem, _)| *stem).collect();
            let (name, names) = (harmless(name), names.join(", "));
            LoadError(format!("no built-in method is named `{name}`; the names are {names}"))
        })?;
        Self::new(stem, &format!("tableaux/{stem}.tab"), bytes, options)
    }

    /// The built-in file that `name` stands for, written as its stem or as its type.
    pub fn find(name: &str) -> Option<(&'static str, &'static [u8])> {
        let plain = |name: &str| name.replace(['_', '-'], "").to_lowercase();
        BUILT_IN.iter().copied().find(|(stem, _)| plain(stem) == plain(name))
    }

    fn new(
        name: &str,
        path: &str,
        bytes: &[u8],
        options: &[(&str, &str)],
    ) -> Result<Self, LoadError> {
        let (mut family, mut overrides) = (None, Vec::new());
        for (i, &(key, value)) in options.iter().enumerate() {
            if options[..i].iter().any(|(earlier, _)| *earlier == key) {
                return Err(LoadError(format!("`{}` is given twice", harmless(key))));
            } else if key == "family" {
                family = Some(Family::chosen(value).map_err(LoadError)?);
            } else {
                overrides.push((key.to_owned(), value.to_owned()));
            }
        }
        let (text, proof) =
            prove_file(path, bytes, &overrides).map_err(|faults| LoadError(faults.join("\n\n")))?;
        let family = family.unwrap_or(proof.tableau().family);
        Ok(Self { name: name.to_owned(), text, proof, family })
    }
}
