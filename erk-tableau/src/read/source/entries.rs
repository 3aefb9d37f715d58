//! Gives a method's arrays and single entries their places, by the habits of solvers: they count
//! from 0 or 1, and leave out the empty first stage, or the last one that repeats b.

use std::collections::BTreeMap;

use super::array::Array;
use super::brackets::Brackets;
use super::methods::Method;
use super::role::Role;
use crate::Fault;
use crate::read::body::{Body, Place, Scale, Second, too_many_stages};
use crate::read::limits;
use crate::read::piece::Piece;
use crate::read::target::Part;
use crate::read::token::{is_nonzero, is_zero};

type Cell<'a> = (Piece<'a>, Option<Scale<'a>>);

/// The cells of one part, by row and column. A vector has one row.
type Cells<'a> = BTreeMap<(usize, usize), Cell<'a>>;

pub fn place<'a>(method: &Method<'a>, brackets: &Brackets) -> Result<Body<'a>, Fault> {
    let [nodes, matrix, weights, second] = parts(method);
    let single = |roles: &[&Role]| {
        roles.iter().any(|role| !role.is_array && role.indices().is_some_and(|i| i.contains(&0)))
    };
    let is_from_zero = [&nodes, &matrix, &weights, &second].iter().any(|roles| single(roles));
    let mut a = cells(&matrix, is_from_zero, brackets)?;
    let last = a.keys().next_back().map_or(0, |&(i, _)| i);
    let vector = |roles: &[&Role<'a>]| match roles
        .last()
        .filter(|role| is_last_row(role.assignment.value))
    {
        Some(_) => Ok(a.range((last, 0)..).map(|(&(_, j), &cell)| ((0, j), cell)).collect()),
        None => cells(roles, is_from_zero, brackets),
    };
    let (mut c, mut b, e) = (vector(&nodes)?, vector(&weights)?, vector(&second)?);
    if a.is_empty() || b.is_empty() && e.is_empty() {
        return Err(incomplete(
            method,
            if a.is_empty() { "the matrix A" } else { "the weights b" },
        ));
    }
    let length = |cells: &Cells| cells.keys().map(|&(_, j)| j + 1).max().unwrap_or(0);
    let height = |cells: &Cells| cells.keys().map(|&(i, _)| i + 1).max().unwrap_or(0);
    let is_whole = |roles: &[&Role]| roles.iter().any(|role| role.is_array);

    if is_whole(&matrix) && height(&a) == 1 && length(&b) > 1 {
        a = unflattened(a, length(&b)).ok_or_else(|| {
            matrix[0]
                .assignment
                .value
                .fault(format!("these entries do not fill a matrix of {} stages", length(&b)))
        })?;
    } else if is_whole(&matrix) && height(&a) + 1 == length(&b) && a.contains_key(&(0, 0)) {
        a = a.into_iter().map(|((i, j), cell)| ((i + 1, j), cell)).collect();
    }
    if c.get(&(0, 0)).is_some_and(|&(node, _)| is_nonzero(node))
        && a.get(&(0, 0)).is_none_or(|&(entry, _)| is_zero(entry))
    {
        c = c.into_iter().map(|((_, j), cell)| ((0, j + 1), cell)).collect();
    }
    if b.is_empty() {
        // The last stage is the new state.
        b = a
            .range((length(&e) - 1, 0)..(length(&e), 0))
            .map(|(&(_, j), &cell)| ((0, j), cell))
            .collect();
    }
    let s = length(&b).max(length(&e));
    if height(&a) + 1 == s && length(&b) + 1 == s {
        a.extend(b.iter().map(|(&(_, j), &cell)| ((s - 1, j), cell)));
    } else if is_whole(&matrix) && is_whole(&weights) {
        check_sizes(&matrix[0].assignment.value, &a, height(&a), length(&b))?;
    }
    if let Some(role) = nodes.first().filter(|_| is_whole(&nodes) && length(&c) < length(&b)) {
        return Err(role.assignment.value.fault(format!(
            "there are {} nodes, but {} weights",
            length(&c),
            length(&b)
        )));
    }

    // Stages that no weight needs serve a dense output.
    let is_listing = !is_whole(&matrix);
    let mut body = Body { stages: s, is_from_zero, is_listing, ..Body::default() };
    if let Some(Role { part: Part::Second(kind), .. }) = second.first() {
        body.second = *kind;
    }
    type Placing = fn(usize, usize) -> Place;
    let places: [(Cells, Placing); 4] = [
        (c, |_, j| Place::C(j)),
        (a, Place::A),
        (b, |_, j| Place::B(j)),
        (e, |_, j| Place::Bhat(j)),
    ];
    for (cells, place) in places {
        for ((i, j), (text, scale)) in
            cells.into_iter().filter(|&((i, j), _)| place(i, j).stage() < s)
        {
            if place(i, j).stage() >= limits::STAGES {
                return Err(too_many_stages(text));
            }
            body.entries.push((place(i, j), text));
            body.scales.extend(scale.map(|scale| (place(i, j), scale)));
        }
    }
    body.check_stages()?;
    Ok(body)
}

/// The assignments to c, a, b and the second row. Each part takes those of its best name.
fn parts<'m, 'a>(method: &'m Method<'a>) -> [Vec<&'m Role<'a>>; 4] {
    let best = |wanted: &dyn Fn(&Role) -> bool| -> Vec<&Role> {
        let candidates = || method.roles.iter().filter(|role| wanted(role));
        let first = candidates().min_by_key(|role| (!role.is_literal(), !role.is_array, role.rank));
        let same = |role: &&Role| first.is_some_and(|first| role.stem == first.stem);
        // Beside an array, `a_52` is a name that it uses.
        let is_name = |role: &&Role| {
            !role.is_array
                && role.assignment.index.is_empty()
                && first.is_some_and(|first| first.is_array)
        };
        candidates().filter(same).filter(|role| !is_name(role)).collect()
    };
    let matrix = best(&|role| role.part == Part::Matrix);
    let has_beta = matrix.first().is_some_and(|role| role.stem == "beta");
    let nodes = best(&|role| role.part == Part::Nodes && (role.stem != "alpha" || has_beta));
    let weights = best(&|role| role.part == Part::Weights);
    let mut second = best(&|role| matches!(role.part, Part::Second(_)));
    if second.is_empty() {
        let is_other =
            |role: &Role| role.is_array && weights.first().is_some_and(|b| b.stem != role.stem);
        second = best(&|role| role.part == Part::Weights && is_other(role));
    }
    // `err = norm(…)` is the solver's own business.
    second.retain(|role| {
        role.is_literal() || role.part != Part::Second(Second::Difference) || !role.index.is_empty()
    });
    [nodes, matrix, weights, second]
}

fn cells<'a>(
    roles: &[&Role<'a>],
    is_from_zero: bool,
    brackets: &Brackets,
) -> Result<Cells<'a>, Fault> {
    let mut cells = Cells::new();
    for role in roles {
        let value = role.assignment.value;
        let is_slice = role.index.contains(':') && role.index.contains(',');
        if role.assignment.is_update || is_slice && role.is_array {
            return Err(computed(role));
        } else if let Some(array) = Array::parse(value, brackets) {
            let mut rows = array.rows(brackets);
            if role.part != Part::Matrix {
                if rows.len() > 1 && rows.iter().any(|row| row.len() > 1) {
                    return Err(
                        value.fault(format!("{} must be a vector", role.assignment.name.quoted()))
                    );
                }
                rows = vec![rows.concat()];
            }
            let is_transposed = array.is_transposed && rows.len() > 1;
            for (i, row) in rows.into_iter().enumerate() {
                let at = |j| if is_transposed { (j, i) } else { (i, j) };
                cells.extend(
                    row.into_iter().enumerate().map(|(j, text)| (at(j), (text, array.scale))),
                );
            }
        } else if let Some(indices) = role.indices() {
            if indices.iter().any(|&i| i > limits::STAGES) {
                return Err(too_many_stages(role.assignment.name));
            }
            let from_zero = |k: usize| indices[k] - usize::from(!is_from_zero);
            cells.insert(
                if indices.len() == 2 { (from_zero(0), from_zero(1)) } else { (0, from_zero(0)) },
                (value, None),
            );
        }
    }
    // Nodes that are computed are the row sums.
    match roles.last().filter(|role| cells.is_empty() && role.part != Part::Nodes && !role.is_array)
    {
        Some(role) => Err(computed(role)),
        None => Ok(cells),
    }
}

fn is_last_row(value: Piece) -> bool {
    let text = value.text.to_lowercase().replace(' ', "");
    let text = text.strip_prefix("array(").and_then(|text| text.strip_suffix(')')).unwrap_or(&text);
    ["a[-1]", "a[-1,:]", "a[end,:]", "a(end,:)"].contains(&text.trim_end_matches('\''))
}

fn computed(role: &Role) -> Fault {
    let name = role.assignment.name;
    name.fault(format!(
        "{} is computed here, but only numbers that are written out can be read",
        name.quoted()
    ))
    .with_help("write its entries out, or remove it")
}

fn incomplete(method: &Method, missing: &str) -> Fault {
    let first =
        method.roles.iter().find(|role| role.is_literal()).map(|role| role.assignment.name.span());
    Fault::new(format!("the code has parts of a tableau, but not {missing}"), first)
        .with_help("name the arrays A, b and c, or the entries a21, b1 and c2")
}

/// A matrix from a flat list: square, by rows or by columns, or its lower triangle alone.
fn unflattened(flat: Cells, s: usize) -> Option<Cells> {
    let n = flat.len();
    let places: Vec<_> = if n == s * s {
        let is_upper = flat.iter().all(|(&(_, k), &(text, _))| k % s > k / s || is_zero(text));
        (0..n).map(|k| if is_upper { (k % s, k / s) } else { (k / s, k % s) }).collect()
    } else if n == s * (s - 1) / 2 {
        (0..s).flat_map(|i| (0..i).map(move |j| (i, j))).collect()
    } else {
        return None;
    };
    Some(places.into_iter().zip(flat.into_values()).collect())
}

/// A row that is short is never padded.
fn check_sizes(matrix: &Piece, a: &Cells, height: usize, s: usize) -> Result<(), Fault> {
    if height != s {
        return Err(
            matrix.fault(format!("the matrix has {height} rows, but there are {s} weights"))
        );
    }
    match (1..s).find(|&i| !a.contains_key(&(i, i - 1))) {
        Some(i) => Err(matrix.fault(format!("row {} of the matrix needs {i} entries", i + 1))),
        None => Ok(()),
    }
}
