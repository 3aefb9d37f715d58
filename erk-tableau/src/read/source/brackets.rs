//! Pairs a file's brackets once, so that every later pass can step over a group.

use std::collections::BTreeMap;

use crate::read::piece::Piece;

/// The offset of each bracket's partner.
pub struct Brackets(BTreeMap<usize, usize>);

impl Brackets {
    pub fn of(text: &str) -> Self {
        let (mut partners, mut open) = (BTreeMap::new(), Vec::new());
        for (at, byte) in text.bytes().enumerate() {
            if b"([{".contains(&byte) {
                open.push(at);
            } else if b")]}".contains(&byte)
                && let Some(start) = open.pop()
            {
                partners.extend([(start, at), (at, start)]);
            }
        }
        Self(partners)
    }

    pub fn partner(&self, at: usize) -> Option<usize> {
        self.0.get(&at).copied()
    }

    /// The characters of `text` outside all groups, with their offsets in it. A group shows as its
    /// opening bracket.
    pub fn outside<'a>(&'a self, text: Piece<'a>) -> impl Iterator<Item = (usize, char)> + 'a {
        let mut next = 0;
        std::iter::from_fn(move || {
            let (at, c) = (next, text.text.get(next..)?.chars().next()?);
            let close = "([{".contains(c).then(|| self.partner(text.start + at)).flatten();
            next = close.map_or(at + c.len_utf8(), |close| close + 1 - text.start);
            Some((at, c))
        })
    }

    /// Cuts `text` at each character outside all groups that `cuts`, given its offset.
    pub fn split<'a>(&self, text: Piece<'a>, cuts: impl Fn(usize, char) -> bool) -> Vec<Piece<'a>> {
        let (mut parts, mut start) = (Vec::new(), 0);
        for (at, c) in self.outside(text).filter(|&(at, c)| cuts(at, c)) {
            parts.push(text.before(at).from(start).trim());
            start = at + c.len_utf8();
        }
        parts.push(text.from(start).trim());
        parts
    }

    /// What stands before the group that ends `text`, its opening bracket, and what is inside it.
    pub fn last_group<'a>(&self, text: Piece<'a>) -> Option<(Piece<'a>, char, Piece<'a>)> {
        text.text.ends_with([')', ']', '}']).then_some(())?;
        let open = self.partner(text.end() - 1)?.checked_sub(text.start)?;
        let inside = text.before(text.text.len() - 1).from(open + 1);
        Some((text.before(open).trim(), text.text[open..].chars().next()?, inside))
    }
}
