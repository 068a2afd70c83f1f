use betwixt_dsp::Buffer;

use crate::engines::engine::Request;
use crate::frames::frame::Frame;

/// The way between the host's frames and what one kind of network sees. All of it is for the audio thread.
pub trait FrontEnd: Send {
    fn reset(&mut self);

    fn show(&mut self, frame: &Frame, seen: &mut [f32]);

    /// `decoded` are the blend of the two decoded sounds, and the decoded hybrid. `memory` is the share of the last
    /// colour that stays.
    fn take(&mut self, decoded: [&[f32]; 2], memory: f32, frames: &[Frame; 2], request: Request, heard: &mut Decoded);
}

/// What is heard of the network, on the host's bins.
pub struct Decoded {
    /// The colour: the decoded hybrid over the blend of the decoded sounds, as plain gains.
    pub colour: Buffer<f32>,
    /// The decoded hybrid, as from [`betwixt_autoencoder::normalise`]. Only kept up while Detail is not full.
    pub hybrid: Buffer<f32>,
}
