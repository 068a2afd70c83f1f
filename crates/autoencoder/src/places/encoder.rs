//! Convolutions along frequency, which describe what lies at each band of an envelope.

use std::ops::Range;

use betwixt_dsp::simd::{larger, log2, smaller};
use betwixt_dsp::{Bands, Channel, ENVELOPE_BANDS, Kernel, add_convolution, smoothstep, vectorised};

use super::envelope::{Envelope, below_peak_db};

/// An envelope's level and slope, the band's own place, the pitch, and how many peaks lie below.
const INPUTS: usize = 5;
/// So many numbers describe a band, in every layer.
pub const WIDTH: usize = 16;
/// Each layer's taps. They lie ever further apart, so that the last can tell a first formant from a second.
pub const TAPS: [&[isize]; 6] = [&[-2, -1, 0, 1, 2], &[-2, 0, 2], &[-4, 0, 4], &[-9, 0, 9], &[-20, 0, 20], &[0]];
pub const LAYERS: usize = TAPS.len();
pub const PARAMETER_COUNT: usize = layer_range(LAYERS - 1).end;
pub const LEAK: f32 = 0.1;
/// What lies further below an envelope's peak is not heard.
const RANGE_DB: f32 = 80.0;
/// A whole peak stands so far above the mean of the bands within this reach.
const PEAK_DB: f32 = 4.0;
const PEAK_REACH: usize = 6;
const MOST_PEAKS: f32 = 6.0;

pub type Channels = [Channel; WIDTH];

pub const fn inputs_of(layer: usize) -> usize {
    if layer == 0 { INPUTS } else { WIDTH }
}

/// Where a layer's weights, then biases, lie among all parameters.
pub const fn layer_range(layer: usize) -> Range<usize> {
    let start = if layer == 0 { 0 } else { layer_range(layer - 1).end };
    start..start + (inputs_of(layer) * TAPS[layer].len() + 1) * WIDTH
}

/// The first and the last layer are linear. The others add what passes a leaky ReLU to what they received.
pub const fn is_residual(layer: usize) -> bool {
    0 < layer && layer < LAYERS - 1
}

/// Audio thread.
pub fn write_inputs(envelope: &Envelope, inputs: &mut Channels) {
    let db = below_peak_db(&envelope.db, RANGE_DB);
    let slope_db = |band: usize| db[(band + 1).min(ENVELOPE_BANDS - 1)] - db[band.saturating_sub(1)];
    // Each is scaled to a spread of about 1.
    inputs[0].set(&db.map(|db| db / 20.0 + 1.5));
    inputs[1].set(&std::array::from_fn(|band| slope_db(band) / 5.0));
    inputs[2].set(&std::array::from_fn(|band| 2.0 * band as f32 / ENVELOPE_BANDS as f32 - 1.0));
    inputs[3].set(&[envelope.pitch_hz.map_or(-1.0, |hz| log2(larger(hz, 150.0) / 150.0)); _]);
    inputs[4].set(&peaks_below(&db).map(|count| smaller(count, MOST_PEAKS) - 2.0));
}

/// Counts each rise and each fall as half a peak, in proportion while it is slight, so that nothing jumps.
fn peaks_below(db: &Bands) -> Bands {
    let means_db = means_within(db, PEAK_REACH);
    let mut height = 0.0;
    let mut count = 0.0;
    std::array::from_fn(|band| {
        let last_height = std::mem::replace(&mut height, smoothstep(0.0, PEAK_DB, db[band] - means_db[band]));
        count += 0.5 * (height - last_height).abs();
        count
    })
}

fn means_within(values: &Bands, reach: usize) -> Bands {
    let mut sums = [0.0; ENVELOPE_BANDS + 1];
    for band in 0..ENVELOPE_BANDS {
        sums[band + 1] = sums[band] + values[band];
    }
    std::array::from_fn(|band| {
        let first = band.saturating_sub(reach);
        let end = ENVELOPE_BANDS.min(band + reach + 1);
        (sums[end] - sums[first]) / (end - first) as f32
    })
}

/// Audio thread.
pub fn apply_layer(kernel: Kernel, parameters: &[f32], layer: usize, received: &Channels, given: &mut Channels) {
    let parameters = &parameters[layer_range(layer)];
    let (weights, biases) = parameters.split_at(parameters.len() - WIDTH);
    vectorised!(given.iter_mut().zip(biases).for_each(|(channel, &bias)| channel.bands_mut().fill(bias)));
    add_convolution(kernel, weights, TAPS[layer], &received[..inputs_of(layer)], given);
    if is_residual(layer) {
        vectorised!(for (given, received) in given.iter_mut().zip(received) {
            for (value, received) in given.bands_mut().iter_mut().zip(received.bands()) {
                *value = received + larger(*value, *value * LEAK);
            }
        });
    }
}

/// Audio thread. `spare` is spoilt.
pub fn encode(kernel: Kernel, parameters: &[f32], envelope: &Envelope, features: &mut Channels, spare: &mut Channels) {
    const { assert!(LAYERS.is_multiple_of(2)) };
    write_inputs(envelope, features);
    for layer in (0..LAYERS).step_by(2) {
        apply_layer(kernel, parameters, layer, features, spare);
        apply_layer(kernel, parameters, layer + 1, spare, features);
    }
}
