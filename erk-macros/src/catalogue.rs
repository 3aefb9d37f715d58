//! The built-in methods: each file is proved once and declared in every family that it suits.

use erk_tableau::Family;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{LitStr, Result, Token, parse_quote};

use crate::args::Head;
use crate::{file, item, name};

pub fn expand(input: TokenStream) -> Result<TokenStream> {
    let paths = Punctuated::<LitStr, Token![,]>::parse_terminated.parse2(input)?;
    let (mut files, mut errors) = (Vec::new(), Vec::new());
    for path in paths {
        match name::from_path(&path).and_then(|name| Ok((name, file::prove(&path, &[])?))) {
            Ok((name, file)) => {
                let (erk, visibility) = (quote!(crate), parse_quote!(pub));
                files.push((Head { erk, attributes: Vec::new(), visibility, name, path }, file));
            }
            Err(error) => errors.push(error),
        }
    }
    file::combine(errors).map_or(Ok(()), Err)?;

    let mut output: TokenStream = files.iter().map(|(_, file)| file.dependency.clone()).collect();
    let mut visits = Vec::new();
    for family in Family::ALL {
        let (module, summary) = (format_ident!("{}", family.key()), summary(family));
        let mut items = Vec::new();
        for (head, file) in &files {
            if (file.proof.tableau().family == Family::Etd) == (family == Family::Etd) {
                let (name, key) = (&head.name, family.key());
                items.push(item::method(head, file, family, &[])?);
                visits.push(quote!(visitor.visit(#key, #module::#name);));
            }
        }
        output.extend(quote!(#[doc = #summary] pub mod #module { #(#items)* }));
    }
    output.extend(quote! {
        pub(crate) fn visit_all(visitor: &mut impl crate::__private::Visitor) { #(#visits)* }
    });
    Ok(output)
}

fn summary(family: Family) -> &'static str {
    match family {
        Family::Mverk => "MVERK methods: classical stages, one exponential and a correction.",
        Family::Sverk => "SVERK methods: an exponential for each node, and a correction.",
        Family::Lawson => "Lawson (integrating factor) methods, for smooth oscillation.",
        Family::Etd => "Exponential time differencing methods, for very stiff problems.",
    }
}
