//! `erk_method!`: arguments → proved file → type.

use erk_tableau::plan::program::Program;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Result};

use crate::args::{Args, Head, Options};
use crate::{file, item};

pub fn expand(input: TokenStream) -> TokenStream {
    match syn::parse2(input) {
        Err(error) => error.into_compile_error(),
        Ok(Args(head, options)) => {
            options.and_then(|o| define(&head, &o)).unwrap_or_else(|error| {
                let (error, stand_in) = (error.into_compile_error(), item::stand_in(&head));
                quote!(#error #stand_in)
            })
        }
    }
}

fn define(head: &Head, options: &Options) -> Result<TokenStream> {
    let file = file::prove(&head.path, &options.overrides)?;
    let (family, span) = options.family.unwrap_or((file.proof.tableau().family, head.path.span()));
    Program::check_family(&file.proof, family).map_err(|cause| Error::new(span, cause))?;
    let (item, dependency) =
        (item::method(head, &file, family, &options.overrides)?, &file.dependency);
    Ok(quote!(#dependency #item))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The generated Rust, without the line that names the file's absolute path.
    fn printed(arguments: TokenStream) -> String {
        let mut file: syn::File = syn::parse2(expand(quote!(erk; #arguments))).unwrap();
        file.items.remove(0);
        prettyplease::unparse(&file)
    }

    #[test]
    fn heun3_mverk() {
        insta::assert_snapshot!(printed(quote!("../tableaux/heun3.tab")));
    }

    #[test]
    fn heun3_sverk() {
        insta::assert_snapshot!(printed(
            quote!(pub Simplified = "../tableaux/heun3.tab", family = sverk)
        ));
    }

    #[test]
    fn rk4_lawson() {
        insta::assert_snapshot!(printed(quote!("../tableaux/rk4.tab", family = lawson)));
    }

    #[test]
    fn krogstad() {
        insta::assert_snapshot!(printed(quote!("../tableaux/krogstad.tab")));
    }
}
