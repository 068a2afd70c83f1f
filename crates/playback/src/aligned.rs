use crate::clips::Clips;
use crate::controls::Position;
use crate::grains::GrainPlayer;
use crate::timeline::Timeline;
use crate::track::Track;

/// Two whole sounds with their timeline, to be stretched away from the audio thread.
pub struct Aligned {
    tracks: [Track; 2],
    timeline: Timeline,
}

impl Aligned {
    /// The two have one rate and the same channels, and any lengths.
    pub fn new(sounds: [&[Vec<f32>]; 2], sample_rate_hz: u32) -> Self {
        let tracks = sounds.map(|channels| Track::new(channels.to_vec(), sample_rate_hz));
        Self { timeline: Timeline::new(tracks.each_ref()), tracks }
    }

    /// The length that lies between the two sounds', in samples.
    pub fn length(&self, position: Position) -> usize {
        (self.timeline.length(position.0).round() as usize).max(1)
    }

    /// Tells a chain that is fed [`Self::stretched`] sounds where they are in time.
    pub fn clips(&self, length: usize) -> Clips {
        Clips { timeline: Some(self.timeline.clone()), aligned_samples: length as i64, ..Clips::default() }
    }

    /// Both sounds over `length` samples. `position_at` is given how much of that has passed, from 0 to 1.
    pub fn stretched(&self, length: usize, position_at: impl Fn(f32) -> Position) -> [Vec<Vec<f32>>; 2] {
        std::array::from_fn(|side| {
            let track = &self.tracks[side];
            let mut player = GrainPlayer::new(track.sample_rate_hz as f32, track.channels.len());
            let grain = player.grain_samples();
            let mut channels = vec![vec![0.0; length]; track.channels.len()];
            for start in (0..length).step_by(grain) {
                let share = position_at(start as f32 / length as f32).0;
                let target = self.timeline.read_position(side, (start + grain) as f64, share, length as f64);
                player.start_grain(grain, Some(player.follow(track, target)), 1.0);
                for (channel, samples) in channels.iter_mut().enumerate() {
                    player.play(channel, 0, &mut samples[start..length.min(start + grain)]);
                }
            }
            channels
        })
    }
}
