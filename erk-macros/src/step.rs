//! A plan as the body of a function: one statement for each operation.

use erk_tableau::plan::{Op, Scaled, Slot, Term, Value, Weight};
use erk_tableau::{Number, Plan};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

/// The statements, or `None` if a constant is beyond `f64`.
pub fn body(plan: &Plan) -> Option<TokenStream> {
    let printer = Printer { names: plan.instructions.iter().map(|i| name(i.slot)).collect(), plan };
    let statements = (2..plan.instructions.len()).map(|value| printer.statement(value));
    let statements = statements.collect::<Option<Vec<_>>>()?;

    let buffers = (0..plan.buffers).map(|buffer| name(Slot::Buffer(buffer)));
    let count = Literal::usize_unsuffixed(plan.buffers);
    Some(quote! {
        let h = s.h();
        let mut scratch = S::Vector::scratch::<#count>(pool);
        let [#(#buffers),*] = scratch.borrow_mut();
        #(#statements)*
    })
}

/// The correctly rounded `f64`, unless it overflows.
pub fn constant(number: &Number) -> Option<Literal> {
    let value = number.to_f64();
    value.is_finite().then(|| Literal::f64_unsuffixed(value))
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

struct Printer<'a> {
    plan: &'a Plan,
    names: Vec<Ident>,
}

impl Printer<'_> {
    fn statement(&self, value: Value) -> Option<TokenStream> {
        let (before, this) = (&self.plan.instructions[value - 1], &self.plan.instructions[value]);
        let out = &self.names[value];
        Some(match &this.op {
            Op::State => quote!(),
            Op::Product(_) if this.paired => quote!(),
            Op::Eval { node, state } => {
                let (node, state) = (constant(node)?, &self.names[*state]);
                quote!(s.f(#out, #node, #state);)
            }
            &Op::Product(operand) => match before.op {
                Op::Product(first) if before.paired => {
                    let [first_out, first, operand] =
                        [value - 1, first, operand].map(|v| &self.names[v]);
                    quote!(s.product_pair([#first_out, #out], [#first, #operand]);)
                }
                _ => {
                    let operand = &self.names[operand];
                    quote!(s.product(#out, #operand);)
                }
            },
            Op::Taylor { degree, curve } => {
                let zeros = (curve.len()..*degree).map(|_| quote!((0.0, y0)));
                let curve = curve.iter().map(|c| self.pair(c)).collect::<Option<Vec<_>>>()?;
                let highest = Literal::usize_unsuffixed(self.plan.degree());
                quote!(s.taylor(#out, [(1.0, y0) #(, #curve)* #(, #zeros)*], #highest);)
            }
            Op::Jacobian(direction) => {
                let direction = self.pair(direction)?;
                quote!(s.jacobian(#out, #direction);)
            }
            Op::Sum(terms) => {
                let plain = terms.iter().all(|term| term.function.is_none());
                let terms =
                    terms.iter().map(|term| self.term(term, plain)).collect::<Option<Vec<_>>>()?;
                let operation = if plain { quote!(sum) } else { quote!(apply) };
                quote!(s.#operation(#out, [#(#terms),*]);)
            }
        })
    }

    fn term(&self, term: &Term, plain: bool) -> Option<TokenStream> {
        let scaled = self.scaled(&term.weight, term.value)?;
        Some(match term.function.map(Literal::usize_unsuffixed) {
            Some(function) => quote!((#function, #scaled)),
            None if plain => quote!((#scaled)),
            None => quote!((I, #scaled)),
        })
    }

    fn pair(&self, (weight, value): &Scaled) -> Option<TokenStream> {
        self.scaled(weight, *value).map(|scaled| quote!((#scaled)))
    }

    /// `weight, vector`, with the weight as a product such as `0.5 * h * h`.
    fn scaled(&self, Weight { factor, power }: &Weight, value: Value) -> Option<TokenStream> {
        let (sign, size) = (factor.is_negative().then(|| quote!(-)), factor.abs());
        let number = constant(&size)?;
        let number = (*power == 0 || !size.is_one()).then(|| quote!(#number));
        let factors = number.into_iter().chain(vec![quote!(h); *power]);
        let (weight, value) = (factors.reduce(|a, b| quote!(#a * #b)), &self.names[value]);
        Some(quote!(#sign #weight, #value))
    }
}
