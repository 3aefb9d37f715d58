//! Groups a file's assignments into methods, names them, and chooses one.

use std::collections::{BTreeMap, BTreeSet};

use super::assignment::Assignment;
use super::brackets::Brackets;
use super::mask::is_in_word;
use super::role::{self, Role};
use crate::read::piece::Piece;
use crate::read::target::Part;
use crate::{Fault, Span};

#[derive(Default)]
pub struct Method<'a> {
    pub name: String,
    pub roles: Vec<Role<'a>>,
    /// The part of the file that is its own.
    pub extent: Span,
    /// Whether it stands in a function, a class or the like.
    pub has_header: bool,
}

impl Method<'_> {
    fn has(&self, wanted: impl Fn(Part) -> bool) -> bool {
        self.roles.iter().any(|role| wanted(role.part) && role.is_literal())
    }

    pub fn is_whole(&self) -> bool {
        self.has(|part| part == Part::Matrix)
            && self.roles.iter().any(|role| role.part >= Part::Weights)
    }
}

/// The methods of `content`, the masked form of `text`. If none is whole, all that was found is one.
pub fn all<'a>(
    content: &'a str,
    text: &str,
    assignments: &[Assignment<'a>],
    brackets: &Brackets,
) -> Vec<Method<'a>> {
    let roles = role::all(assignments, brackets);
    let mut headers: BTreeMap<_, _> = declarations(content, brackets).collect();
    // `tableau = Tableau(a=[…], …)` and `"rk4": {"a": […], …}` name what they hold.
    for pair in
        assignments.windows(2).filter(|pair| pair[0].value.span().contains(&pair[1].name.start))
    {
        let next = roles.partition_point(|role| role.assignment.name.start < pair[1].name.start);
        let mut inside = roles[next..]
            .iter()
            .take(3)
            .filter(|role| role.assignment.name.start < pair[0].value.end());
        if inside.any(|role| role.is_array) {
            headers.insert(pair[0].name.start, &text[pair[0].name.span()]);
        }
    }
    // `methods['rk4'] = Method(A, b)` names what came before it.
    let trailers = assignments.iter().filter_map(|assignment| {
        let key = text[assignment.index.span()].strip_prefix('[')?.strip_suffix(']')?;
        key.starts_with(['\'', '"'])
            .then(|| (assignment.value.end(), key.trim_matches(['\'', '"'])))
    });
    let trailers: BTreeMap<_, _> = trailers.collect();

    let mut methods: Vec<Method> = Vec::new();
    // For each affix: its latest method, and what that has been given.
    let mut open = BTreeMap::<&str, (usize, BTreeSet<_>)>::new();
    for role in &roles {
        let at = role.assignment.name.start;
        let header = headers.range(..=at).next_back();
        let start = header
            .map(|(&at, _)| at)
            .max(trailers.range(..=at).next_back().map(|(&at, _)| at))
            .unwrap_or(0);
        let key = (role.stem.clone(), role.index);
        let goes_on = |(k, seen): &(usize, BTreeSet<_>)| {
            methods[*k].extent.start >= start && !(role.is_literal() && seen.contains(&key))
        };
        if !open.get(role.affix).is_some_and(goes_on) {
            let (next, trailer) = (headers.range(at + 1..).next(), trailers.range(at + 1..).next());
            let end = next.map_or(content.len(), |(&at, _)| at);
            let trailer = trailer.filter(|&(&at, _)| at <= end);
            let name =
                [Some(role.affix), trailer.map(|(_, &name)| name), header.map(|(_, &name)| name)];
            let mut extent = start..trailer.map_or(end, |(&at, _)| at);
            if let Some(&(k, _)) =
                open.get(role.affix).filter(|(k, _)| methods[*k].extent.start >= start)
            {
                (methods[k].extent.end, extent.start) = (at, at);
            }
            open.insert(role.affix, (methods.len(), BTreeSet::new()));
            let name =
                name.into_iter().flatten().find(|name| !name.is_empty()).unwrap_or_default().into();
            methods.push(Method { name, roles: Vec::new(), extent, has_header: header.is_some() });
        }
        if let Some((k, seen)) = open.get_mut(role.affix) {
            seen.extend(role.is_literal().then_some(key));
            methods[*k].roles.push(role.clone());
        }
    }
    methods.retain(Method::is_whole);
    if methods.is_empty() {
        methods.push(Method {
            roles,
            extent: 0..content.len(),
            has_header: !headers.is_empty(),
            ..Method::default()
        });
    }
    methods
}

/// Where each function, class or case starts, and its name.
fn declarations<'a>(
    content: &'a str,
    brackets: &'a Brackets,
) -> impl Iterator<Item = (usize, &'a str)> {
    Piece::whole(content).lines().filter_map(move |line| {
        let words = |text: &'a str| text.split(|c| !is_in_word(c)).filter(|word| !word.is_empty());
        let opens = |word: &str| {
            ["class", "def", "function", "subroutine", "struct", "fn", "case"]
                .contains(&word.to_lowercase().as_str())
        };
        let first = words(line.text).next()?.to_lowercase();
        if ["end", "if", "else", "for", "while", "switch", "return"].contains(&first.as_str()) {
            return None;
        }
        let (head, _) = line.split_once(|c| c == '(').unwrap_or((line, line));
        let name = if words(head.text).take(3).any(opens) {
            // MATLAB's results come before the name.
            let named = head.text.split_once('=').filter(|_| first == "function");
            named.map_or_else(
                || words(head.text).skip_while(|word| !opens(word)).nth(1),
                |(_, name)| words(name).next(),
            )
        } else {
            let after =
                &content[brackets.partner(head.end()).filter(|&close| close > head.end())? + 1..];
            words(head.text)
                .next_back()
                .filter(|_| after.trim_start().starts_with('{') && !head.text.contains('='))
        };
        Some((line.start, name?))
    })
}

/// The method with this name or number. With no choice, there must be only one.
pub fn choose<'a>(mut methods: Vec<Method<'a>>, chosen: Option<&str>) -> Result<Method<'a>, Fault> {
    let loose = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let matching = |fits: &dyn Fn(usize, &str) -> bool| -> Vec<usize> {
        (0..methods.len()).filter(|&k| fits(k, &loose(&methods[k].name))).collect()
    };
    let wanted = chosen.map(loose);
    let found = match &wanted {
        None => matching(&|_, _| true),
        Some(wanted) => match matching(&|k, name| name == wanted || (k + 1).to_string() == *wanted)
        {
            none if none.is_empty() => matching(&|_, name| name.contains(wanted.as_str())),
            exact => exact,
        },
    };
    if let [k] = found[..] {
        return Ok(methods.swap_remove(k));
    }
    let listed = if found.is_empty() { matching(&|_, _| true) } else { found.clone() };
    let mut names: Vec<_> = listed
        .iter()
        .take(60)
        .map(|&k| {
            let name = &methods[k].name;
            let is_shared =
                name.is_empty() || methods.iter().filter(|other| other.name == *name).count() > 1;
            if is_shared {
                format!("{} {name:.40}", k + 1).trim().to_owned()
            } else {
                format!("{name:.40}")
            }
        })
        .collect();
    names.extend((listed.len() > names.len()).then(|| "…".into()));
    let (count, names) = (listed.len(), names.join(", "));
    let message = match chosen {
        None => format!("the file holds {count} methods: {names}"),
        Some(name) if found.is_empty() => {
            format!("the file has no method `{name:.40}`; it holds {names}")
        }
        Some(name) => format!("`{name:.40}` fits {count} methods: {names}"),
    };
    let help = "choose one by its name or number: with the line `method: NAME`, with `--method NAME`, or in a macro call with `method = \"NAME\"`";
    Err(Fault::new(message, None).with_help(help))
}
