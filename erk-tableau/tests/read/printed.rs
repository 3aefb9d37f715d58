//! Tableaux as papers print them.

use erk_tableau::{Family, format, principal_error_norm, prove, read};

use crate::{HEUN_EULER, HEUN3, KUTTA, assert_all, assert_all_format, cases, tableau, values};

fn sample(name: &str) -> String {
    cases("printed").into_iter().find(|(path, _)| path.file_stem().unwrap() == name).unwrap().1
}

#[track_caller]
fn assert_proves(text: &str, orders: [Option<usize>; 3], norm: f64) {
    for text in [text, &format(text).unwrap()] {
        let proof = prove(tableau(text)).unwrap_or_else(|faults| panic!("{text}\n{faults:?}"));
        assert_eq!(
            [Some(proof.order()), proof.embedded_order(), proof.stiff_order()],
            orders,
            "{text}"
        );
        assert!((principal_error_norm(&proof) - norm).abs() <= 5e-6 * norm, "{text}");
    }
}

#[test]
fn sample_files_hold() {
    for (name, order, embedded, stiff, norm) in [
        ("arrays", 3, None, None, 0.0589256),
        ("double_slash", 2, None, None, 0.166667),
        ("empty_first_column", 3, None, None, 0.0589256),
        ("entry_reference", 2, None, None, 0.166667),
        ("error_row", 3, Some(2), None, 0.0418111),
        ("index_columns", 8, None, None, 1.09059e-5),
        ("latex_names", 2, None, None, 0.166667),
        ("no_first_row", 3, None, None, 0.0462963),
        ("no_nodes", 3, None, None, 0.0462963),
        ("phi_argument", 2, None, Some(2), 0.171796),
        ("phi_product", 4, None, Some(2), 0.0145046),
        ("phi_stage_index", 3, None, Some(3), 0.0462963),
        ("root_spelling", 4, None, None, 0.0132312),
        ("understated_order", 3, None, None, 0.0),
    ] {
        assert_proves(&sample(name), [Some(order), embedded, stiff], norm);
    }
    assert_eq!(prove(tableau(&sample("understated_order"))).unwrap().attained_order(), 4);
    for (name, same) in [
        ("phi_stage_index", include_str!("../../../tableaux/etd3.tab")),
        ("phi_product", include_str!("../../../tableaux/cox_matthews4.tab")),
        ("error_row", include_str!("../../../tableaux/bogacki_shampine3.tab")),
    ] {
        assert_eq!(values(&sample(name)), values(same));
    }
}

#[test]
fn sample_files_are_refused_for_their_true_cause() {
    for (name, cause, remedy) in [
        ("label_as_weight", "the row of weights is short", "zeros"),
        ("swapped_entries", "order 3 needs 1/6", "a[3,1] and a[3,2] are swapped"),
        (
            "rounded_decimals",
            "the decimals are rounded: order 5 holds to 6 digits",
            "`tolerance: 7e-8`",
        ),
        (
            "rounded_fractions",
            "the fractions are rounded: order 4 holds to 25 digits",
            "`tolerance: 4e-26`",
        ),
    ] {
        let [fault] = read(&sample(name), &[]).and_then(prove).unwrap_err().try_into().unwrap();
        assert!(
            fault.message.contains(cause) && fault.help.as_ref().unwrap().contains(remedy),
            "{fault:?}"
        );
    }
    assert_proves(
        &format!("tolerance: 7e-8\n{}", sample("rounded_decimals")),
        [Some(5), None, None],
        0.000138516,
    );
    assert!(prove(tableau(&format!("tolerance: 4e-26\n{}", sample("rounded_fractions")))).is_ok());
}

#[test]
fn slashes_divide_whole_numbers_and_else_start_a_remark() {
    let family = |a| format!("let a = {a}\n0 |\na | a\n| 1 - 1/(2*a)  1/(2*a)");
    for (a, node) in [
        ("2 // 3", "2/3"),
        ("2 //3 # Ralston", "2/3"),
        ("2 // 3 // Ralston", "2/3"),
        ("(1 + 1) // 3", "2/3"),
        ("1 // 2nd node", "1"),
        ("1 // 2 stages", "1"),
        ("1 // Heun", "1"),
        ("1/2 // 2", "1/2"),
        ("0.5 // 1/2", "1/2"),
        ("2 // 0.5 would do", "2"),
    ] {
        assert_eq!(tableau(&family(a)).c[1].value.to_string(), node, "{a}");
    }
    assert_all_format(
        KUTTA,
        &[
            "0 |\n1 // 2 | 1 // 2\n1 | -1  2\n| 1 // 6  2 // 3  1 // 6",
            "order: 3 // 1901\n0 | // 1\n1/2 | 1/2 // 2\n1 | -1 2 // 3\n| 1/6 2/3 1/6",
            "a21 = 1/2\na31 = -1\na32 = 2 // 3\nb1 = 1/6\nb2 = 2/3\nb3 = 1/6",
        ],
    );
}

#[test]
fn a_difference_of_either_sign_gives_the_pair() {
    let grid = |row| format!("0 |\n1 | 1\n| 1/2 1/2\n{row}");
    for row in ["e | 1/2 -1/2", "E | -1/2 1/2", "err | 0.5 -0.5", "btilde | -1/2 1/2"] {
        let proof = prove(tableau(&format(&grid(row)).unwrap())).unwrap();
        assert_eq!(proof.embedded_order(), Some(1), "{row}");
    }
    assert_all(HEUN_EULER, &[&grid("btilde | 1 0")]);
    // Only one sign gives the embedded row the higher order.
    let euler = |e| format!("order: 1\na21 = 1\nb1 = 1\ne1 = {e}\ne2 = -({e})");
    assert_all_format("0, 1; 1; 1, 0; 1/2, 1/2", &[&euler("1/2"), &euler("-1/2")]);
    let etd = "c2 = 1\nb2 = phi2\ne2 = phi2";
    assert_all_format(
        "0, 1; phi1; phi1 - phi2, phi2; phi1, 0",
        &[&format!("{etd}\ne1 = -phi2"), etd],
    );
}

#[test]
fn tables_in_their_surroundings() {
    assert_all_format(
        KUTTA,
        &[
            ":<math>\n\\begin{array}{c|ccc}\n0\\\\1/2&1/2\\\\1&-1&2\\\\\\hline&1/6&2/3&1/6\n\\end{array}\n</math>",
            "{| cellpadding=3px\n|width=\"20px\"| || style=\"border:1px;\" | 0\n|-\n||| style=\"a:b\" | {{sfrac|1|2}} || 1/2\n|-\n||| 1 || &minus;1 || 2\n|-\n||| style=\"a:b\" | || 1/6 || 2/3 || 1/6\n|}",
            "{| class=\"wikitable\"\n! c !! A\n|-\n| 0\n|-\n| 1/2\n| 1/2\n|-\n| 1\n| -1\n| 2\n|-\n|\n| 1/6\n| 2/3\n| 1/6\n|}",
            "Kutta\n^^^^^\n\nWith s = 3 stages, see (2.1):\n\n.. math::\n\n  \\f[\\begin{array}{r|ccc} 0\\\\ 1/2&1/2\\\\ 1&-1&2\\\\ 3&1/6&2/3&1/6\\end{array}\\f] so p = 3.",
            "method: 2\n\\begin{array}{c|c}0\\\\&1\\end{array} or \\begin{array}{c|ccc}0\\\\1/2&1/2\\\\1&-1&2\\\\&1/6&2/3&1/6\\end{array}",
            ",0,,,\n,1/2,1/2,,\n,1,-1,2,\n,,1/6,2/3,1/6",
            "1/2 & 1/2 \\\\ 1 & -1 & 2 \\\\ \\hline & 1/6 & 2/3 & 1/6",
            "0,0,0\n1/2,0,0\n-1,2,0\n1/6,2/3,1/6",
            "let c_{2} = 1/2\n0 |\nc_2 | c_{2}\n1 | -1  a_{3,2}\n| b_1  1 - 2b_1  1/6\na_{3,2} = 1/c_2, b_1 = 1/6.",
            "b1 = 1 - b[2] - b(3)\nb2 = 2/3\nb3 = 1/6\nc2 = a21\na21 = 1/2\na31 = 1 - a[3,2]\na32 = 2",
        ],
    );
    let mistyped = "oder: 1\n\\begin{array}{c|c}0\\\\&1\\end{array}";
    assert!(read(mistyped, &[]).unwrap_err()[0].message.contains("unknown key"));
}

#[test]
fn block_tableaux_show_their_family() {
    for (starts, family) in
        [(["I", "I"], Family::Mverk), ([r"e^{\frac{h}{3}M}", r"e^{\frac23 hM}"], Family::Sverk)]
    {
        let [second, third] = starts;
        let text = format!(
            r"0 & I \\ 1/3 & {second} & 1/3 \\ 2/3 & {third} & 0 & 2/3 \\ \hline
              \raisebox{{-1ex}}[1pt]{{$e^{{hM}}$}} & w_3(hM) & 1/4 & 0 & 3/4"
        );
        assert_all_format(HEUN3, &[&text]);
        assert_eq!(tableau(&format(&text).unwrap()).family, family);
    }
}

#[test]
fn hochbruck_and_ostermann_in_their_own_notation() {
    let text = r"\begin{array}{c|ccccc}
        0 \\ \frac12 & \frac12\varphi_{1,2} \\
        \frac12 & \frac12\varphi_{1,3} - \varphi_{2,3} & \varphi_{2,3} \\
        1 & \varphi_{1,4} - 2\varphi_{2,4} & \varphi_{2,4} & \varphi_{2,4} \\
        \frac12 & \frac12\varphi_{1,5} - 2a_{5,2} - a_{5,4} & a_{5,2} & a_{5,2} & \frac14\varphi_{2,5} - a_{5,2} \\ \hline
        & \varphi_1 - 3\varphi_2 + 4\varphi_3 & 0 & 0 & -\varphi_2 + 4\varphi_3 & 4\varphi_2 - 8\varphi_3
        \end{array}
        with
        $a_{5,2} = \frac12\varphi_{2,5} - \varphi_{3,4} + \frac14\varphi_{2,4} - \frac12\varphi_{3,5}$.";
    assert_all_format(&values(include_str!("../../../tableaux/hochbruck_ostermann4.tab")), &[text]);
    for name in ["phi_2_2", "phi_22", "φ₂,₂", r"\phi_{22}", "phi2(c_2hA)", "phi2(c2)"] {
        let text = format!("c2 = 1/2\nc3 = 1\na32 = {name}\nb3 = phi2");
        assert_eq!(tableau(&format(&text).unwrap()).a[2][1].value.to_string(), "phi2(1/2)");
    }
}

#[test]
fn columns_of_indices() {
    assert_all_format(
        KUTTA,
        &[
            "Kutta's method\n k   a[k]\n 0  0.\n 1  1/2\n 2  1.\n\n k   c[k]\n 0  1/6\n 1  2/3\n 2  1/6\n\n k  j  β[k,j]\n 1 0 0.5\n 2 0 -1.\n 2 1  2.\nThe end.",
            "i,c,b\n1,0,1/6\n2,1/2,2/3\n3,1,1/6\ni,j,a\n2,1,1/2\n3,1,-1\n3,2,2",
            "order: 3\n1 0\n2 1/2\n3 1\n1 1/6\n2 2/3\n3 1/6\n2 1 1/2\n3 1 -1\n3 2 2",
        ],
    );
}

/// Each of these held in version 1, and looks like a form of version 2.
#[test]
fn version_1_keeps_its_meaning() {
    let kutta = "0 |\n1/2 | 1/2\n1 | -1 2\n| 1/6 2/3 1/6";
    for title in [
        "Method: the one of Kutta",
        "Free: as in beer",
        "Tree: a tall one",
        "E1 = the first error",
        "# A = [0 0; 1 0]\n# b = [1/2 1/2]",
        "Embedded stiff order: not known yet",
        "What order? Three",
    ] {
        assert_all(KUTTA, &[&format!("{title}\n{kutta}")]);
    }
    assert_all(
        KUTTA,
        &[&format!("{kutta}\nError estimates are absent"), "0 0 0\n1/2 1/2 0\n1 -1 2\n1/6 2/3 1/6"],
    );
    assert_all("0, 1/4; 1/4; -1, 2", &["0\n1/4 1/4\n-1 2"]);
    assert_all("0, -1/4; -1/4; 3, -2", &["0\n-1/4 -1/4\n3 -2"]);
    assert_all(
        "0, 1; 1; 1/2, 1/2",
        &["let x = 1d-0\nlet d = 2\nlet c2 = 1/d\n0 |\nx | x\n| c2 c2"],
    );
    let names = "family: etd\nlet z = 1/2\nlet e = 2\nc[2] = z\nb[2] = e^1*phi02(2z)";
    assert_all("0, 1/2; 1/2*phi1(1/2); phi1 - 2*phi2, 2*phi2", &[names]);
}
