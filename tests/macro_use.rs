//! `erk_method!` as users call it.

use erk::methods::{lawson, mverk, sverk};
use erk::nalgebra::Matrix1;
use erk::{Method, Problem, Steps, erk_method};

fn result(method: impl Method) -> f64 {
    let mut problem =
        Problem::new(Matrix1::new(-1.0), |t, y: &[f64], out| out[0] = (t * y[0]).sin());
    problem.solve(method, &[1.0], (0.0, 1.0), Steps::fixed(0.25)).unwrap().final_state()[0]
}

erk_method!("tableaux/heun3.tab");
erk_method!(
    /// With a comment of the caller's.
    pub Simplified = "tableaux/heun3.tab", family = sverk,
);
erk_method!(BesideTheSource = "cases/layouts/latex.tab", family = lawson);

macro_rules! two_stage {
    ($name:ident, $path:literal, $half:expr) => {
        erk_method!($name = $path, a = $half * 2);
    };
}
two_stage!(ThroughAMacro, "tableaux/two_stage.tab", 1 - 0.5);

/// Generated code must not depend on what any name means to the caller.
#[allow(warnings, clippy::all, reason = "they are here to get in the way")]
mod crowded {
    macro_rules! in_the_way {
        ($($constant:ident)*; $($variable:ident)*; $($kind:ident)*) => {
            $(const $constant: () = ();)*
            $(static $variable: () = ();)*
            $(struct $kind;)*
        };
    }
    in_the_way! {
        h y0 v0 v1 pool error f other state SCHEME;
        s f0 y1 f1 scratch;
        Option Some None Vector Ops Code Generated Cow Scheme usize str f64 core
    }
    use test as Debug;

    trait Everywhere: Sized {
        fn h(self) {}
        fn sum(self) {}
        fn borrow_mut(self) {}
        fn scratch() {}
    }
    impl<T> Everywhere for T {}

    erk::erk_method!(pub Method = "tableaux/dopri5.tab");
    erk::erk_method!(pub S = "tableaux/dopri5.tab");
    erk::erk_method!(pub I = "tableaux/dopri5.tab");
    erk::erk_method!(#[cfg(any())] pub I = "tableaux/euler.tab");
    erk::erk_method!(pub This = "tableaux/dopri5.tab");
    erk::erk_method!(pub r#code = "tableaux/dopri5.tab");
    erk::erk_method!(pub v2 = "tableaux/dopri5.tab");
}

/// Nor on the prelude, and it trips no lint, even for a method that is never used.
#[no_implicit_prelude]
#[forbid(dead_code, unused, unsafe_code, missing_docs, missing_debug_implementations)]
#[forbid(unreachable_pub, unnameable_types, unused_qualifications, non_local_definitions)]
mod strict {
    ::erk::erk_method!("tableaux/dopri5.tab");
}

#[test]
fn each_form_gives_the_method_it_names() {
    assert_eq!((Heun3::NAME, Heun3::ORDER, Heun3::EMBEDDED_ORDER), ("Heun3", 3, None));
    assert_eq!(result(Heun3), result(mverk::Heun3));
    assert_eq!(result(Simplified), result(sverk::Heun3));
    assert_ne!(result(Simplified), result(Heun3));
    assert_eq!(result(BesideTheSource), result(lawson::Kutta3));
    assert_eq!(result(ThroughAMacro), result(mverk::Heun2));
    assert_eq!(result(mverk::TwoStage), result(mverk::Midpoint));
    erk_method!(InAFunction = "tableaux/dopri5.tab");
    let others = [result(crowded::Method), result(crowded::S), result(crowded::I)];
    assert_eq!(others, [result(mverk::Dopri5); 3]);
    assert_eq!([result(crowded::This), result(crowded::code), result(InAFunction)], others);
}
