//! What may stand before a row of weights: `b`, `b*`, `\hat{b}_i`, `5th`, `order 5`, `5`.

use super::body::Second;
use super::piece::is_space;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// Nothing, or the 0 that fills the corner of a matrix.
    Blank,
    Main,
    Embedded(Second),
    Order(usize),
}

impl Label {
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > 40 {
            return None;
        }
        let mut text = text.to_lowercase();
        for markup in ["\\mathbf", "\\mathrm", "\\boldsymbol", "\\textbf", "\\text", "\\wide"] {
            text = text.replace(markup, "");
        }
        text.retain(|c| !is_space(c) && !"\\{}()_:=".contains(c));
        if text.is_empty() || text == "0" {
            return Some(Self::Blank);
        }
        let order = text.trim_end_matches("order").trim_end_matches('-');
        let order = ["order", "p"].iter().find_map(|p| order.strip_prefix(p)).unwrap_or(order);
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|s| order.strip_suffix(s));
        let digits = digits.map_or(order, |digits| digits.trim_end_matches('^'));
        if digits.starts_with(|c: char| c.is_ascii_digit()) {
            return digits.parse().ok().filter(|&order| order > 0).map(Self::Order);
        }
        let length = text.len();
        let second = if text.contains("tilde") { Second::Either } else { Second::Weights };
        for hat in ["hat", "tilde", "bar", "star", "\u{302}", "\u{303}", "*", "∗", "'", "~"] {
            text = text.replace(hat, "");
        }
        let has_hat = text.len() < length;
        let stem = ["^top", "^t", "ᵀ"].iter().find_map(|t| text.strip_suffix(t)).unwrap_or(&text);
        match stem.replace('^', "").as_str() {
            "bh" | "ŷ" | "ŷ1" | "embedded" => Some(Self::Embedded(second)),
            "e" | "ei" | "ej" | "err" | "error" | "b-b" | "b-bh" => {
                Some(Self::Embedded(Second::Difference))
            }
            "b" | "bi" | "bj" | "bt" | "y" | "y1" | "yn+1" | "weights" => {
                Some(if has_hat || stem.contains('^') {
                    Self::Embedded(second)
                } else {
                    Self::Main
                })
            }
            _ => None,
        }
    }
}
