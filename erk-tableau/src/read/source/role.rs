//! What solvers call the parts of a tableau.

use super::array::Array;
use super::assignment::Assignment;
use super::brackets::Brackets;
use crate::read::body::Second;
use crate::read::target::Part;

/// The names of each part, without case or underscores. Where a method has several names for one
/// part, the earliest here counts.
const NAMES: [(Part, &str); 6] = [
    (Part::Nodes, "c cs ci cvec nodes alpha"),
    (Part::Matrix, "a aa aij amat alower matrix beta β"),
    (Part::Weights, "b bs bi bvec bsol csol bhigh weights α"),
    (Part::Second(Second::Weights), "bhat bh b\u{302} bstar bembedded bembed bemb blow embedded"),
    (Part::Second(Second::Either), "btilde bt αeest"),
    (Part::Second(Second::Difference), "e er err error berror berr cerror cerr dc ejvec evec"),
];

/// What an assignment gives to a tableau.
#[derive(Clone)]
pub struct Role<'a> {
    pub part: Part,
    /// The rank of its name among those of its part.
    pub rank: usize,
    /// The name without its method's and its indices, in lower case.
    pub stem: String,
    /// The method's name, as in `rk4_a` or `A_dopri`.
    pub affix: &'a str,
    /// The indices, whether in the name or after it. They are sizes if the value is a whole array.
    pub index: &'a str,
    pub is_array: bool,
    pub assignment: Assignment<'a>,
}

/// The roles in a file. Fehlberg's letters, as in Numerical Recipes, are a for the nodes, b for the
/// matrix and c for the weights.
pub fn all<'a>(assignments: &[Assignment<'a>], brackets: &Brackets) -> Vec<Role<'a>> {
    let mut roles: Vec<_> =
        assignments.iter().filter_map(|assignment| of(assignment, brackets)).collect();
    let has_matrix = |stem: &str| {
        roles.iter().filter(|role| role.stem == stem).any(|role| {
            match Array::parse(role.assignment.value, brackets) {
                Some(array) => array.rows(brackets).iter().skip(1).any(|row| row.len() > 1),
                None => role.index == "21",
            }
        })
    };
    if has_matrix("b") && !has_matrix("a") {
        for role in &mut roles {
            role.part = match role.stem.as_str() {
                "a" => Part::Nodes,
                "b" => Part::Matrix,
                "c" => Part::Weights,
                _ => role.part,
            };
        }
    }
    roles
}

pub fn of<'a>(assignment: &Assignment<'a>, brackets: &Brackets) -> Option<Role<'a>> {
    let name = assignment.name.text;
    if name.len() > 60 || assignment.value.is_empty() {
        return None;
    }
    let prefixes = name.match_indices('_').map(|(at, _)| (&name[at + 1..], &name[..at]));
    let suffixes = name.rmatch_indices('_').map(|(at, _)| (&name[..at], &name[at + 1..]));
    let (part, rank, stem, digits, affix) =
        [(name, "")].into_iter().chain(prefixes).chain(suffixes).find_map(|(own, affix)| {
            let letters = own.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
            let stem = letters.to_lowercase().replace('_', "");
            let mut known = NAMES
                .iter()
                .flat_map(|&(part, names)| names.split(' ').map(move |name| (part, name)));
            let (rank, (part, _)) =
                known.by_ref().enumerate().find(|(_, (_, name))| *name == stem)?;
            Some((part, rank, stem, &own[letters.len()..], affix))
        })?;
    let is_array = Array::parse(assignment.value, brackets).is_some();
    // `E5[0]` and `b2 = […]` number arrays, where `e5` and `b2 = 1` number entries.
    let is_entry = !is_array && assignment.index.is_empty();
    let (stem, index) =
        if is_entry { (stem, digits) } else { (stem + digits, assignment.index.text) };
    let role = Role { part, rank, stem, affix, index, is_array, assignment: *assignment };
    (is_array || !assignment.is_field || !index.is_empty()).then_some(role)
}

impl Role<'_> {
    /// Whether this gives numbers to places, where other code makes room or converts a type.
    pub fn is_literal(&self) -> bool {
        !self.assignment.is_update && (self.is_array || self.indices().is_some())
    }

    /// The indices of one entry, as written.
    pub fn indices(&self) -> Option<Vec<usize>> {
        self.part
            .indices(self.index)
            .filter(|indices| self.part.at(indices).is_some() && !self.index.contains(':'))
    }
}
