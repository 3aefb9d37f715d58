//! The command, run as a user runs it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

const HEUN3: &str = "0   |\n1/3 | 1/3\n2/3 | 0    2/3\n----+--------------\n    | 1/4  0    3/4\n";
const UNTIDY: &str = "0\n1/3 1/3\n2/3 0 2/3\n1/4 0 3/4";
const ETD2: &str = "family: etd\nc[2] = 1\nb[2] = phi2";

struct Run {
    status: i32,
    out: String,
    err: String,
}

fn erk(arguments: &[&str], input: &str) -> Run {
    let mut child = Command::new(env!("CARGO_BIN_EXE_erk"))
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap(), out, err }
}

fn objects(run: &Run) -> Vec<Value> {
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn cases(folder: &str) -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases").join(folder);
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path().display().to_string()).collect()
}

/// An empty folder.
fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

fn write(folder: &Path, name: &str, text: &str) -> String {
    fs::write(folder.join(name), text).unwrap();
    folder.join(name).display().to_string()
}

#[test]
fn json_has_every_key_for_every_file() {
    let run = erk(&["check", "--json", "-", "no \"such\".tab"], HEUN3);
    let [mut valid, mut missing] = objects(&run).try_into().unwrap();
    assert_eq!((run.status, run.err.as_str()), (1, ""));
    for (key, wanted) in [
        ("principal_error_norm", 5.0 / 108.0),
        ("real_stability_interval", 2.5127453266183),
        ("imaginary_stability_interval", 3_f64.sqrt()),
    ] {
        assert!((valid[key].take().as_f64().unwrap() - wanted).abs() < 1e-12);
    }
    assert!(missing["errors"].take()[0].as_str().unwrap().starts_with("cannot read the file"));
    let wanted = json!({
        "file": "-", "valid": true, "family": "mverk", "stages": 3, "order": 3, "attained_order": 3,
        "embedded_order": null, "stiff_order": null, "embedded_stiff_order": null, "exact": true,
        "principal_error_norm": null, "real_stability_interval": null, "errors": [],
        "embedded_error_norm": null, "imaginary_stability_interval": null, "ssp_coefficient": 0.0,
        "stability_polynomial": [1.0, 1.0, 0.5, 1.0 / 6.0], "first_same_as_last": false,
        "last_stage_reused": false, "free": null, "excluded": null,
    });
    assert_eq!(valid, wanted);
    let wanted = json!({
        "file": "no \"such\".tab", "valid": false, "family": null, "stages": null, "order": null, "attained_order": null,
        "embedded_order": null, "stiff_order": null, "embedded_stiff_order": null, "exact": null,
        "principal_error_norm": null, "real_stability_interval": null, "errors": null,
        "embedded_error_norm": null, "imaginary_stability_interval": null, "ssp_coefficient": null,
        "stability_polynomial": null, "first_same_as_last": null, "last_stage_reused": null,
        "free": null, "excluded": null,
    });
    assert_eq!(missing, wanted);
}

#[test]
fn sample_files_hold_or_are_refused() {
    for (folder, status) in [("layouts", 0), ("invalid", 1)] {
        let files = cases(folder);
        let arguments = ["check", "--json"].into_iter().chain(files.iter().map(String::as_str));
        let run = erk(&arguments.collect::<Vec<_>>(), "");
        assert_eq!((run.status, objects(&run).len()), (status, files.len()));
        assert!(objects(&run).iter().all(|object| object["valid"] == (status == 0)));
    }
}

#[test]
fn the_report() {
    let run = erk(&["check", "-"], HEUN3);
    assert_eq!(run.status, 0);
    for part in ["b3*a32*a21 = 1/6", "order 3, exact", "4.629630e-2", "2.512745", "Lawson step"] {
        assert!(run.out.contains(part), "{part} is not in {}", run.out);
    }
    assert!(!run.out.contains("warning"));

    let rounded = erk(&["check", "-"], &HEUN3.replace("1/3", "0.333333333333333")).out;
    assert!(rounded.contains("within a tolerance of 1e-12") && !rounded.contains("exact"));

    let run = erk(&["check", "-"], &HEUN3.replace("0    2/3", "1/3  1/3"));
    assert_eq!(run.status, 1);
    assert!(run.err.starts_with("error: ") && run.err.contains("b3*a32*a21 = 1/12"));
}

#[test]
fn reports_the_stiff_order_of_an_embedded_row() {
    let pair = include_str!("../../tableaux/zoto_bowman43.tab");
    assert_eq!(objects(&erk(&["check", "--json", "-"], pair))[0]["embedded_stiff_order"], 3);
    assert!(
        erk(&["check", "-"], pair).out.contains("stiff order 4, embedded stiff order 3, exact")
    );
}

#[test]
fn warnings() {
    for (text, warning) in [
        ("0 |\n1 | 1\n1/2 | 1/4 1/4\n| 1/6 1/6 2/3", "as Lawson, the method runs"),
        ("0 |\n1 | 1\n1/2 | 1/4 1/4\n| 1/6 1/6 2/3", "decrease from c2 to c3"),
        ("0 |\n-1 | -1\n| 3/2 -1/2", "as SVERK or Lawson"),
        ("0 |\n2 | 2\n| 3/4 1/4", "beyond 1"),
        ("order: 2\n0 |\n1 | 1\n1 | 1/2 1/2\n| 1/2 1/2 0\n| 1/2 0 1/2", "blind"),
    ] {
        let run = erk(&["check", "-"], text);
        assert!(run.status == 0 && run.out.contains(warning), "{}{}", run.out, run.err);
    }
}

#[test]
fn an_understated_order_is_remarked_on() {
    let run = erk(&["check", "-"], &format!("order: 2\n{HEUN3}"));
    assert!(run.status == 0 && run.out.contains("order 3 holds too"));
    assert!(!erk(&["check", "-"], HEUN3).out.contains("note"));
}

#[test]
fn source_code_is_read_but_not_overwritten() {
    let code =
        "def euler():\n  A = [[0]]\n  b = [1]\ndef heun():\n  A = [[], [1]]\n  b = [0.5, 0.5]\n";
    let file = write(&scratch("source"), "methods.py", code);
    assert!(erk(&["check", &file], "").err.contains("2 methods: euler, heun"));
    assert_eq!(objects(&erk(&["check", "--json", &file, "--method", "heun"], ""))[0]["order"], 2);
    assert_eq!(erk(&["fmt", &file, "--method", "heun"], "").status, 1);
    assert_eq!(fs::read_to_string(&file).unwrap(), code);
    assert_eq!(
        erk(&["fmt", "-", "--method", "euler"], code).out,
        "order: 1\n\n0 |\n--+--\n  | 1\n"
    );
}

#[test]
fn a_family_is_completed_and_reported() {
    let open = "free: a\nlet a = 1\n0 |\na | ?\n| ? ?";
    let filled = erk(&["complete", "-"], open).out;
    assert!(filled.ends_with("  | (2*a-1)/(2*a)  1/(2*a)\n"), "{filled}");
    assert!(erk(&["check", "-"], &filled).out.contains("order 2 for all a, except where a = 0"));
    let object = &objects(&erk(&["check", "--json", "-"], open))[0];
    assert_eq!((&object["free"], &object["excluded"]), (&json!(["a"]), &json!(["a = 0"])));
    assert_eq!(erk(&["complete", "-"], &format!("order: 3\n{open}")).status, 1);
    assert!(
        erk(&["check", "-"], include_str!("../../tableaux/dopri5.tab"))
            .out
            .contains("reused        as Lawson")
    );
}

#[test]
fn a_trial_measures_the_order_and_what_stiffness_does_to_it() {
    let picture = scratch("trial").join("trial.svg");
    let method = include_str!("../../tableaux/cox_matthews4.tab");
    let run = erk(&["try", "-", "--json", "-o", picture.to_str().unwrap()], method);
    let lines = objects(&run);
    assert_eq!((run.status, lines.len()), (0, 5));
    for line in lines {
        // The stiff order is 2, and the smoothing of the heat equation adds a half.
        let is_parabolic = line["problem"] == "parabolic";
        let wanted = if is_parabolic { 2.5 } else { 4.0 };
        assert!((line["measured_order"].as_f64().unwrap() - wanted).abs() < 0.15, "{line}");
        assert_eq!(line["reduced_by_stiffness"], is_parabolic);
    }
    let svg = fs::read_to_string(picture).unwrap();
    assert!(
        svg.matches("<polyline").count() == 40
            && !svg.contains("NaN")
            && svg.contains("rk4, Lawson")
    );

    let table = erk(&["try", "-", "--family", "sverk"], HEUN3).out;
    let row = |name| table.lines().find(|line| line.starts_with(name)).unwrap();
    assert!(
        row("time-dependent").contains(" 3.0") && row("parabolic").contains("unstable"),
        "{table}"
    );
}

#[test]
fn wrong_usage() {
    for arguments in [&[][..], &["check"], &["prove", "a"], &["show", "a", "--family", "rk"]] {
        assert_eq!(erk(arguments, "").status, 2, "{arguments:?}");
    }
    assert_eq!(erk(&["show", "-", "--family", "etd"], HEUN3).status, 2);
    assert_eq!(erk(&["stability", "-", "--family", "lawson"], ETD2).status, 2);
}

#[test]
fn show() {
    let [mverk, sverk] = ["mverk", "SVERK"].map(|f| erk(&["show", "-", "--family", f], UNTIDY).out);
    assert!(mverk.starts_with("- as MVERK: order 3, exact") && mverk.contains(HEUN3));
    assert_ne!(mverk.split_once(HEUN3).unwrap().1, sverk.split_once(HEUN3).unwrap().1);
    let latex = erk(&["show", "-", "--latex"], ETD2).out;
    let wanted = r"% - as ETD: order 2, stiff order 2, exact
\begin{align*}
f_{1} &= f(t_{0}, y_{0}) \\
Y_{2} &= \exp(hM) y_{0} + h \varphi_{1}(hM) f_{1} \\
f_{2} &= f(t_{0} + h, Y_{2}) \\
y_{1} &= \varphi_{2}(hM) (-h f_{1} + h f_{2}) + Y_{2}
\end{align*}
";
    assert_eq!(latex, wanted);
    for line in erk(&["show", "-", "--latex"], HEUN3).out.lines().filter(|line| line.contains('='))
    {
        assert!(line.matches('&').count() == 1 && line.contains(" &= "), "{line}");
    }
    assert_eq!(erk(&["show", "-"], "0 |\n| 2").status, 1);
}

#[test]
fn stability_draws_euler_disc() {
    let folder = scratch("stability");
    let file = write(&folder, "a&b.tab", "0 |\n| 1");
    let svg = erk(&["stability", &file], "").out;
    assert!(svg.starts_with("<svg") && svg.contains("a&amp;b.tab") && !svg.contains("NaN"));

    // The first region is hλ = 0: the disc |1 + hμ| ≤ 1, which touches the panel's centre.
    let path = svg.lines().find(|line| line.contains("evenodd")).unwrap();
    let points = path.split('"').nth(1).unwrap().trim_matches(['M', 'Z']).split('L');
    let points = points.map(|point| point.split_once(',').unwrap());
    let points: Vec<[f64; 2]> = points.map(|(x, y)| [x, y].map(|t| t.parse().unwrap())).collect();
    let radius = (190.0 - points.iter().map(|p| p[0]).fold(190.0, f64::min)) / 2.0;
    let distance = |[x, y]: &[f64; 2]| (x - 190.0 + radius).hypot(y - 190.0);
    assert!(radius > 50.0 && points.iter().all(|point| (distance(point) - radius).abs() < 0.3));

    let output = folder.join("euler.svg");
    assert_eq!(erk(&["stability", &file, "-o", output.to_str().unwrap()], "").out, "");
    assert_eq!(fs::read_to_string(output).unwrap(), svg);
}

#[test]
fn fmt_rewrites_only_what_it_can_read() {
    let folder = scratch("fmt");
    let untidy = write(&folder, "untidy.tab", UNTIDY);
    let unproved = write(&folder, "unproved.tab", "0|\n|2");
    let broken = write(&folder, "broken.tab", "0|\n|1/0");
    let text = |path: &str| fs::read_to_string(path).unwrap();

    let run = erk(&["fmt", "--check", &untidy], "");
    assert!(run.status == 1 && run.out.contains("untidy.tab") && text(&untidy) == UNTIDY);
    assert_eq!(erk(&["fmt", &broken, &untidy, &unproved], "").status, 1);
    assert_eq!(text(&broken), "0|\n|1/0");
    assert_eq!(text(&untidy), HEUN3);
    assert_eq!(text(&unproved), "0 |\n--+--\n  | 2\n");
    assert_eq!(folder.read_dir().unwrap().count(), 3);
    assert_eq!(erk(&["fmt", "--check", &untidy, "-"], HEUN3).status, 0);
    assert_eq!(erk(&["fmt", "-"], UNTIDY).out, HEUN3);
}

#[cfg(unix)]
#[test]
fn fmt_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = scratch("links");
    let (file, link) = (write(&folder, "file.tab", UNTIDY), folder.join("link.tab"));
    symlink("file.tab", &link).unwrap();
    for (mode, status, text) in [(0o444, 1, UNTIDY), (0o640, 0, HEUN3)] {
        fs::set_permissions(&file, PermissionsExt::from_mode(mode)).unwrap();
        assert_eq!(erk(&["fmt", link.to_str().unwrap()], "").status, status);
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, mode);
    }
}
