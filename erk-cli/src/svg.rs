//! Draws regions or curves in panels with axes and a legend, two panels to a row.

use erk_tableau::harmless;

/// A point of the unit square.
pub type Point = (f64, f64);

/// The side of a panel's frame, and the room that a panel takes with its labels.
const SIDE: f64 = 380.0;
const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 500.0;
/// The room for the picture's title.
const TOP: f64 = 64.0;
/// Okabe and Ito's colours, which stay distinct to the colour-blind.
const COLOURS: [&str; 5] = ["#0072b2", "#009e73", "#e69f00", "#d55e00", "#cc79a7"];

pub struct Axis {
    pub label: &'static str,
    pub from: f64,
    pub to: f64,
    /// Whether the ends are powers of ten.
    is_logarithmic: bool,
}

impl Axis {
    pub fn linear(label: &'static str, from: f64, to: f64) -> Self {
        Self { label, from, to, is_logarithmic: false }
    }

    /// The whole decades that hold these positive values.
    pub fn logarithmic(label: &'static str, values: impl Iterator<Item = f64>) -> Self {
        let ends = values.map(|value| (value.log10(), value.log10()));
        let (low, high) = ends.reduce(|x, y| (x.0.min(y.0), x.1.max(y.1))).unwrap_or_default();
        Self {
            label,
            from: low.floor(),
            to: high.ceil().max(low.floor() + 1.0),
            is_logarithmic: true,
        }
    }

    /// The distance of a value along the frame.
    fn place(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.log10() } else { value };
        SIDE * (value - self.from) / (self.to - self.from)
    }

    /// The value at a fraction of the length.
    pub fn at(&self, fraction: f64) -> f64 {
        self.from + fraction * (self.to - self.from)
    }

    /// Round values, each with its distance along the frame.
    fn ticks(&self) -> impl Iterator<Item = (String, f64)> {
        let rough = (self.to - self.from) / 8.0;
        let power = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|m| m * power >= rough).unwrap_or(10.0) * power;
        let step = if self.is_logarithmic { step.max(1.0) } else { step };
        let digits = (-step.log10()).ceil().max(0.0) as usize;
        ((self.from / step).ceil() as i32..=(self.to / step).floor() as i32).map(move |k| {
            let value = f64::from(k) * step;
            let power = if self.is_logarithmic { "1e" } else { "" };
            let label = format!("{power}{value:.digits$}").replace('-', "−");
            (label, SIDE * (value - self.from) / (self.to - self.from))
        })
    }
}

pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub content: Content,
}

pub enum Content {
    /// Each region's name and outlines, in fractions of the axes.
    Regions(Vec<(String, Vec<Vec<Point>>)>),
    /// Each curve's name and points, in the axes' values. The first stands out.
    Curves(Vec<(String, Vec<Point>)>),
}

pub fn draw(title: &str, subtitle: &str, panels: &[Panel]) -> String {
    let (width, height) = (2.0 * WIDTH, TOP + HEIGHT * panels.len().div_ceil(2) as f64);
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif">"#
        ),
        format!("<title>{}</title>", escaped(title)),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        text((WIDTH, 28.0), "middle", 18, title),
        text((WIDTH, 50.0), "middle", 13, subtitle),
    ];
    for (k, panel) in panels.iter().enumerate() {
        let (x, y) = (WIDTH * (k % 2) as f64 + 70.0, TOP + HEIGHT * (k / 2) as f64 + 30.0);
        svg.push(format!(r#"<g transform="translate({x} {y})">"#));
        axes(panel, &mut svg);
        match &panel.content {
            Content::Regions(all) => regions(all, &mut svg),
            Content::Curves(all) => curves(panel, all, &mut svg),
        }
        svg.push("</g>".into());
    }
    svg.join("\n") + "\n</svg>\n"
}

fn axes(panel: &Panel, svg: &mut Vec<String>) {
    let rule = |label: &str, path: String| {
        let colour = if label.trim_matches(['0', '.']).is_empty() { "#888" } else { "#e4e4e4" };
        format!(r#"<path d="{path}" stroke="{colour}"/>"#)
    };
    for (label, x) in panel.x.ticks() {
        svg.push(rule(&label, format!("M{x:.1} 0v{SIDE}")));
        svg.push(text((x, SIDE + 17.0), "middle", 12, &label));
    }
    for (label, y) in panel.y.ticks() {
        svg.push(rule(&label, format!("M0 {:.1}h{SIDE}", SIDE - y)));
        svg.push(text((-6.0, SIDE - y + 4.0), "end", 12, &label));
    }
    let y_label = text((-SIDE / 2.0, -48.0), "middle", 13, panel.y.label);
    svg.extend([
        format!(r#"<rect width="{SIDE}" height="{SIDE}" fill="none" stroke="black"/>"#),
        text((SIDE / 2.0, -10.0), "middle", 14, &panel.title),
        text((SIDE / 2.0, SIDE + 37.0), "middle", 13, panel.x.label),
        format!(r#"<g transform="rotate(-90)">{y_label}</g>"#),
    ]);
}

fn regions(regions: &[(String, Vec<Vec<Point>>)], svg: &mut Vec<String>) {
    for (k, ((name, outlines), colour)) in regions.iter().zip(COLOURS).enumerate() {
        let style = format!(
            r#"fill="{colour}" fill-opacity="0.16" fill-rule="evenodd" stroke="{colour}" stroke-width="1.5" stroke-linejoin="round""#
        );
        let point = |&(x, y): &Point| format!("{:.1},{:.1}", SIDE * x, SIDE * (1.0 - y));
        let closed = |outline: &Vec<Point>| {
            format!("M{}Z", outline.iter().map(point).collect::<Vec<_>>().join("L"))
        };
        if !outlines.is_empty() {
            let path: String = outlines.iter().map(closed).collect();
            svg.push(format!(r#"<path d="{path}" {style}/>"#));
        }
        let (x, y) = (k as f64 * 82.0 - 20.0, SIDE + 50.0);
        svg.push(format!(r#"<rect x="{x}" y="{y}" width="12" height="12" {style}/>"#));
        svg.push(text((x + 17.0, y + 11.0), "start", 12, name));
    }
}

fn curves(panel: &Panel, curves: &[(String, Vec<Point>)], svg: &mut Vec<String>) {
    let colours = ["black"].into_iter().chain(COLOURS);
    for (k, ((name, points), colour)) in curves.iter().zip(colours).enumerate() {
        let (width, radius) = if k == 0 { (2.5, 2.5) } else { (1.2, 2.5 + k as f64) };
        let style = format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#);
        let points: Vec<_> =
            points.iter().map(|&(x, y)| (panel.x.place(x), SIDE - panel.y.place(y))).collect();
        let path: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        svg.push(format!(r#"<polyline points="{}" {style}/>"#, path.join(" ")));
        // Rings of different sizes keep curves that coincide apart.
        svg.extend(
            points
                .iter()
                .map(|(x, y)| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" {style}/>"#)),
        );
        let (x, y) = ((k % 2) as f64 * 200.0, SIDE + 54.0 + (k / 2) as f64 * 16.0);
        svg.push(format!(r#"<path d="M{x} {y}h18" {style}/>"#));
        svg.push(text((x + 23.0, y + 4.0), "start", 12, name));
    }
}

fn text((x, y): Point, anchor: &str, size: u32, content: &str) -> String {
    let content = escaped(content);
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size}">{content}</text>"#
    )
}

fn escaped(text: &str) -> String {
    let text = harmless(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
