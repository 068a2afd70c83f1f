//! A picture of a score: the steps' spectrograms, how even they are, and their path through timbre space.

use std::ops::Range;

use anyhow::{Result, anyhow};
use betwixt_perception::{MEL_BANDS, Score, Scored, StepScore};
use plotters::coord::Shift;
use plotters::prelude::*;

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;

const SIZE: (u32, u32) = (1500, 860);
const FONT: &str = "sans-serif";
const MOST_SPECTROGRAMS: usize = 11;
const LETTERS_ACROSS: usize = 165;
const ENDS: [RGBColor; 2] = [RGBColor(226, 124, 38), RGBColor(24, 140, 190)];
const FAINT: RGBColor = RGBColor(200, 200, 205);

/// As PNG.
pub fn draw(score: &Score, steps: &[Scored], names: &[String]) -> Result<Vec<u8>> {
    let font = include_bytes!("../../../assets/fonts/Inter-Regular.otf");
    plotters::style::register_font(FONT, FontStyle::Normal, font).map_err(|_| anyhow!("the font does not load"))?;
    let mut pixels = vec![255; 3 * (SIZE.0 * SIZE.1) as usize];
    {
        let page = BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area();
        let (top, bottom) = page.margin(12, 12, 12, 12).split_vertically(380);
        let top = top.titled("Mel spectrograms, 0 to 8 kHz, over 80 dB", (FONT, 22))?;
        let shown = steps.len().min(MOST_SPECTROGRAMS);
        let names = crate::series::shortened(names, LETTERS_ACROSS / shown);
        for (place, area) in top.split_evenly((1, shown)).iter().enumerate() {
            let index = (place * (steps.len() - 1) + shown / 2 - 1) / (shown - 1);
            spectrogram(&area.margin(4, 12, 2, 2).titled(&names[index], (FONT, 17))?, &steps[index].log_mel())?;
        }
        let charts = bottom.split_evenly((1, 3));
        let steps = &score.steps;
        let title = format!("Evenness: SPDP error {:.3}", score.spdp_error);
        path(&charts[0], &title, ["even place", "SPDP"], steps, true, |step| (step.even, step.spdp))?;
        let title = format!("Timbre path: length {:.2}", score.timbre_path);
        let of_attack = |step: &StepScore| (step.timbre.centroid_hz, step.timbre.log_attack_time);
        path(&charts[1], &title, ["centroid, Hz", "log attack time"], steps, false, of_attack)?;
        let of_flux = |step: &StepScore| (step.timbre.centroid_hz, step.timbre.flux);
        path(&charts[2], "The same, from the side", ["centroid, Hz", "flux"], steps, false, of_flux)?;
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(file)
}

fn spectrogram(area: &Area, log_mel: &[f32]) -> Result<()> {
    let (width, height) = area.dim_in_pixel();
    let frames = log_mel.len() / MEL_BANDS;
    for (x, y) in (0..width as usize).flat_map(|x| (0..height).map(move |y| (x, y))) {
        let first = x * frames / width as usize;
        let band = (height - 1 - y) as usize * MEL_BANDS / height as usize;
        let column = first..((x + 1) * frames / width as usize).max(first + 1);
        let db = column.map(|frame| log_mel[frame * MEL_BANDS + band]).fold(-80.0, f32::max);
        area.draw_pixel((x as i32, y as i32), &ViridisRGB::get_color(1.0 + db / 80.0))?;
    }
    Ok(())
}

/// The steps as numbered points, from A's colour to B's.
fn path(
    area: &Area,
    title: &str,
    axes: [&str; 2],
    steps: &[StepScore],
    has_a_diagonal: bool,
    point: impl Fn(&StepScore) -> (f32, f32),
) -> Result<()> {
    let points: Vec<_> = steps.iter().map(point).collect();
    let mut chart = ChartBuilder::on(area);
    chart.caption(title, (FONT, 22)).margin(12).x_label_area_size(48).y_label_area_size(72);
    let mut chart = chart.build_cartesian_2d(span(points.iter().map(|it| it.0)), span(points.iter().map(|it| it.1)))?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(axes[0]).y_desc(axes[1]).x_labels(6).y_labels(6).label_style((FONT, 17));
    mesh.max_light_lines(0).bold_line_style(FAINT.mix(0.4)).axis_style(FAINT).draw()?;
    if has_a_diagonal {
        chart.draw_series(LineSeries::new([(0.0, 0.0), (1.0, 1.0)], FAINT))?;
    }
    chart.draw_series(LineSeries::new(points.clone(), BLACK.mix(0.6)))?;
    let colours = DerivedColorMap::new(&ENDS);
    chart.draw_series(points.iter().zip(steps).enumerate().map(|(index, (&point, step))| {
        let number =
            if index % steps.len().div_ceil(2 * MOST_SPECTROGRAMS) == 0 { index.to_string() } else { String::new() };
        let dot = Circle::new((0, 0), 6, colours.get_color(step.even).filled());
        EmptyElement::at(point) + dot + Text::new(number, (8, 2), (FONT, 15))
    }))?;
    Ok(())
}

fn span(values: impl Iterator<Item = f32> + Clone) -> Range<f32> {
    let low = values.clone().fold(f32::MAX, f32::min);
    let high = values.fold(f32::MIN, f32::max);
    let margin = (0.08 * (high - low)).max(0.002 + 0.002 * high.abs());
    low - margin..high + margin
}
