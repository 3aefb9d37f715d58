//! Lists `tableaux/`, so that adding a file there adds its methods.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=tableaux");
    let mut paths = Vec::new();
    for entry in fs::read_dir("tableaux")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        // Editors leave hidden lock files that end in `.tab` too.
        if name.ends_with(".tab") && !name.starts_with('.') {
            paths.push(format!("{:?}", format!("tableaux/{name}")));
        }
    }
    paths.sort();
    let call = format!("erk_macros::catalogue!({});\n", paths.join(", "));
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("catalogue.rs"), call)?)
}
