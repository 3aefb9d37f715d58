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
