//! The unit struct, its `impl Method`, and the module that holds its code.

use erk_tableau::Family;
use erk_tableau::plan::program::{Program, Routine};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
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
    let program =
        Program::lower(proof, family).map_err(|cause| Error::new(head.path.span(), cause))?;
    let card = card::card(file, family, overrides, &program.plan);
    let code = (scheme(&program, family), routines(&program.step, program.pair.as_ref()));
    Ok(declare(head, &card, (proof.order(), proof.embedded_order()), code))
}

/// A type in place of a refused one, so that one mistake gives one error. It never runs, since it
/// comes with a `compile_error!`.
pub fn stand_in(head: &Head) -> TokenStream {
    let needs = needs(&Routine::default(), 0);
    let scheme = quote!(Scheme { family: Family::Etd, error_order: 0, step: #needs, pair: None });
    let code = (scheme, routines(&Routine::default(), None));
    declare(head, "A method that was refused.", (0, None), code)
}

/// Whatever binds a name or calls a trait's method is in a module of its own, where nothing of the
/// caller's is in scope. The rest names everything by its full path.
fn declare(
    head: &Head,
    card: &str,
    (order, embedded): (usize, Option<usize>),
    (scheme, routines): (TokenStream, TokenStream),
) -> TokenStream {
    let Head { erk, attributes, visibility, name, .. } = head;
    let text = name.to_string();
    let lines = card.lines().map(|line| format!(" {line}"));
    let gap = attributes.iter().any(|a| a.path().is_ident("doc")).then(|| quote!(#[doc = ""]));
    let conditions = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    let module = format_ident!("{}", if name.unraw() == "code" { "step" } else { "code" });
    let order = Literal::usize_unsuffixed(order);
    let embedded =
        embedded.map(Literal::usize_unsuffixed).map_or(quote!(None), |q| quote!(Some(#q)));
    quote! {
        #(#attributes)*
        #gap
        #(#[doc = #lines])*
        #[::core::prelude::v1::derive(
            ::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug,
            ::core::default::Default, ::core::cmp::PartialEq, ::core::cmp::Eq, ::core::hash::Hash
        )]
        #visibility struct #name;

        #(#conditions)*
        const _: () = {
            // A method that is only proved, and never run, is not dead code.
            let _ = #name;

            impl #erk::Method for #name {
                const NAME: &'static ::core::primitive::str = #text;
                const ORDER: ::core::primitive::usize = #order;
                const EMBEDDED_ORDER: ::core::option::Option<::core::primitive::usize> =
                    ::core::option::Option::#embedded;
                type Generated = #module::Generated;
                const GENERATED: #module::Generated = #module::Generated;
            }

            mod #module {
                use #erk::__private::generated::*;

                pub struct Generated;

                #[allow(clippy::approx_constant, clippy::excessive_precision)]
                #[allow(clippy::unreadable_literal)]
                impl Code for Generated {
                    fn order(&self) -> usize { #order }

                    #[inline]
                    fn scheme(&self) -> &Scheme {
                        const SCHEME: &Scheme = &#scheme;
                        SCHEME
                    }

                    #routines
                }
            }
        };
    }
}

fn routines(step: &Routine, pair: Option<&Routine>) -> TokenStream {
    let function = |name: TokenStream, outputs: TokenStream, routine| {
        let body = step::body(routine);
        quote! {
            #[inline(always)]
            fn #name<S: Ops>(
                &self,
                s: &mut S,
                pool: &mut [S::Vector],
                y0: &S::Vector,
                f0: &S::Vector,
                #outputs,
            ) { #body }
        }
    };
    let step = function(quote!(step), quote!(y1: &mut S::Vector), step);
    let pair = pair.map(|pair| {
        let f1 = if pair.new_slope { quote!(f1) } else { quote!(_) };
        function(quote!(step_with_error), quote!([y1, error, #f1]: [&mut S::Vector; 3]), pair)
    });
    quote!(#step #pair)
}

fn scheme(program: &Program, family: Family) -> TokenStream {
    let family = format_ident!("{family:?}");
    let error_order = Literal::usize_unsuffixed(program.error_order);
    let step = needs(&program.step, program.step.buffers);
    let pair = program.pair.as_ref().map(|pair| needs(pair, program.buffers()));
    let pair = pair.map_or(quote!(None), |needs| quote!(Some(#needs)));
    quote!(Scheme { family: Family::#family, error_order: #error_order, step: #step, pair: #pair })
}

fn needs(routine: &Routine, buffers: usize) -> TokenStream {
    let functions = routine.functions.iter().map(|function| {
        let terms = function.terms.iter().map(|&(k, node, weight)| {
            let k = Literal::usize_unsuffixed(k);
            let [node, weight] = [node, weight].map(Literal::f64_unsuffixed);
            quote!(Phi { k: #k, node: #node, weight: #weight })
        });
        let uses = Literal::usize_unsuffixed(function.uses);
        quote!(Function { terms: Cow::Borrowed(&[#(#terms),*]), uses: #uses })
    });
    let [buffers, degree] = [buffers, routine.degree].map(Literal::usize_unsuffixed);
    let new_slope = routine.new_slope;
    quote! {
        Needs {
            functions: Cow::Borrowed(&[#(#functions),*]),
            buffers: #buffers,
            degree: #degree,
            new_slope: #new_slope,
        }
    }
}
