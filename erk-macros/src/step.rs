//! A routine as the body of a function: one statement for each call.

use erk_tableau::plan::Slot;
use erk_tableau::plan::program::{Call, Operand, Routine};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

pub fn body(routine: &Routine) -> TokenStream {
    let statements = routine.calls.iter().map(|(out, call)| statement(*out, call, routine.degree));
    let buffers = (0..routine.buffers).map(|buffer| name(Slot::Buffer(buffer)));
    let count = Literal::usize_unsuffixed(routine.buffers);
    quote! {
        let h = s.h();
        let mut scratch = S::Vector::scratch::<#count>(pool);
        let [#(#buffers),*] = scratch.borrow_mut();
        #(#statements)*
    }
}

fn name(slot: Slot) -> Ident {
    match slot {
        Slot::State => format_ident!("y0"),
        Slot::Slope => format_ident!("f0"),
        Slot::NewState => format_ident!("y1"),
        Slot::NewSlope => format_ident!("f1"),
        Slot::Error => format_ident!("error"),
        Slot::Buffer(index) => format_ident!("v{index}"),
    }
}

fn statement(out: Slot, call: &Call, degree: usize) -> TokenStream {
    let out = name(out);
    match call {
        Call::F(node, state) => {
            let (node, state) = (Literal::f64_unsuffixed(*node), name(*state));
            quote!(s.f(#out, #node, #state);)
        }
        Call::Product(operand) => {
            let operand = name(*operand);
            quote!(s.product(#out, #operand);)
        }
        Call::ProductPair(operands, second) => {
            let (operands, second) = (operands.map(name), name(*second));
            quote!(s.product_pair([#out, #second], [#(#operands),*]);)
        }
        Call::Taylor(curve) => {
            let (curve, degree) = (curve.iter().map(scaled), Literal::usize_unsuffixed(degree));
            quote!(s.taylor(#out, [#((#curve)),*], #degree);)
        }
        Call::Jacobian(direction) => {
            let direction = scaled(direction);
            quote!(s.jacobian(#out, (#direction));)
        }
        Call::Sum(terms) => {
            let terms = terms.iter().map(scaled);
            quote!(s.sum(#out, [#((#terms)),*]);)
        }
        Call::Apply(terms) => {
            let terms = terms.iter().map(|(function, operand)| {
                let function = function.map(Literal::usize_unsuffixed);
                let (function, operand) =
                    (function.map_or(quote!(I), |index| quote!(#index)), scaled(operand));
                quote!((#function, #operand))
            });
            quote!(s.apply(#out, [#(#terms),*]);)
        }
    }
}

/// `weight, vector`, with the weight as a product such as `0.5 * h * h`.
fn scaled(&Operand { factor, power, slot }: &Operand) -> TokenStream {
    let sign = factor.is_sign_negative().then(|| quote!(-));
    let number = Literal::f64_unsuffixed(factor.abs());
    let number = (power == 0 || factor.abs() != 1.0).then(|| quote!(#number));
    let factors = number.into_iter().chain(vec![quote!(h); power]);
    let (weight, vector) = (factors.reduce(|a, b| quote!(#a * #b)), name(slot));
    quote!(#sign #weight, #vector)
}
