//! The choices among the parameters of the scale, the notes and the movement. As in `choices`, none ever changes.

use betwixt_engines::{LfoShape, NoteMode, Scale};
use nice_plug::prelude::Enum;

use super::choices::same_variants;

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum KeyChoice {
    #[id = "c"]
    C,
    #[id = "c#"]
    #[name = "C#"]
    CSharp,
    #[id = "d"]
    D,
    #[id = "d#"]
    #[name = "D#"]
    DSharp,
    #[id = "e"]
    E,
    #[id = "f"]
    F,
    #[id = "f#"]
    #[name = "F#"]
    FSharp,
    #[id = "g"]
    G,
    #[id = "g#"]
    #[name = "G#"]
    GSharp,
    #[id = "a"]
    A,
    #[id = "a#"]
    #[name = "A#"]
    ASharp,
    #[id = "b"]
    B,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum ScaleChoice {
    #[id = "off"]
    Off,
    #[id = "major"]
    Major,
    #[id = "minor"]
    Minor,
    #[id = "harmonic-minor"]
    #[name = "Harmonic Minor"]
    HarmonicMinor,
    #[id = "melodic-minor"]
    #[name = "Melodic Minor"]
    MelodicMinor,
    #[id = "dorian"]
    Dorian,
    #[id = "phrygian"]
    Phrygian,
    #[id = "lydian"]
    Lydian,
    #[id = "mixolydian"]
    Mixolydian,
    #[id = "locrian"]
    Locrian,
    #[id = "major-pentatonic"]
    #[name = "Major Pentatonic"]
    MajorPentatonic,
    #[id = "minor-pentatonic"]
    #[name = "Minor Pentatonic"]
    MinorPentatonic,
    #[id = "blues"]
    Blues,
    #[id = "whole-tone"]
    #[name = "Whole Tone"]
    WholeTone,
    #[id = "chromatic"]
    Chromatic,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum NotesChoice {
    #[id = "off"]
    Off,
    #[id = "mono"]
    Mono,
    #[id = "poly"]
    Poly,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum ShapeChoice {
    #[id = "sine"]
    Sine,
    #[id = "triangle"]
    Triangle,
    #[id = "saw"]
    Saw,
    #[id = "square"]
    Square,
    #[id = "random"]
    Random,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum BeatsChoice {
    #[id = "1/4"]
    #[name = "1/4"]
    Quarter,
    #[id = "1/3"]
    #[name = "1/3"]
    Third,
    #[id = "1/2"]
    #[name = "1/2"]
    Half,
    #[id = "2/3"]
    #[name = "2/3"]
    TwoThirds,
    #[id = "3/4"]
    #[name = "3/4"]
    ThreeQuarters,
    #[id = "1"]
    #[name = "1"]
    One,
    #[id = "3/2"]
    #[name = "3/2"]
    OneAndAHalf,
    #[id = "2"]
    #[name = "2"]
    Two,
    #[id = "3"]
    #[name = "3"]
    Three,
    #[id = "4"]
    #[name = "4"]
    Four,
    #[id = "6"]
    #[name = "6"]
    Six,
    #[id = "8"]
    #[name = "8"]
    Eight,
    #[id = "12"]
    #[name = "12"]
    Twelve,
    #[id = "16"]
    #[name = "16"]
    Sixteen,
    #[id = "32"]
    #[name = "32"]
    ThirtyTwo,
    #[id = "64"]
    #[name = "64"]
    SixtyFour,
}

#[derive(Clone, Copy, Debug, PartialEq, Enum)]
pub enum FollowChoice {
    #[id = "a"]
    A,
    #[id = "b"]
    B,
}

impl BeatsChoice {
    pub fn beats(self) -> f32 {
        const BEATS: [f32; 16] =
            [0.25, 1.0 / 3.0, 0.5, 2.0 / 3.0, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 32.0, 64.0];
        BEATS[self as usize]
    }
}

same_variants! {
    ScaleChoice => Scale {
        Off, Major, Minor, HarmonicMinor, MelodicMinor, Dorian, Phrygian, Lydian, Mixolydian, Locrian, MajorPentatonic,
        MinorPentatonic, Blues, WholeTone, Chromatic
    }
    NotesChoice => NoteMode { Off, Mono, Poly }
    ShapeChoice => LfoShape { Sine, Triangle, Saw, Square, Random }
}
