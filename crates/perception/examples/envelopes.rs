//! Caetano and Rodet's comparison of ways to interpolate spectral envelopes, on the factory's notes.
//!
//! Run it with `cargo run --release --example envelopes`. It prints how far each descriptor strays from a straight
//! line, as a share of how far it travels: the worst of nine steps, and the median over all pairs of notes.

use betwixt_dsp::{
    AllPole, Framing, OUTLINE_POINTS, Outline, PitchTracker, Spectrogram, TrueEnvelope, db_to_gain, lerp,
    morph_by_lines, power_to_db,
};
use betwixt_perception::Shape;

const NOTES: [&str; 7] = ["flute", "oboe", "organ", "piano", "trumpet", "violin", "voice"];
/// Every note is in its sustain by then.
const FRAME: usize = 12;
const ORDER: usize = 16;
const STEPS: usize = 10;

type Method = fn(&[Outline; 2], f32) -> Outline;

const METHODS: [(&str, Method); 7] = [
    ("ENV: the curves' amplitudes", curves),
    ("LPC: prediction coefficients", prediction),
    ("RC: reflection coefficients", reflection),
    ("LSF: line spectral frequencies", lines),
    ("CC: cepstral coefficients", cepstrum),
    ("DFW: dynamic frequency warping", warping),
    ("LSF as Timbral plays it", morph_by_lines),
];

fn main() -> Result<(), betwixt_clips::FileError> {
    let notes = NOTES.into_iter().map(envelope_of).collect::<Result<Vec<_>, _>>()?;
    let pairs: Vec<_> = notes.iter().enumerate().flat_map(|(at, a)| notes[at + 1..].iter().map(|b| [*a, *b])).collect();
    println!("| Method | Centroid | Spread | Skewness | Kurtosis | Slope | Mean |\n{}|", "| --- ".repeat(7));
    for (name, method) in METHODS {
        let mut errors: Vec<[f32; 5]> = pairs.iter().map(|pair| straying(pair, method)).collect();
        let medians: [f32; 5] = std::array::from_fn(|descriptor| {
            errors.sort_by(|one, other| one[descriptor].total_cmp(&other[descriptor]));
            errors[errors.len() / 2][descriptor]
        });
        let cells = medians.into_iter().chain([medians.iter().sum::<f32>() / 5.0]);
        println!(
            "| {name} | {} |",
            cells.map(|share| format!("{:.0} %", 100.0 * share)).collect::<Vec<_>>().join(" | ")
        );
    }
    Ok(())
}

/// With a power of 1.
fn envelope_of(name: &str) -> Result<Outline, betwixt_clips::FileError> {
    let clip =
        betwixt_clips::read(format!("{}/../../assets/sounds/{name}.flac", env!("CARGO_MANIFEST_DIR")).as_ref())?.clip;
    let (framing, mut frames) = (Framing::studio(clip.sample_rate_hz as f32), Vec::<Vec<f32>>::new());
    Spectrogram::new(framing.window_samples(), framing.window_samples(), framing.hop_samples)
        .for_each_frame(&clip.channels, |power| frames.push(power.iter().map(|power| power.sqrt()).collect()));
    let pitch_hz = PitchTracker::new(&framing).track(&frames[FRAME]);
    let envelope = TrueEnvelope::new(&framing).measure_db(&frames[FRAME], pitch_hz);
    let level_db = power_to_db(envelope.iter().map(|db| db_to_gain(2.0 * db)).sum());
    Ok(envelope.map(|db| db - level_db))
}

/// A method is measured between its own two ends, so what its model cannot draw does not count against it.
fn straying(pair: &[Outline; 2], method: Method) -> [f32; 5] {
    let path: [[f32; 5]; STEPS + 1] = std::array::from_fn(|step| {
        let shape = Shape::of(&method(pair, step as f32 / STEPS as f32));
        [shape.centroid_mels, shape.spread_mels, shape.skewness, shape.kurtosis, shape.slope_per_mel]
    });
    std::array::from_fn(|descriptor| {
        let (start, end) = (path[0][descriptor], path[STEPS][descriptor]);
        let miss = |step: usize| (path[step][descriptor] - lerp(start, end, step as f32 / STEPS as f32)).abs();
        (1..STEPS).map(miss).fold(0.0, f32::max) / (end - start).abs()
    })
}

fn curves([a, b]: &[Outline; 2], share: f32) -> Outline {
    std::array::from_fn(|at| 2.0 * power_to_db(lerp(db_to_gain(a[at]), db_to_gain(b[at]), share)))
}

/// The cepstrum is a linear transform of the curve in dB, so interpolating one interpolates the other.
fn cepstrum([a, b]: &[Outline; 2], share: f32) -> Outline {
    std::array::from_fn(|at| lerp(a[at], b[at], share))
}

fn prediction(pair: &[Outline; 2], share: f32) -> Outline {
    AllPole { coefficients: between(pair.map(|outline| AllPole::fit(&outline).0.coefficients), share) }.response_db()
}

fn reflection(pair: &[Outline; 2], share: f32) -> Outline {
    AllPole::from_reflections(between(pair.map(|outline| AllPole::fit(&outline).1), share)).response_db()
}

fn lines(pair: &[Outline; 2], share: f32) -> Outline {
    let [a, b] = pair.map(|outline| AllPole::<ORDER>::fit(&outline).0.lines());
    a.lerp(&b, share).response_db()
}

fn between([a, b]: [[f64; ORDER]; 2], share: f32) -> [f64; ORDER] {
    std::array::from_fn(|at| a[at] + (b[at] - a[at]) * f64::from(share))
}

/// Points with like slopes are matched by the cheapest path, and each match is interpolated in place and level.
fn warping([a, b]: &[Outline; 2], share: f32) -> Outline {
    const DETOUR_COST: f32 = 0.1;
    let slope = |outline: &Outline, at: usize| outline[at] - outline[at.saturating_sub(1)];
    let mut costs = vec![[0.0; OUTLINE_POINTS]; OUTLINE_POINTS];
    let cheapest_before = |costs: &[[f32; OUTLINE_POINTS]], [in_a, in_b]: [usize; 2]| {
        let step = |(back_a, back_b, cost): (usize, usize, f32)| {
            let from = [in_a.checked_sub(back_a)?, in_b.checked_sub(back_b)?];
            Some((from, costs[from[0]][from[1]] + cost))
        };
        let steps = [(1, 1, 0.0), (1, 0, DETOUR_COST), (0, 1, DETOUR_COST)];
        steps.into_iter().filter_map(step).min_by(|one, other| one.1.total_cmp(&other.1))
    };
    for in_a in 0..OUTLINE_POINTS {
        for in_b in 0..OUTLINE_POINTS {
            let so_far = cheapest_before(&costs, [in_a, in_b]).map_or(0.0, |(_, cost)| cost);
            costs[in_a][in_b] = so_far + (slope(a, in_a) - slope(b, in_b)).abs();
        }
    }
    let mut warped = [0.0; OUTLINE_POINTS];
    let matches = std::iter::successors(Some([OUTLINE_POINTS - 1; 2]), |&at| Some(cheapest_before(&costs, at)?.0));
    for [in_a, in_b] in matches {
        warped[lerp(in_a as f32, in_b as f32, share).round() as usize] = lerp(a[in_a], b[in_b], share);
    }
    warped
}
