//! What is wrong with a file, and where.

/// A range of bytes in the decoded text of a file.
pub type Span = std::ops::Range<usize>;

/// One reason to refuse a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The cause, in lower case and without a full stop.
    pub message: String,
    /// The text to point at, unless the fault is in the file as a whole.
    pub span: Option<Span>,
    /// The remedy.
    pub help: Option<String>,
}

impl Fault {
    pub(crate) fn new(message: impl Into<String>, span: Option<Span>) -> Self {
        Self { message: message.into(), span, help: None }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl Fault {
    /// The line and the column, both from 1, where the fault starts in `text`.
    pub fn position(&self, text: &str) -> Option<(usize, usize)> {
        let before = text.get(..self.span.as_ref()?.start)?;
        let lone_returns =
            before.split('\r').skip(1).filter(|rest| !rest.starts_with('\n')).count();
        let line = before.matches('\n').count() + lone_returns + 1;
        Some((line, last_line(before).chars().count() + 1))
    }

    /// The message, then the place in the file with a caret under it, then the remedy.
    pub fn render(&self, path: &str, text: &str) -> String {
        let mut out = format!("{}\n --> {}", harmless(&self.message), harmless(path));
        let mut margin = String::from(" ");
        if let Some((span, (line, column))) = self.span.as_ref().zip(self.position(text)) {
            margin = " ".repeat(line.to_string().len());
            let (excerpt, carets) = excerpt(text, span);
            out +=
                &format!(":{line}:{column}\n{margin} |\n{line} | {excerpt}\n{margin} | {carets}");
        }
        for line in self.help.iter().flat_map(|help| help.lines()) {
            out += &format!("\n{margin} = help: {}", harmless(line));
        }
        out
    }
}

fn last_line(text: &str) -> &str {
    &text[text.rfind('\n').max(text.rfind('\r')).map_or(0, |at| at + 1)..]
}

/// The part of a line around `span`, and the carets to print under it.
fn excerpt(text: &str, span: &Span) -> (String, String) {
    const BEFORE: usize = 80;
    const AFTER: usize = 80;
    let (before, after) = text.split_at(span.start);
    let mut before = last_line(before).to_owned();
    let after = after.chars().take_while(|c| !matches!(c, '\n' | '\r'));
    let mut after: String = after.take(AFTER + 1).collect();
    if let Some((cut, _)) = before.char_indices().nth_back(BEFORE) {
        before.replace_range(..cut, "…");
    }
    if let Some((cut, _)) = after.char_indices().nth(AFTER) {
        after.replace_range(cut.., "…");
    }
    let marked = after.char_indices().take_while(|&(at, _)| at < span.len()).count();
    let carets = " ".repeat(before.chars().count()) + &"^".repeat(marked.max(1));
    (harmless((before + &after).trim_end()), carets)
}

/// `text` with one visible character in place of each that would steer a terminal.
pub fn harmless(text: &str) -> String {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(['\t', '\n', '\r'], " ").replace(steers, "\u{fffd}")
}
