//! Tableaux in source code.

use erk_tableau::{format, format_method, prove, read};

use crate::{HEUN_EULER, KUTTA, assert_all, assert_all_format, assert_refused, tableau, values};

#[test]
fn arrays_in_any_language() {
    assert_all_format(
        KUTTA,
        &[
            "A = [0, 0, 0; ...\n  .5 0 0 % half\n -1 2 0];\nb = [1 4 1]'/6;\nc = sum(A, 2);",
            "A = [0 1/2 -1; 0 0 2; 0 0 0]'; b = 1/6*[1 4 1];",
            "function kutta(T::Type)\n a = @big [[0 0 0]\n [1//2 0 0]\n [-1 2 0]]\n b = T[1 // 6, 2//3, big(1)//6]\n a = map(T, a)\nend",
            "A = zeros(T, 3, 3)\nA[2,1] = convert(T, 1//2)\nA[3,1] = -1\nA[3,2] = parse(T, \"2\")\nα[1] = 1//6\nα[2] = 2//3\nα[3] = 1//6",
            "half = Rational(1, 2)\nA = np.array([[0, 0, 0],\n [half, 0, 0],  # a = 1\n [-one, np.sqrt(4), 0]], dtype=float)\nb = np.array([1 / 6, 2 / 3, 1 / 6])",
            "t = Tableau(a_lower=(np.array([1 / 2]), np.array([-1.0, 2])), b_sol=(1/6, 2/3, 1/6), c=[1 / 2, 1.0])",
            "A = np.zeros((3, 3))\nA[1, 0] = 0.5\nA[2, 0] = -1\nA[2, 1] = 1 - A[2, 0]\nB = [1/6, 2/3, 1/6]",
            "amat = {{1/2}, {-1, Sqrt[4]}}; (* b = {1} *) bvec = {1/6, 2/3, 1/6}; cvec = {5*^-1, 1};",
            r#"{"name": "kutta", "A": [[], ["1/2"], [-1, 2]], "b": ["1/6", "2/3", "1/6"], "order": 3}"#,
            "static const double rk3_a[3][3] = {{0.}, {1./2.}, {-1.f, 2.L}}; /* x */\nconst double rk3_b[] = {1./6, 2./3, 1./6}; // 3",
            "double a[9] = {0,0,0, 0.5,0,0, -1,2,0}; double b[3] = {1/6.0, 2/3.0, 1/6.0};",
            "case KUTTA:\n B->A[1][0] = RCONST(0.5);\n B->A[2][0] = RCONST(-1.0);\n B->A[2][1] = 2;\n B->b[0] = 1.0/6;\n B->b[1] = 2.0/3;\n B->b[2] = 1.0/6;",
            "const A: [[f64; 2]; 2] = [[0.5, 0.0], [-1.0, 2f64]];\nconst B: &[f64] = &[1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0];",
            "A <- rbind(c(0, 0, 0), c(1/2, 0, 0), c(-1, 2, 0))\nb <- c(1, 4, 1)/6",
            "real(dp), parameter :: a(3,3) = reshape([0._dp, .5_dp, -1._dp, &\n 0._dp, 0._dp, 2._dp, 0, 0, 0], [3, 3]) ! columns\nreal :: b(3) = (/ 1d0/6, 2d0/3, 1d0/6 /)",
            "C     Kutta\n      PARAMETER (c2=0.5D0, a21=c2, a31=-1.D0,\n     & a32=2.D0, b1=1.D0/6.D0,\n     & b2=2.D0/3.D0, b3=b1)",
            "static float a2=0.5,a3=1.0,b21=0.5,b31=-1.0,b32=2.0,c1=1.0/6.0,c2=4*c1,c3=c1;",
            "#define A21 0.5\n#define A31 -1.0\n#define A32 2.0\n#define B1 (1.0/6)\n#define B2 (2.0/3)\n#define B3 B1",
        ],
    );
}

#[test]
fn functions_of_the_operator() {
    assert_all_format(
        "0, 1/2; 1/2*phi1(1/2); phi1 - 2*phi2, 2*phi2",
        &[
            "[phi_1, phi_2] = phis(z);\nw = 2*phi_2;\na = {[], []; 1/2*phi_12, []};\nb = {phi_1 - w, w};\nc = [0; 1/2];",
            "fn a[4] = {zero, zero, [&](double x){return m::phi1(x/2.)/2;}, zero};\nfn b[2] = {[](double x){ return phi1(x) - 2*phi2(x); }, [](double x){return 2*phi2(x);}};",
        ],
    );
}

#[test]
fn the_habits_of_solvers() {
    assert_all(
        HEUN_EULER,
        &[
            "A = [0 0; 1 0]\nb2 = [1/2 1/2]\nb1 = [1 0]",
            "A = [0 0; 1 0]\nb = [1/2 1/2]\nbt = A(end, :)",
        ],
    );
    // The last stage is b, and only one of the two is written.
    assert_all_format(
        &values(include_str!("../../../tableaux/bogacki_shampine3.tab")),
        &[
            "C = [0, 1/2, 3/4]\nA = [[0, 0], [1/2, 0], [0, 3/4]]\nB = [2/9, 1/3, 4/9]\nE = [5/72, -1/12, -1/9, 1/8]",
            "subroutine k(x)\na21=.5d0\na32=.75d0\na41=2d0/9\na42=1d0/3\na43=4d0/9\ne1=-5d0/72\ne2=1d0/12\ne3=1d0/9\ne4=-1d0/8\nd1=7\na51=1\nend",
        ],
    );
    let stages: String = (2..=10).map(|i| format!("a{i}1 = 1, ")).collect();
    assert_eq!(
        tableau(&format!("parameter ({stages} a109 = 1, b10 = 1)")).c[9].value.to_string(),
        "2"
    );
}

const MANY: &str = "class Euler:\n  order = 1\n  A = [[0]]\n  B = [1]\n\nclass Kutta:\n  A = [[0], [1/2], [-1, 2]]\n  B = [1/6, 2/3, 1/6]\n\n\
                    heun_a = [[0], [1]]\nheun_b = [1/2, 1/2]\n";

#[test]
fn one_of_many_methods_is_chosen_by_name() {
    let with = |name: &str| read(MANY, &[("method".into(), name.into())]);
    for (name, stages) in [("Euler", 1), ("kutta", 3), ("Heun", 2), ("2", 3)] {
        assert_eq!(prove(with(name).unwrap()).unwrap().order(), stages);
    }
    assert_all_format(KUTTA, &[&format!("method: Kutta\n{MANY}")]);
    assert!(format_method(MANY, Some("Kutta")).unwrap().is_excerpt);
    assert!(with("rk4").unwrap_err()[0].message.contains("no method `rk4`"));
    assert_refused(&[
        (MANY, "holds 3 methods: Euler, Kutta, heun"),
        (r#"{"euler": {"a": [[0]], "b": [1]}, "other": {"a": [[0]], "b": [1]}}"#, "euler, other"),
        ("A=[0]\nb=[1]\nRK['FE']=M(A,b)\nA=[0]\nb=[1]\nRK['X']=M(A,b)", "FE, X"),
    ]);
}

#[test]
fn an_order_is_claimed_or_found_but_not_lowered_by_a_slip() {
    let rk4 = "A = [[], [1/2], [0, 1/2], [0, 0, 1], [0, 0, 1, 0]]\nb = [1/6, 1/3, 1/3, 1/12, 1/12]";
    let order = |text: &str| prove(tableau(text)).map(|proof| proof.order());
    assert_eq!(order(rk4), Ok(4));
    assert!(format(rk4).unwrap().starts_with("order: 4"));
    assert!(order(&format!("order = 5\n{rk4}")).is_err());
    assert!(order(&rk4.replace("[0, 1/2]", "[0, 1/3]")).is_err());
    // A mend that gives b another stage does not change the order that is sought.
    assert!(order("A = [0 0; 1 0]\nb = [0 0]").is_err());
}

#[test]
fn what_cannot_be_read_is_not_passed_over() {
    assert_refused(&[
        ("A = [0 0; 1 0]\nb = [1/2 1/2]\nbhat = A(2, :)", "`bhat` is computed"),
        ("A = [0 0; 1 0]\nb = [1/2 1/2]\nb[0] += 1", "`b` is computed"),
        ("A = [0 0; 1 0]\nb = [1/2 1/2] + 1", "`b` is computed"),
        ("A = [[0], [1], [1]]\nb = [1, 0, 0]", "row 3 of the matrix needs 2"),
        ("A = [0 0; 1 0]\nb = [1 0 0 0]", "2 rows, but there are 4 weights"),
        ("A = [0 0; 1 0]\nb = [1 0]\nc = [0]", "1 nodes"),
        ("A = [1/2 0; 1 1/2]\nb = [1/2 1/2]", "implicit"),
    ]);
}
