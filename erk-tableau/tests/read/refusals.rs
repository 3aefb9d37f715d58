//! What is wrong or doubtful is refused, with its cause.

use erk_tableau::{Fault, read};

use crate::assert_refused;

#[test]
fn shapes() {
    assert_refused(&[
        ("", "empty"),
        ("# Nothing.\norder: 2\n", "empty"),
        ("0 |", "no row of weights"),
        ("0 |\n1 | 1", "no row of weights"),
        ("0\n1 1", "may be a node"),
        ("0 |\n1/2 | 1/2", "no row of weights"),
        ("0 |\n1/2 | 1/2\n1 | -1 2", "no row of weights"),
        ("1/2 | 1/2\n| 1", "a[1,1] is not 0"),
        ("| 1/2 | 1/2 |\n|-|-|\n| | 1 |", "a[1,1] is not 0"),
        ("0 |\n1 |      1\n  | 1/2  1/2", "a[2,2] is not 0"),
        ("0,,\n1,,1\n,1/2,1/2", "a[2,2] is not 0"),
        ("0 |\n1 | 1\n| 1/2 1/4 1/4", "has 3 entries, but needs 2"),
        ("0 |\n1 | 1 0 0\n| 1/2 1/2", "row 2 has 3 entries"),
        ("0 |\n1 | 1\n| 1 0\n| 1 0\n| 1 0", "at most two"),
        ("0 |\n| 1/2\n1 | -1 2\n| 1/6 2/3 1/6", "stage 2 has no node"),
        ("0 |\n| 1\nb[1] = 1", "not both"),
        ("0 |\n| 1\nrough estimate -1/2", "not a row"),
        ("0;;\n1;#REF!;\n;1/2;1/2", "unexpected `#`"),
    ]);
}

#[test]
fn a_short_row_is_never_padded() {
    assert_refused(&[
        ("0   |\n1/3 | 1/3\n2/3 | 2/3\n    | 1/4  0    3/4", "row 3 has 1 entry, but needs 2"),
        ("0 |\n1/3 | 1/3\n2/3 | 2/3\n| 1/4 0 3/4", "row 3 has 1 entry"),
        ("0   |\n1/3 | 1/3\n2/3 |   2/3\n    | 1/4 0 3/4", "row 3 has 1 entry"),
        ("0   |\n1/3 | 1/3\n2/3   |    2/3\n    | 1/4  0    3/4", "row 3 has 1 entry"),
        ("0 |\n1/3 | 1/3\n2/3 | 0 2/3\n| 1/4 3/4", "weights has 2 entries, but needs 3"),
        ("0\n1/3,1/3\n2/3,2/3\n,1/4,0,3/4", "row 3 has 1 entry"),
        (r"0\\ 1/3&1/3\\ 2/3&2/3\\ &1/4&0&3/4", "row 3 has 1 entry"),
        ("0 |\n1 | 1\n1 | 1/2 1/2\n| 1/2 1/2", "weights has 2 entries, but needs 3"),
        ("0 |\n1 | 1\n1 | 1/2 - 1/2\n| 1 0 0", "row 3 has 1 entry"),
    ]);
}

#[test]
fn labels() {
    assert_refused(&[
        ("order: 2\n0 |\n1 | 1\n1st | 1 0\n2nd | 1/2 1/2", "label says order 1, but `order` is 2"),
        ("0 |\n1 | 1\n---\n1 | 1/2 1/2", "may be a node"),
        ("0 |\n1 | 1\nb | 1/2 1/2\nrest | -1/2 1/2", "not a label"),
        ("0 |\n1 | 1\nb | 1/2 1/2\nerr | 1 0", "does not sum to 0"),
        ("0 |\n1 | 1\n| 1/2 1/2\n| 1/2 -1/2", "sums to 0"),
        ("0 |\n1 | 1\nb | 1/2 1/2\nb | 1 0", "same label"),
        ("0 |\n1 | 1\nbhat | 1 0", "no weights b"),
    ]);
}

#[test]
fn a_mistyped_key_is_not_a_title() {
    let cases = [
        ("oder: 1", "did you mean `order`?"),
        ("Ordre = 1", "did you mean `order`?"),
        ("oder 1", "did you mean `order: …`?"),
        ("Order one", "needs a colon"),
        ("Embeded order: 1", "did you mean `embedded-order`?"),
        ("famly: etd", "did you mean `family`?"),
        ("famly etd", "did you mean `family: …`?"),
        ("tol: 1e-9", "did you mean `tolerance`?"),
        ("Order of the method: 1", "unknown key"),
        ("colour: red", "unknown key `colour`"),
        ("a = 1/2", "let a = 1/2"),
        ("lte a = 1 - x", "unknown key"),
        ("family: lawsen", "did you mean `lawson`?"),
        ("order: three", "whole number"),
        ("order: 0", "whole number"),
        ("order:", "whole number"),
        ("order: 1\nOrder: 1", "twice"),
        ("tolerance: 1e12", "below 1"),
        ("tolerance: -1e-9", "from 0"),
        ("stiff-order: 1", "for the etd family"),
        ("embedded-order: 1", "no second row"),
        ("let a 1", "needs a name and a value"),
        ("let phi1 = 1", "cannot be a name"),
        ("let a = 1\nlet a = 1", "twice"),
        ("let a = a", "unknown name"),
        ("let a = phi1", "family: etd"),
        ("let a = b\nlet b = a", "only by itself"),
    ];
    assert_refused(&cases.map(|(line, cause)| (format!("{line}\n0 |\n| 1"), cause)));
}

#[test]
fn listings() {
    assert_refused(&[
        ("b[0] = 1", "from 1"),
        ("b[1] = 1\nb[1] = 1", "b[1] is given twice"),
        ("b[1] 1", "no `=`"),
        ("x[1] = 1", "unknown entry"),
        ("a[21] = 1", "unknown entry"),
        ("a[2,1] = 1", "no weights"),
        ("a[2,1] = 1\nb[22] = 1", "stage 3 has no node"),
        ("a[2,2] = 1\nb[2] = 1", "implicit"),
        ("b[1] = 0.33333\n33333", "not both"),
        ("b[1] = 1\nb2 is 0", "not an entry"),
        ("a10101 = 1", "unknown entry"),
        ("family: etd\nc[2] = phi1\nb[2] = phi2", "must be a number"),
        ("family: etd\nc[2] = 1\na[3,2] = phi2\nb[3] = phi2", "c[3] and a[3,1] are both left out"),
    ]);
}

#[test]
fn each_mistake_gives_one_fault() {
    let text = "oder: 2\nlet a = 1/0\n0 |\na | a  1\n| x  a";
    let faults = read(text, &[]).unwrap_err();
    let marked: Vec<_> = faults.iter().map(|fault| &text[fault.span.clone().unwrap()]).collect();
    assert_eq!(marked, ["oder", "1/0", "1", "x"]);
}

#[test]
fn a_file_that_is_not_understood_gives_one_fault() {
    let implicit = "1/4 | 1/4\n3/4 | 1/2 1/4\n1 | 1/4 1/2 1/4\n| 1/4 1/2 1/4";
    let unknown = "0 |\nx | x\nx | 0 x\n| 0 0 1";
    let settings: String = (0..30).map(|i| format!("option{i} = {i}\n")).collect();
    let ragged = "0 1 2 3 4 5 6 7 8 9\n".repeat(6);
    for (text, cause) in [
        (implicit, "implicit"),
        (unknown, "unknown name `x`"),
        (&settings, "no tableau"),
        (&ragged, "entries"),
        (&r"\begin{array}{c|c} 0 & 0 \\ & 1 \end{array} and ".repeat(3), "holds 3 tables"),
        ("A = [0 0; 1 0];\nc = [0 1];", "not the weights b"),
    ] {
        let faults = read(text, &[]).unwrap_err();
        assert!(faults.len() == 1 && faults[0].message.contains(cause), "{text}\n{faults:?}");
    }
}

#[test]
fn rendering() {
    let text = "0 |\r\n½ |\t1/0 # \u{1b}[2J\r\n| 0 1";
    let wanted = "division by zero: this denominator is 0\n --> a.tab:2:5\n  |\n\
                  2 | ½ | 1/0 # \u{fffd}[2J\n  |     ^^^";
    assert_eq!(read(text, &[]).unwrap_err()[0].render("a.tab", text), wanted);

    let fault = Fault { message: "no".into(), span: Some(5000..5001), help: Some("yes".into()) };
    let rendered = fault.render("a.tab", &format!("{0}y{0}", "x".repeat(5000)));
    let lines: Vec<Vec<char>> = rendered.lines().map(|line| line.chars().collect()).collect();
    assert!(rendered.len() < 400 && rendered.ends_with("\n  = help: yes"));
    assert_eq!(lines[3][lines[4].len() - 1], 'y');
}
