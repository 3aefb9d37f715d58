//! The unit struct and its `impl Method`.

use erk_tableau::plan::Slot;
use erk_tableau::{Family, Goal, Plan};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use syn::{Error, Result};

use crate::args::Head;
use crate::file::Proved;
use crate::{card, step};

pub fn method(
    head: &Head,
    file: &Proved,
    family: Family,
    overrides: &[(String, String)],
) -> Result<TokenStream> {
    let proof = &file.proof;
    let plan = Plan::lower(proof, family, Goal::Step);
    let judges = proof.embedded_order().is_some() && !proof.embedded_is_blind();
    let pair = judges.then(|| {
        Plan::lower(proof, family, Goal::StepAndError).with_functions_first(&plan.functions)
    });

    let body = (|| {
        let (step_needs, step) = (needs(&plan, 0)?, step::body(&plan)?);
        let (pair_needs, step_with_error) = match &pair {
            None => (quote!(None), quote!()),
            Some(pair) => {
                let (needs, body) = (needs(pair, plan.buffers)?, step::body(pair)?);
                let f1 = if pair.output(Slot::NewSlope).is_some() { quote!(f1) } else { quote!(_) };
                let function = quote! {
                    #[inline(always)]
                    fn step_with_error<S: Ops>(
                        s: &mut S,
                        pool: &mut [S::Vector],
                        y0: &S::Vector,
                        f0: &S::Vector,
                        [y1, error, #f1]: [&mut S::Vector; 3],
                    ) { #body }
                };
                (quote!(Some(#needs)), function)
            }
        };
        let error_order = proof.embedded_order().filter(|_| judges).unwrap_or(usize::MAX);
        let error_order = Literal::usize_unsuffixed(error_order.min(proof.order()));
        let family = format_ident!("{family:?}");
        let scheme = quote!(Scheme { family: Family::#family, error_order: #error_order, step: #step_needs, pair: #pair_needs });
        Some(members((proof.order(), proof.embedded_order()), &scheme, &step, &step_with_error))
    })();
    let body = body.ok_or_else(|| {
        Error::new(head.path.span(), "a coefficient of this method is beyond the range of `f64`")
    })?;
    Ok(declare(head, &card::card(file, family, overrides, &plan), &body))
}

/// A type in place of a refused one, so that one mistake gives one error. It never runs, since it
/// comes with a `compile_error!`.
pub fn stand_in(head: &Head) -> TokenStream {
    let needs = quote!(Needs { functions: &[], buffers: 0, degree: 0, new_slope: false });
    let scheme = quote!(Scheme { family: Family::Etd, error_order: 0, step: #needs, pair: None });
    declare(head, "A method that was refused.", &members((0, None), &scheme, &quote!(), &quote!()))
}

fn members(
    (order, embedded): (usize, Option<usize>),
    scheme: &TokenStream,
    step: &TokenStream,
    rest: &TokenStream,
) -> TokenStream {
    let order = Literal::usize_unsuffixed(order);
    let embedded =
        embedded.map(Literal::usize_unsuffixed).map_or(quote!(None), |q| quote!(Some(#q)));
    quote! {
        const ORDER: usize = #order;
        const EMBEDDED_ORDER: Option<usize> = #embedded;
        const SCHEME: Scheme = #scheme;

        #[inline(always)]
        fn step<S: Ops>(
            s: &mut S,
            pool: &mut [S::Vector],
            y0: &S::Vector,
            f0: &S::Vector,
            y1: &mut S::Vector,
        ) { #step }

        #rest
    }
}

fn declare(head: &Head, card: &str, members: &TokenStream) -> TokenStream {
    let Head { erk, attributes, visibility, name, .. } = head;
    let text = name.to_string();
    let lines = card.lines().map(|line| format!(" {line}"));
    let gap = attributes.iter().any(|a| a.path().is_ident("doc")).then(|| quote!(#[doc = ""]));
    let conditions = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    quote! {
        #(#attributes)*
        #gap
        #(#[doc = #lines])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[allow(dead_code)]
        #visibility struct #name;

        // The alias lets the method have any name, even one that the import hides.
        #(#conditions)*
        const _: () = {
            type This = #name;
            const _: () = {
                use #erk::__private::generated::*;

                #[allow(clippy::approx_constant, clippy::excessive_precision)]
                #[allow(clippy::unreadable_literal)]
                impl Method for This {
                    const NAME: &'static str = #text;
                    #members
                }
            };
        };
    }
}

/// What the driver must prepare for `plan`, with at least `buffers` work vectors.
fn needs(plan: &Plan, buffers: usize) -> Option<TokenStream> {
    let mut functions = Vec::new();
    for (function, uses) in plan.functions.iter().zip(plan.uses()) {
        let mut terms = Vec::new();
        for (phi, weight) in function.terms() {
            let k = Literal::usize_unsuffixed(phi.k);
            let (node, weight) = (step::constant(&phi.node)?, step::constant(weight)?);
            terms.push(quote!(Phi { k: #k, node: #node, weight: #weight }));
        }
        let uses = Literal::usize_unsuffixed(uses);
        functions.push(quote!(Function { terms: Cow::Borrowed(&[#(#terms),*]), uses: #uses }));
    }
    let [buffers, degree] =
        [plan.buffers.max(buffers), plan.degree()].map(Literal::usize_unsuffixed);
    let new_slope = plan.output(Slot::NewSlope).is_some();
    Some(quote! {
        Needs { functions: &[#(#functions),*], buffers: #buffers, degree: #degree, new_slope: #new_slope }
    })
}
