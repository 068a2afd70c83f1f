use crate::{Chain, Controls, Curve, Levels, Material, Position, Settings, Waypoint};

type Channels = Vec<Vec<f32>>;

/// Plays whole sounds through the [`Chain`], and takes its latency out again.
pub struct Renderer<'a> {
    pub levels: Levels,
    chain: Chain,
    a: &'a [Vec<f32>],
    b: &'a [Vec<f32>],
    controls: Controls,
    material: Material,
}

impl<'a> Renderer<'a> {
    /// `a` and `b` have the same rate, channels and length.
    pub fn new(
        sample_rate_hz: u32,
        a: &'a [Vec<f32>],
        b: &'a [Vec<f32>],
        controls: Controls,
        material: Material,
    ) -> Self {
        Self { levels: Levels::default(), chain: Chain::new(sample_rate_hz as f32, a.len()), a, b, controls, material }
    }

    /// One waypoint throughout.
    pub fn probe(&mut self, waypoint: Waypoint) -> Channels {
        self.chain.held_waypoint = Some(waypoint);
        self.play(|_| Position::default())
    }

    /// `position_at` is given how much of the sound has passed, from 0 to 1.
    pub fn render(&mut self, curve: &Curve, position_at: impl Fn(f32) -> Position) -> Channels {
        self.chain.held_waypoint = None;
        self.chain.set_curve(curve);
        self.play(position_at)
    }

    fn play(&mut self, position_at: impl Fn(f32) -> Position) -> Channels {
        self.chain.reset();
        let framing = self.chain.framing();
        let (hop, latency, length) = (framing.hop_samples, framing.latency_samples(), self.a[0].len());
        let mut output: Channels = self.a.iter().map(|channel| [channel, &vec![0.0; latency][..]].concat()).collect();
        for start in (0..length + latency).step_by(hop) {
            let end = (start + hop).min(length + latency);
            // Time is counted over the frames that lie wholly inside the sound, so that its first sample
            // is made only of frames at 0, and its last only of frames at 1.
            let passed = (end as f32 - latency as f32) / length.saturating_sub(latency).max(1) as f32;
            let position = position_at(passed.clamp(0.0, 1.0));
            let mut a: Vec<_> = output.iter_mut().map(|channel| &mut channel[start..end]).collect();
            let b: Vec<_> = self.b.iter().map(|channel| channel.get(start..).unwrap_or_default()).collect();
            let settings =
                Settings { position, controls: self.controls, levels: self.levels, sources: Default::default() };
            self.chain.process(&mut a, &b, &settings, &self.material);
        }
        output.iter_mut().for_each(|channel| drop(channel.drain(..latency)));
        output
    }
}
