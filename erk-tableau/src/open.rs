//! Reads a file. Where its text allows two readings, the proof chooses.

use crate::read::{Document, Slashes, decode};
use crate::{Fault, Proof, Tableau, proof};

/// The text and the proof of a file's `bytes`, or each fault as it is printed for that `path`.
pub fn prove_file(
    path: &str,
    bytes: &[u8],
    overrides: &[(String, String)],
) -> Result<(String, Proof), Vec<String>> {
    let text = decode(bytes).map_err(|fault| vec![fault.render(path, "")])?;
    match read(&text, overrides).and_then(proof::prove) {
        Ok(proof) => Ok((text, proof)),
        Err(faults) => Err(faults.iter().map(|fault| fault.render(path, &text)).collect()),
    }
}

/// Reads a tableau, with `overrides` in place of the values of its `let` lines. In source code that
/// holds several methods, an override of `method` chooses one.
///
/// This checks the tableau's shape, but neither its row sums nor its order.
pub fn read(text: &str, overrides: &[(String, String)]) -> Result<Tableau, Vec<Fault>> {
    document(text, overrides).map(|document| document.tableau)
}

/// `2 // 3` is a fraction, unless the file holds only with a remark there.
pub(crate) fn document(text: &str, overrides: &[(String, String)]) -> Result<Document, Vec<Fault>> {
    let holds = |document: &Document| proof::holds(&document.tableau);
    let fractions = Slashes::fractions(text);
    let first = Document::read(text, overrides, &fractions);
    if !fractions.matter_in(text) || first.as_ref().is_ok_and(holds) {
        return first;
    }
    Document::read(text, overrides, &Slashes::Remarks).ok().filter(holds).map_or(first, Ok)
}
