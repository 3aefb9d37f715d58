//! Heat maps for the examples: an SVG file with axes and a colour scale around a PNG of the data.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};

/// The plot's left and top edge, and its side.
const LEFT: f64 = 70.0;
const TOP: f64 = 45.0;
const SIDE: f64 = 512.0;

/// Colours at equal steps from the lowest value to the highest.
type Palette = [[u8; 3]; 5];
const SIGNED: Palette = [[20, 50, 120], [90, 160, 210], [248; 3], [235, 135, 95], [130, 15, 35]];
const PLAIN: Palette =
    [[15, 10, 45], [85, 30, 125], [190, 55, 105], [245, 140, 60], [252, 245, 175]];

/// A field on a rectangle.
pub struct HeatMap<'a> {
    /// The line above the plot.
    pub title: &'a str,
    /// The name and the ends of the horizontal axis.
    pub x: (&'a str, f64, f64),
    /// The name and the ends of the vertical axis.
    pub y: (&'a str, f64, f64),
    /// The length of a row.
    pub columns: usize,
    /// The rows from the bottom up, each from left to right.
    pub values: &'a [f64],
}

impl HeatMap<'_> {
    /// Writes `target/NAME.svg` and returns its path.
    pub fn save(&self, name: &str) -> Result<PathBuf, Box<dyn Error>> {
        let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("target");
        std::fs::create_dir_all(&directory)?;
        let path = directory.join(format!("{name}.svg"));
        std::fs::write(&path, self.svg()?)?;
        Ok(path)
    }

    fn svg(&self) -> Result<String, Box<dyn Error>> {
        let low = self.values.iter().copied().fold(f64::INFINITY, f64::min);
        let high = self.values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        // A field that takes both signs in earnest gets white for zero.
        let size = high.max(-low);
        let signed = high.min(-low) > 0.05 * size;
        let (palette, low, high) = if signed { (SIGNED, -size, size) } else { (PLAIN, low, high) };
        let levels: Vec<_> = self.values.iter().map(|u| (u - low) / (high - low)).collect();
        let ramp: Vec<_> = (0..256).map(|level| f64::from(level) / 255.0).collect();

        let (right, bottom, bar) = (LEFT + SIDE, TOP + SIDE, LEFT + SIDE + 20.0);
        let mut svg = String::from(
            "<svg xmlns='http://www.w3.org/2000/svg' width='690' height='615' \
             viewBox='0 0 690 615' font-size='14' font-family='sans-serif'>\n\
             <rect width='100%' height='100%' fill='white'/>\n",
        );
        image(&mut svg, LEFT, SIDE, &png(&levels, self.columns, palette)?)?;
        image(&mut svg, bar, 18.0, &png(&ramp, 1, palette)?)?;
        text(&mut svg, (LEFT + right) / 2.0, TOP - 22.0, "middle", self.title)?;
        text(&mut svg, (LEFT + right) / 2.0, bottom + 40.0, "middle", self.x.0)?;
        text(&mut svg, 16.0, (TOP + bottom) / 2.0, "middle", self.y.0)?;
        for (along, label) in ticks(self.x.1, self.x.2) {
            writeln!(svg, "<path d='M{:.1} {bottom}v5' stroke='black'/>", LEFT + along)?;
            text(&mut svg, LEFT + along, bottom + 17.0, "middle", &label)?;
        }
        let vertical =
            [(LEFT, -5.0, "end", self.y.1, self.y.2), (bar + 18.0, 5.0, "start", low, high)];
        for (x, tick, anchor, from, to) in vertical {
            for (along, label) in ticks(from, to) {
                writeln!(svg, "<path d='M{x} {:.1}h{tick}' stroke='black'/>", bottom - along)?;
                text(&mut svg, x + 2.0 * tick, bottom - along, anchor, &label)?;
            }
        }
        Ok(svg + "</svg>\n")
    }
}

/// An image of rows of `levels` between 0 and 1, from the bottom up.
fn png(levels: &[f64], columns: usize, palette: Palette) -> Result<Vec<u8>, Box<dyn Error>> {
    let colour = |level: u8| {
        let (stop, past) = (usize::from(level / 64), f64::from(level % 64) / 64.0);
        let (from, to) = (palette[stop].map(f64::from), palette[stop + 1].map(f64::from));
        [0, 1, 2].map(|channel| (from[channel] + past * (to[channel] - from[channel])) as u8)
    };
    let pixels: Vec<_> = levels.rchunks(columns).flatten().map(|x| (256.0 * x) as u8).collect();
    let mut bytes = Vec::new();
    let rows = levels.len() / columns;
    let mut encoder = png::Encoder::new(&mut bytes, columns.try_into()?, rows.try_into()?);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette((0..=255).flat_map(colour).collect::<Vec<_>>());
    encoder.set_compression(png::Compression::Best);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}

fn image(svg: &mut String, x: f64, width: f64, png: &[u8]) -> std::fmt::Result {
    let place = format!("x='{x}' y='{TOP}' width='{width}' height='{SIDE}'");
    let data = BASE64_STANDARD.encode(png);
    writeln!(
        svg,
        "<image {place} preserveAspectRatio='none' href='data:image/png;base64,{data}'/>"
    )?;
    writeln!(svg, "<rect {place} fill='none' stroke='black'/>")
}

fn text(svg: &mut String, x: f64, y: f64, anchor: &str, text: &str) -> std::fmt::Result {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    writeln!(svg, "<text x='{x:.1}' y='{:.1}' text-anchor='{anchor}'>{text}</text>", y + 5.0)
}

/// Round numbers between the ends of an axis, each with its distance along it.
fn ticks(from: f64, to: f64) -> impl Iterator<Item = (f64, String)> {
    let least = (to - from) / 8.0;
    let decade = 10f64.powf(least.log10().floor());
    let step = decade * [1.0, 2.0, 5.0].into_iter().find(|m| m * decade >= least).unwrap_or(10.0);
    let digits = (-step.log10()).ceil().max(0.0) as usize;
    let multiples = (from / step - 1e-9).ceil() as i64..=(to / step + 1e-9).floor() as i64;
    multiples.take(9).map(move |multiple| {
        let value = multiple as f64 * step;
        (SIDE * (value - from) / (to - from), format!("{value:.digits$}").replace('-', "−"))
    })
}
