//! Each layout gives the same method as the clean file.

use erk_tableau::{Family, decode, grid, prove};

use crate::{HEUN_EULER, HEUN3, KUTTA, MIDPOINT, RK4, assert_all, cases, tableau, values};

#[test]
fn sample_files() {
    for (path, text) in cases("layouts") {
        let wanted = match path.file_stem().unwrap().to_str().unwrap() {
            "rk4_blank_zeros" => RK4,
            "spreadsheet_semicolons" => {
                "0, 1/2, 1; 1/2; -1, 2; 166666666666667/1000000000000000, \
                 666666666666667/1000000000000000, 166666666666667/1000000000000000"
            }
            _ => KUTTA,
        };
        assert_eq!(values(&text), wanted, "{path:?}");
        assert!(prove(tableau(&text)).is_ok(), "{path:?}");
    }
}

#[test]
fn separators_rules_and_shapes() {
    for separator in [" ", "   ", "\t", "\t\t", ",", ", ", ";", " ; ", " & ", " | ", "\u{a0}"] {
        for bar in [separator, " | ", "|", "\t|\t", " │ "] {
            for rule in ["", "---\n", "--+--\n", "====\n", "__|__\n", "─┼─\n", "- - -\n"] {
                for is_square in [false, true] {
                    let rows: [(_, &[_]); 3] = [("0", &[]), ("1/2", &["1/2"]), ("1", &["-1", "2"])];
                    let rows = rows.map(|(node, row)| {
                        let mut row = row.to_vec();
                        row.resize(if is_square { 3 } else { row.len() }, "0");
                        format!("{node}{bar}{}\n", row.join(separator))
                    });
                    let stages = rows.concat() + rule;
                    let weights = ["1/6", "2/3", "1/6"].join(separator);
                    for label in ["", "b", "3", "3rd", "0"] {
                        assert_all(KUTTA, &[&format!("{stages}{label}{bar}{weights}")]);
                    }
                    assert_all(KUTTA, &[&format!("{stages}{weights}\n")]);
                }
            }
        }
    }
}

#[test]
fn pasted_grids() {
    assert_all(
        KUTTA,
        &[
            "// 0   |\n// 1/2 | 1/2\n// 1   | -1 2\n// ----+---\n//     | 1/6 2/3 1/6",
            "order: 3\n//! Kutta\n//! ```text\n//! 0 |\n//! 1/2 | 1/2\n//! 1 | -1 2\n//! | 1/6 2/3 1/6\n//! ```",
            "// a comment\n0 |\n// 1 | 1\n1/2 | 1/2 // half\n1 | -1 2 # two\n| 1/6 2/3 1/6",
            "| c | a1 | a2 | a3 |\n|:-:|:--|--|--:|\n| 0 | | | |\n| ½ | ½ | | |\n| 1 | -1 | 2 | |\n| **b** | $\\frac16$ | `2/3` | **1/6** |",
            "| | 1 | 2 | 3 |\n|--|--|--|--|\n| 0 |\n| 1/2 | 1/2 |\n| 1 | -1 | 2 |\n| | 1/6 | 2/3 | 1/6 |",
            "c,a1,a2,a3\n0,,,\n0.5,0.5,,\n1,-1,2,\nb,1/6,2/3,1/6",
            "\"Kutta, 1901\",,,\norder,3,,\n\"0\",\"\",\"\",\"\"\n\"0,5\",\"0,5\",,\n1,-1,2,\n,,,\n,1/6,2/3,1/6",
            "┌─────┬─────────────┐\n│ 0   │             │\n│ 1/2 │ 1/2         │\n│ 1   │ -1  2       │\n├─────┼─────────────┤\n│     │ 1/6 2/3 1/6 │\n└─────┴─────────────┘",
            "0 |\n1/2 | 1/2,\n1 | -1 2,\n| 1/6 2/3 1/6;",
            "0 |\n1/2 | 1/2,\n1 | -1, 2,\n| 1/6, 2/3, 1/6,",
            "0 |\n0,5 | 0,5\n1 | -1,0 2\n| 1/6 2/3 1/6",
            "0 |\r1/2 | 1/2\r\r1 | – 1  2\r| 1/6 2/3 1/6\r\u{1a}",
            "0 |\n1/2 | 1 - 1/2\n1 | 1 - 2  1 + 1\n| 1/6  1 - 1/(1 + 2)  1 / 6",
            "3/8 rule? No: Kutta's\nTable 1: a method\nRK3(2)\nKutta (1901)\n0 |\n1/2 | 1/2\n1 | -1 2\n| 1/6 2/3 1/6",
            "0 |\n1/2 | 1/2\n1 | -1 2\n3rd order 1/6 2/3 1/6\nORDER = 3",
            "0d0\n// 1 1\n5d-1 5d-1\n1d0 -1d0 2d0\n1/6d0 2/3d0 1/6d0",
            "sep=;\n0 ;\n1/2 ; 1/2\n1 ; -1 2\n; 1/6 2/3 1/6",
            "0\n1/2 1/2 % half\n1 -1 2\nb = 1/6 2/3 1/6\nTable 1: the third-order method.",
            "/// Tableau:\n/// 0\n/// 1/2 1/2\n/// 1 -1 2\n/// b: 1/6 2/3 1/6\n/// Let us cite Kutta.",
            "0 0 0 0;\n1/2 1/2 0 0;\n1 -1 2 0;\n0 1/6 2/3 1/6",
        ],
    );
}

#[test]
fn latex() {
    assert_all(
        KUTTA,
        &[
            r"$$\begin{array}{c|ccc}0\\ \frac12&\dfrac{1}{2}\\[2pt]1&-1&2\\\hline&\frac16&\frac23&\frac{1}{6}\end{array}$$",
            r"{\displaystyle {\begin{array}{c|ccc}0\\1/2&1/2\\1&-1&2\\\hline &1/6&2/3&1/6\\\end{array}}}",
            r"\[\left[\begin{array}{c|ccc}0\\1/2&{1\over2}\\1&-1&2\\&1/6&{1+1\over3}&1/6\end{array}\right].\]",
            r"0 & & & \\ 1/2 & 1/2 & & \\ 1 & -1 & 2 & \\ \hline b^T & 1/6 & 2/3 & 1/6",
            r"\begin{table}[h] % Kutta
              \centering \caption{Kutta's $3$ stages} \label{tab:k}
              \renewcommand{\arraystretch}{1.2}
              \begin{tabular}{c|*{3}{c}} \toprule
                $c_i$ & $a_{i1}$ & $a_{i2}$ & \\ \midrule
                $0$ \\ \hline
                $0{,}5$ & $\displaystyle\frac {1} {2}$ \\ \hline
                $1$ & $-1$   % wrapped
                    & $\left(1 + 1\right)$ \\ \hline
                $b_j$ & $\frac{1}{2\cdot3}$ & \(\frac{\sqrt{4}}{3}\) & $\phantom{-}\frac{1}{6}$ \\ \bottomrule
              \end{tabular}
              \end{table}",
        ],
    );
}

#[test]
fn listings() {
    assert_all(
        KUTTA,
        &[
            "NODES\nc2 = 1/2\nCOUPLING COEFFICIENTS\na21 = 1/2, a_{31} = -1, a_{3,2} = 2\nb1 = 1/6, b_2 = 2/3, b3 = 1/6",
            "a[2,1]=1/2, a[3,1]=-1, a[3,2]=2, b[1]=1/6, b[2]=2/3, b[3]=1/6.",
            "Verner [1978]\n-----\nA(2,1) = 0,5;\na[3][1] := -1;\na[3, 2] = 2 a[3,3] = 0\nb[1] = 1/\n  6\nb[2] = 2\n  /3\nb[3] = 1/6",
            "// c[2] = .5\n// a[2,1] = .5\n// a[3,1] = -1d0\n// a[3,2] = 2.\n// b[1] = 1/6\n// b[2] = 2/3\n// b[3] = 1/6",
        ],
    );
    for name in ["bhat", "bh", "b*", "BHAT"] {
        assert_all(HEUN_EULER, &[&format!("a[2,1]=1\nb[1]=1/2\nb[2]=1/2, {name}[1]=1")]);
    }
    assert_eq!(tableau("a[2,1]=1\nb[2]=1").c[1].span, None);
}

#[test]
fn blanks_for_zeros() {
    assert_all(
        HEUN3,
        &[
            "0   |\n1/3 | 1/3\n2/3 |      2/3\n    | 1/4       3/4",
            "0\n1/3  1/3\n2/3       2/3\n     1/4       3/4",
            "0\n1/3\t1/3\n2/3\t\t2/3\n\t1/4\t\t3/4",
            "0,,,\n1/3,1/3,,\n2/3,,2/3,\n,1/4,,3/4",
            r"0\\ 1/3 & 1/3\\ 2/3 & & 2/3\\ & 1/4 & & 3/4",
        ],
    );
    assert_all(
        MIDPOINT,
        &["0   |\n1/2 | 1/2\n    |      1", "0\n1/2\t1/2\n\t\t1", "0|\n1/2|1/2\n|0,1"],
    );
    // Aligned to the right, and ending early, in a grid that is seen to leave zeros blank.
    let text = "  0 |\n1/2 | 1/2\n3/4 |      3/4\n    | 2/9  1/3  4/9\n    |        1";
    assert_all("0, 1/2, 3/4; 1/2; 0, 3/4; 2/9, 1/3, 4/9; 0, 1, 0", &[text]);
    let wide = "0\n0.33333333\t0.33333333\n0.5\t\t0.5\n\t0.25\t\t0.75";
    assert_eq!(tableau(wide).a[2][1].value.to_string(), "1/2");
}

#[test]
fn two_rows_of_weights() {
    assert_all(
        HEUN_EULER,
        &[
            "0 |\n1 | 1\n| 1/2 1/2\n| 1 0",
            "0\n1 1\n1/2 1/2\n1 0",
            "0\n1 1\n---\n1/2 1/2\n---\n1 0",
            "0\n1 1\n2 1/2 1/2\n1 1 0",
            "0,0,0\n1,1,0\n0,1/2,1/2\n0,1,0",
            "0 |\n1 | 1\n2 | 1/2 1/2\n1 | 1 0",
            "0 |\n1 | 1\np=2 | 1/2 1/2\np=1 | 1 0",
            "0\n1 1\nb 1/2 1/2\nb* 1 0",
            "0\n1 1\norder 2 1/2 1/2\norder 1 1 0",
            "0 |\n1 | 1\nbhat | 1 0\nb | 1/2 1/2",
            "0 |\n1 | 1\nb | 1/2 1/2\nb\u{302} | 1 0",
            r"0\\ 1&1\\ \hline y_1&1/2&1/2\\ \hline \widehat{y}_1&1&0",
            "| 0 | | |\n|-|-|-|\n| 1 | 1 | |\n| | 1/2 | 1/2 |\n| | 1 | |",
        ],
    );
    let claims = tableau("0 |\n1 | 1\n1st | 1 0\n2nd | 1/2 1/2").claims;
    assert_eq!((claims.order.unwrap().value, claims.embedded_order.unwrap().value), (1, 2));
}

#[test]
fn one_and_two_stages() {
    assert_all(
        "0; 1",
        &["0 |\n| 1", "0\n1", "0 0\n1", "0,\n,1", "| 0 | |\n|-|-|\n| | 1 |", "b[1]=1"],
    );
    assert_all("0, 1; 1; 1/2, 1/2", &["| 0 | | |\n|-|-|-|\n| 1 | 1 | |\n| | 1/2 | 1/2 |"]);
    assert_all("0, 1; 1; 1, 0", &["0\n1 1\n1 0"]);
    assert_all(MIDPOINT, &["let b = 1/2\n0\nb b\n0 1", "let b = 1/2\n0 |\nb | b\nb | 0 1"]);
}

#[test]
fn etd_first_column() {
    let wanted = "0, 1/2; 1/2*phi1(1/2); phi1 - 2*phi2, 2*phi2";
    let bodies = [
        "c[2] = 1/2\nb[2] = 2*phi2",
        "a[2,1] = phi1(1/2)/2\nb[2] = 2φ₂",
        "0 |\n1/2 |\n| 2*phi2",
        "0 |\n1/2 | 1/2*phi1(1/2)\n| phi1 - 2*phi2  2*phi2",
        r"0 & & \\ \frac12 & & \\ & & 2\varphi_{2}",
        r"0 \\ \frac12 & \frac12\varphi_1\left(\frac12\right) \\ & \varphi_1 - 2\varphi_2 & 2\varphi_2",
    ];
    for body in bodies {
        assert_all(wanted, &[&format!("Family = ETD\n{body}")]);
    }
    let pair = tableau("family: etd\nc[2] = 1\nb[2] = phi2\nbhat[2] = 0");
    assert_eq!(pair.family, Family::Etd);
    assert_eq!(pair.bhat.unwrap()[0].value.to_string(), "phi1");
}

#[test]
fn encodings() {
    let text = "# Kutta’s\r\n0 |\r\n½ | ½\r\n1 | –1 2\r\n| 1/6 2/3 1/6\r\n";
    for mark in ["", "\u{feff}"] {
        let marked = format!("{mark}{text}");
        let units = || marked.encode_utf16();
        let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
        for bytes in [marked.as_bytes(), &little, &big] {
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }
    let legacy = b"# Kutta\x92s\r\n0 |\r\n\xbd | \xbd\r\n1 | \x961 2\r\n| 1/6 2/3 1/6\r\n";
    assert_eq!(decode(legacy).unwrap(), text);
    assert_all(KUTTA, &[text]);
    for binary in [&b"PK\x03\x04\x14\0\0\0\x08\0"[..], b"\xff\xfe0", b"\xff\xfe\0\x000\0\0\0"] {
        assert!(decode(binary).unwrap_err().message.contains("not text"));
    }
}

#[test]
fn leading_comment() {
    assert_eq!(tableau("Euler | first order\n| c | A |\n0 |\n| 1").comment, "Euler | first order");
    let text =
        "Euler's $h$ method\n# First.\n#\n#   Indented.\norder: 1 # no\n# Nor this.\n0 |\n| 1";
    assert_eq!(tableau(text).comment, "Euler's $h$ method\nFirst.\n\n  Indented.");
}

#[test]
fn values_print_in_the_standard_layout() {
    let text = "let a = 2/4\n0\n0.5 a\n0 2*a";
    assert_eq!(grid(&tableau(text), text), "0   |\n0.5 | 1/2\n----+-------\n    | 0    1");
    let text = "family: etd\nc[2] = 1\nb[2] = phi2";
    let listing = "c[1] = 0\nc[2] = 1\na[2,1] = phi1\nb[1] = phi1 - phi2\nb[2] = phi2";
    assert_eq!(grid(&tableau(text), text), listing);
    for (path, text) in cases("published") {
        assert_eq!(values(&grid(&tableau(&text), &text)), values(&text), "{path:?}");
    }
}

#[test]
fn the_reference_shows_only_files_that_hold() {
    let pages = [include_str!("../../../docs/format.md"), include_str!("../../../docs/pasting.md")]
        .concat();
    let examples: Vec<_> = pages.split("```").skip(1).step_by(2).collect();
    assert!(!examples.is_empty());
    for example in examples {
        assert!(prove(tableau(example)).is_ok(), "{example}");
    }
}
