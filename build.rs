//! Lists `tableaux/`, so that adding a file there adds its methods.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=tableaux");
    let mut stems = Vec::new();
    for entry in fs::read_dir("tableaux")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        // Editors leave hidden lock files that end in `.tab` too.
        if !name.starts_with('.') {
            stems.extend(name.strip_suffix(".tab").map(str::to_owned));
        }
    }
    stems.sort();
    let (mut paths, mut files) = (String::new(), String::new());
    for stem in stems {
        let path = format!("tableaux/{stem}.tab");
        paths += &format!("{path:?},");
        let absolute = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/", {path:?})"#);
        files += &format!("({stem:?}, include_bytes!({absolute})),");
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("catalogue.rs"), format!("erk_macros::catalogue!({paths});\n"))?;
    Ok(fs::write(out.join("tableaux.rs"), format!("&[{files}]\n"))?)
}
