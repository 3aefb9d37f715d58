//! A method's rustdoc: the file's comment, what was proved, the tableau and the step.

use erk_tableau::{Family, General, Notation, Plan, Proof};

use crate::file::Proved;

pub fn card(file: &Proved, family: Family, overrides: &[(String, String)], plan: &Plan) -> String {
    let (proof, tableau) = (&file.proof, file.proof.tableau());
    let (summary, rest) = tableau.comment.trim().split_once('\n').unwrap_or((&tableau.comment, ""));
    let mut paragraphs = vec![as_text(summary), as_text(rest), claims(proof, family)];
    let general = proof.general().and_then(General::claim);
    paragraphs
        .extend(general.map(|claim| as_text(&format!("Its file is proved to have {claim}."))));
    let values = overrides.iter().map(|(name, value)| format!("With {name} = {value}.\n"));
    paragraphs.push(as_text(&values.collect::<String>()));
    paragraphs.push(fenced(&erk_tableau::grid(tableau, &file.text)));
    paragraphs.push(format!("A step takes {}:", plan.cost()));
    paragraphs.push(fenced(&plan.formulas(Notation::Text).join("\n")));
    if plan.runs_backwards() {
        paragraphs.push(
            "It runs the exponential backwards, so it suits no M that damps strongly.".into(),
        );
    }
    if proof.embedded_is_blind() {
        paragraphs.push(BLIND.into());
    }
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    paragraphs.join("\n\n")
}

const BLIND: &str = "The embedded row sees no error when f depends on t alone, so adaptive solves \
                     take each step again in two parts instead.";

fn claims(proof: &Proof, family: Family) -> String {
    let mut claims = format!("{} method of order {}", family.title(), proof.order());
    if let Some(order) = proof.stiff_order() {
        claims += &format!(", stiff order {order}");
    }
    if let Some(order) = proof.embedded_order() {
        claims += &format!(", embedded order {order}");
    }
    if let Some(order) = proof.embedded_stiff_order() {
        claims += &format!(", embedded stiff order {order}");
    }
    match proof.tolerance_used() {
        None => claims + ", proved exactly.",
        Some(tolerance) => format!("{claims}, proved to a tolerance of {:e}.", tolerance.to_f64()),
    }
}

/// Users' words, with nothing left that Markdown, HTML or a doctest would act on.
fn as_text(words: &str) -> String {
    let mut text = String::new();
    for line in words.trim().lines().map(str::trim) {
        for (index, letter) in line.char_indices() {
            let opens_a_list = line[..index].bytes().all(|byte| byte.is_ascii_digit());
            match letter {
                _ if letter.is_control() => text.push(' '),
                ',' | '\'' | '(' => text.push(letter),
                '.' | ')' | '-' if !opens_a_list => text.push(letter),
                _ if letter.is_ascii_punctuation() => text.extend(['\\', letter]),
                _ => text.push(letter),
            }
        }
        text.push('\n');
    }
    text.trim_end().to_owned()
}

fn fenced(text: &str) -> String {
    format!("```text\n{}\n```", text.trim_end().replace('`', "'"))
}

#[test]
fn markup_in_comments_stays_text() {
    let words = "```\n    panic!()\n<b>[link]</b> & *x*\r# y\n1. one - two.";
    let expected = r"\`\`\`
panic\!()
\<b\>\[link\]\<\/b\> \& \*x\* \# y
1\. one - two.";
    assert_eq!(as_text(words), expected);
}
