//! Takes two frames and their hybrid through a network, a part at a time. Its weights are too many for one short block.

use betwixt_dsp::{Kernel, lerp};

use crate::architecture::{Architecture, Latent};
use crate::colonel_keene::BINS;
use crate::model::Model;

/// All but its constructor is for the audio thread.
pub struct Interpolation {
    kernel: Kernel,
    /// What the layer that is being worked on receives, and gives: for A, B and the hybrid.
    values: [Vec<f32>; 3],
    next: [Vec<f32>; 3],
    share: f32,
    warp: Latent,
    /// `None` when there is nothing to go on with.
    place: Option<Place>,
}

#[derive(Clone, Copy)]
struct Place {
    /// The model's. One model's latents mean nothing to another.
    checksum: u32,
    layer: usize,
    output: usize,
}

impl Default for Interpolation {
    fn default() -> Self {
        let rows = || std::array::from_fn(|_| vec![0.0; BINS]);
        Self { kernel: Kernel::fastest(), values: rows(), next: rows(), share: 0.0, warp: [1.0; _], place: None }
    }
}

impl Interpolation {
    /// `share` is B's. Returns where the caller writes the two frames, as the model sees them.
    pub fn start(&mut self, model: &Model, share: f32, warp: Latent) -> [&mut [f32]; 2] {
        self.share = share;
        self.warp = warp;
        self.place = Some(Place { checksum: model.checksum, layer: 0, output: 0 });
        let [a, b, _] = &mut self.values;
        [a, b].map(|row| &mut row[..model.architecture.inputs()])
    }

    pub fn stop(&mut self) {
        self.place = None;
    }

    pub fn is_under_way(&self, model: &Model) -> bool {
        self.place.is_some_and(|place| place.checksum == model.checksum)
    }

    /// Uses about `most_weights`. Returns whether that has brought it to its end.
    pub fn go_on(&mut self, model: &Model, mut most_weights: usize) -> bool {
        let Some(mut place) = self.place.take().filter(|place| place.checksum == model.checksum) else { return false };
        let widths = model.architecture.widths();
        while most_weights > 0 && place.layer < model.layers.len() {
            let width = widths[place.layer + 1];
            let end = self.apply(model, place, most_weights).min(width);
            let used = (end - place.output) * widths[place.layer];
            most_weights = if end < width { 0 } else { most_weights.saturating_sub(used) };
            place.output = end % width;
            if end == width {
                self.finish_layer(model, place.layer);
                place.layer += 1;
            }
        }
        self.place = Some(place).filter(|place| place.layer < model.layers.len());
        self.place.is_none()
    }

    /// Once it has ended: the blend of the two sounds' decoded frames, and the hybrid's.
    pub fn decoded(&self, model: &Model) -> [&[f32]; 2] {
        [0, 1].map(|row| &self.values[row][..model.architecture.inputs()])
    }

    fn apply(&mut self, model: &Model, Place { layer, output, .. }: Place, most_weights: usize) -> usize {
        let inputs = self.values.each_ref().map(Vec::as_slice);
        let [a, b, hybrid] = self.next.each_mut().map(|row| &mut row[..model.architecture.widths()[layer + 1]]);
        let dense = &model.layers[layer];
        match rows_in(model.architecture, layer) {
            2 => dense.apply_part(self.kernel, output, most_weights, [inputs[0], inputs[1]], [a, b]),
            _ => dense.apply_part(self.kernel, output, most_weights, inputs, [a, b, hybrid]),
        }
    }

    fn finish_layer(&mut self, model: &Model, layer: usize) {
        let architecture = model.architecture;
        let width = architecture.widths()[layer + 1];
        let rows = &mut self.next[..rows_in(architecture, layer)];
        rows.iter_mut().for_each(|row| architecture.activate(layer, &mut row[..width]));
        std::mem::swap(&mut self.values, &mut self.next);
        let [a, b, hybrid] = self.values.each_mut().map(|row| &mut row[..width]);
        if layer + 1 == architecture.middle_layer() {
            // The paper's Eq. 6.
            (0..width).for_each(|at| hybrid[at] = lerp(a[at], b[at], self.share));
            if model.holds_places() {
                // Its places have made the middle already. What the decoder adds is then the Warps' doing alone.
                a.copy_from_slice(hybrid);
                b.copy_from_slice(hybrid);
            }
            apply_warps(model, &self.warp, hybrid);
        } else if layer + 2 == architecture.layers() {
            // The last layer is linear but for its floor, and holds many of the weights, so the blend is taken before it.
            (0..width).for_each(|at| a[at] = lerp(a[at], b[at], self.share));
            b.copy_from_slice(hybrid);
        }
    }
}

fn apply_warps(model: &Model, warp: &Latent, latent: &mut [f32]) {
    if model.architecture == Architecture::ColonelKeene {
        return latent.iter_mut().zip(warp).for_each(|(value, gain)| *value *= gain);
    }
    for (direction, gain) in model.warp_directions.chunks(latent.len()).zip(warp) {
        latent.iter_mut().zip(direction).for_each(|(value, step)| *value += (gain - 1.0) * step);
    }
}

fn rows_in(architecture: Architecture, layer: usize) -> usize {
    if (architecture.middle_layer()..architecture.layers() - 1).contains(&layer) { 3 } else { 2 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Network;

    #[test]
    fn in_parts_of_any_size_it_gives_what_the_whole_network_gives() {
        let model = Model::bundled().unwrap();
        let frames: [[f32; BINS]; 2] = [0.01, 0.3].map(|step| std::array::from_fn(|at| (at as f32 * step).sin().abs()));
        let mut network = Network::default();
        let [a, b] = network.encode(&model, frames.each_ref());
        let hybrid = std::array::from_fn(|at| lerp(a[at], b[at], 0.3) * 1.5);
        let expected = network.decode_blend(&model, &[a, b, hybrid], 0.3);
        for most_weights in [1, 140_000, usize::MAX] {
            let mut interpolation = Interpolation::default();
            for (room, frame) in interpolation.start(&model, 0.3, [1.5; _]).into_iter().zip(&frames) {
                room.copy_from_slice(frame);
            }
            while !interpolation.go_on(&model, most_weights) {}
            assert!(interpolation.decoded(&model) == expected, "{most_weights}");
        }
    }
}
