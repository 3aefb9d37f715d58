//! No bytes may make the reader panic or stall, and whatever reads must survive formatting.
//!
//! `cargo fuzz run -s none read fuzz/corpus tests/cases/* -- -dict=fuzz/read.dict -timeout=2`,
//! from the repository's root, after `mkdir fuzz/corpus`.

#![no_main]

use erk_tableau::{Fault, complete, decode, format, grid, prove, read};

fn render(faults: &[Fault], text: &str) {
    assert!(!faults.is_empty(), "a refusal needs a reason");
    for fault in faults {
        assert!(fault.span.clone().is_none_or(|span| text.get(span).is_some()), "{fault:?}");
        assert!(!fault.render("fuzz.tab", text).contains(|c: char| c.is_control() && c != '\n'));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    let tableau = match read(&text, &[]) {
        Ok(tableau) => tableau,
        Err(faults) => return render(&faults, &text),
    };
    // `format` reads its output back, and refuses if the method has changed.
    match format(&text) {
        Ok(formatted) => assert_eq!(format(&formatted).as_ref(), Ok(&formatted)),
        Err(faults) => assert!(faults[0].message.contains("limit"), "{faults:?}"),
    }
    // Proofs of high order are slow enough to starve the search.
    if tableau.stages() > 5 {
        return;
    }
    match prove(tableau) {
        Ok(proof) => {
            grid(proof.tableau(), &text);
            // `complete` reads its output back too.
            if let Some(faults) = proof.general().and_then(|_| complete(&text, None).err()) {
                assert!(faults[0].message.contains("limit"), "{faults:?}");
            }
        }
        Err(faults) => render(&faults, &text),
    }
});
