use betwixt_clips::Clip;
use betwixt_engines::{Controls, EngineData, Renderer, Waypoint};

use crate::pair::Pair;

/// Plays a pair through one engine, as often as a search asks.
pub struct Prober<'a> {
    renderer: Renderer<'a>,
    pub sample_rate_hz: u32,
}

impl<'a> Prober<'a> {
    pub fn new(pair: &'a Pair, controls: Controls, data: EngineData) -> Self {
        let sample_rate_hz = pair.a.sample_rate_hz;
        Self {
            renderer: Renderer::new(sample_rate_hz, &pair.a.channels, &pair.b.channels, controls, data),
            sample_rate_hz,
        }
    }

    pub fn play(&mut self, waypoint: Waypoint) -> Clip {
        Clip { sample_rate_hz: self.sample_rate_hz, channels: self.renderer.probe(waypoint) }
    }
}
