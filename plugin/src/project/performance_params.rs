//! The parameters of the scale, the notes and the movement.

use betwixt_engines::{
    ATTACKS_SECONDS, FOLLOWER_RELEASES_SECONDS, FollowerControls, GLIDES_SECONDS, KeyAndScale, LFO_RATES_HZ,
    LfoControls, Movement, NoteControls, Performance, RELEASES_SECONDS, WIDEST_BEND_SEMITONES,
};
use nice_plug::prelude::*;

use super::numbers::{milliseconds, percentage, skewed};
use super::performance_choices::*;
use super::product::Product;

pub const CONTINUOUS_COUNT: usize = 16;

#[derive(Params)]
pub struct PerformanceParameters {
    #[id = "key"]
    pub key: EnumParam<KeyChoice>,
    #[id = "scale"]
    pub scale: EnumParam<ScaleChoice>,
    #[id = "notes"]
    pub notes: EnumParam<NotesChoice>,
    #[id = "attack"]
    pub attack: FloatParam,
    #[id = "release"]
    pub release: FloatParam,
    #[id = "glide"]
    pub glide: FloatParam,
    #[id = "bend_range"]
    pub bend_range: IntParam,
    #[id = "mpe"]
    pub mpe: BoolParam,
    #[id = "velocity_morph"]
    pub velocity_morph: FloatParam,
    #[id = "pressure_morph"]
    pub pressure_morph: FloatParam,
    #[id = "slide_morph"]
    pub slide_morph: FloatParam,
    #[id = "lfo_shape"]
    pub lfo_shape: EnumParam<ShapeChoice>,
    #[id = "lfo_rate"]
    pub lfo_rate: FloatParam,
    #[id = "lfo_sync"]
    pub lfo_sync: BoolParam,
    #[id = "lfo_beats"]
    pub lfo_beats: EnumParam<BeatsChoice>,
    #[id = "lfo_morph"]
    pub lfo_morph: FloatParam,
    #[id = "lfo_articulation"]
    pub lfo_articulation: FloatParam,
    #[id = "lfo_dynamics"]
    pub lfo_dynamics: FloatParam,
    #[id = "lfo_formant"]
    pub lfo_formant: FloatParam,
    #[id = "follow"]
    pub follow: EnumParam<FollowChoice>,
    #[id = "follow_release"]
    pub follow_release: FloatParam,
    #[id = "follow_morph"]
    pub follow_morph: FloatParam,
    #[id = "follow_articulation"]
    pub follow_articulation: FloatParam,
    #[id = "follow_dynamics"]
    pub follow_dynamics: FloatParam,
    #[id = "follow_formant"]
    pub follow_formant: FloatParam,
}

impl PerformanceParameters {
    pub fn new(product: Product) -> Self {
        let Performance { notes, movement, .. } = Performance::default();
        let is_keys = product == Product::Keys;
        let depth = |name: &str| percentage(name, 0.0, -1.0);
        let of_a_note = |name: &str, at: usize| {
            let param = percentage(name, notes.morph_depths[at], -1.0);
            if is_keys { param } else { param.hide() }
        };
        let key = EnumParam::new("Key", KeyChoice::C);
        let scale = EnumParam::new("Scale", ScaleChoice::Off);
        let bends = IntRange::Linear { min: 0, max: WIDEST_BEND_SEMITONES.into() };
        Self {
            key: if is_keys { key.hide() } else { key },
            scale: if is_keys { scale.hide() } else { scale },
            notes: EnumParam::new("Notes", if is_keys { NotesChoice::Poly } else { NotesChoice::Off }),
            attack: milliseconds("Attack", notes.attack_seconds, ATTACKS_SECONDS),
            release: milliseconds("Release", notes.release_seconds, RELEASES_SECONDS),
            glide: milliseconds("Glide", notes.glide_seconds, GLIDES_SECONDS),
            bend_range: IntParam::new("Bend Range", notes.bend_semitones as i32, bends).with_unit(" st"),
            mpe: BoolParam::new("MPE", notes.is_mpe),
            velocity_morph: of_a_note("Velocity Morph", 0),
            pressure_morph: of_a_note("Pressure Morph", 1),
            slide_morph: of_a_note("Slide Morph", 2),
            lfo_shape: EnumParam::new("LFO Shape", ShapeChoice::Sine),
            lfo_rate: skewed("LFO Rate", movement.lfo.rate_hz, LFO_RATES_HZ, 2).with_unit(" Hz"),
            lfo_sync: BoolParam::new("LFO Sync", false),
            lfo_beats: EnumParam::new("LFO Beats", BeatsChoice::Four),
            lfo_morph: depth("LFO Morph"),
            lfo_articulation: depth("LFO Articulation"),
            lfo_dynamics: depth("LFO Dynamics"),
            lfo_formant: depth("LFO Formant"),
            follow: EnumParam::new("Follow", FollowChoice::A),
            follow_release: milliseconds(
                "Follow Release",
                movement.follower.release_seconds,
                FOLLOWER_RELEASES_SECONDS,
            ),
            follow_morph: depth("Follow Morph"),
            follow_articulation: depth("Follow Articulation"),
            follow_dynamics: depth("Follow Dynamics"),
            follow_formant: depth("Follow Formant"),
        }
    }

    pub fn lfo_depths(&self) -> [&FloatParam; 4] {
        [&self.lfo_morph, &self.lfo_articulation, &self.lfo_dynamics, &self.lfo_formant]
    }

    pub fn follower_depths(&self) -> [&FloatParam; 4] {
        [&self.follow_morph, &self.follow_articulation, &self.follow_dynamics, &self.follow_formant]
    }

    pub fn continuous(&self) -> [&FloatParam; CONTINUOUS_COUNT] {
        let Self {
            attack, release, glide, lfo_rate, velocity_morph, pressure_morph, slide_morph, follow_release, ..
        } = self;
        let fours = [
            [attack, release, glide, lfo_rate],
            [velocity_morph, pressure_morph, slide_morph, follow_release],
            self.lfo_depths(),
            self.follower_depths(),
        ];
        std::array::from_fn(|at| fours[at / 4][at % 4])
    }

    /// Audio thread. `values` are those that play, for [`Self::continuous`].
    pub fn performance(&self, values: [f32; CONTINUOUS_COUNT]) -> Performance {
        let [[attack, release, glide, rate_hz], [morph_depths @ .., follow_release], lfo_depths, follower_depths] =
            std::array::from_fn(|row| std::array::from_fn::<_, 4, _>(|at| values[4 * row + at]));
        let notes = NoteControls {
            mode: self.notes.value().into(),
            attack_seconds: attack / 1000.0,
            release_seconds: release / 1000.0,
            glide_seconds: glide / 1000.0,
            bend_semitones: self.bend_range.value() as f32,
            is_mpe: self.mpe.value(),
            morph_depths,
        };
        let beats = self.lfo_sync.value().then(|| self.lfo_beats.value().beats());
        let movement = Movement {
            lfo: LfoControls { shape: self.lfo_shape.value().into(), rate_hz, beats },
            lfo_depths,
            follower: FollowerControls { side: self.follow.value() as usize, release_seconds: follow_release / 1000.0 },
            follower_depths,
        };
        Performance {
            in_key: KeyAndScale { key: self.key.value() as u8, scale: self.scale.value().into() },
            notes,
            movement,
        }
    }
}
