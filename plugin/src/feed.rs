//! Carries curves, models and clips to the audio thread. What it replaces is freed by the next write.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use betwixt_engines::{Chain, Curve, EngineKind, Material};

use crate::params::CurveChoice;
use crate::state::Stored;

#[derive(Clone)]
pub struct Playable {
    /// What each choice of curve plays, for each engine.
    curves: Box<[[Curve; 3]; EngineKind::ALL.len()]>,
    pub material: Material,
    pub has_own_clip: [bool; 2],
}

impl Playable {
    pub fn new(stored: &Stored, material: Material) -> Self {
        let choices = |engine: EngineKind| CurveChoice::ALL.map(|choice| stored.curve(engine, choice).1);
        Self {
            curves: Box::new(EngineKind::ALL.map(choices)),
            material,
            has_own_clip: stored.sides.each_ref().map(|side| side.clip.is_some()),
        }
    }
}

pub fn feed(first: &Playable) -> (Supply, Feed) {
    let ((input, output), urgent) = (triple_buffer::triple_buffer(first), Arc::new(AtomicBool::new(false)));
    (Supply { input, urgent: urgent.clone() }, Feed { output, urgent, handed_out: None })
}

pub struct Supply {
    input: triple_buffer::Input<Playable>,
    urgent: Arc<AtomicBool>,
}

impl Supply {
    /// What is `urgent` is played even during a bounce.
    pub fn send(&mut self, playable: Playable, urgent: bool) {
        self.input.write(playable);
        self.urgent.fetch_or(urgent, SeqCst);
    }
}

/// The audio thread's end.
pub struct Feed {
    output: triple_buffer::Output<Playable>,
    urgent: Arc<AtomicBool>,
    handed_out: Option<(EngineKind, CurveChoice)>,
}

impl Feed {
    /// Audio thread. Takes up whatever was held back.
    pub fn catch_up(&mut self) {
        self.output.update();
        self.handed_out = None;
    }

    /// Audio thread. Gives `chain` its curve if that has changed. While rendering offline, what is newly learned is
    /// held back, for the moment at which it arrived would be left to chance.
    pub fn serve(&mut self, chain: &mut Chain, engine: EngineKind, choice: CurveChoice, offline: bool) -> &Playable {
        let is_new = (self.urgent.swap(false, SeqCst) || !offline) && self.output.update();
        let playable = self.output.peek_output_buffer();
        if self.handed_out.replace((engine, choice)) != Some((engine, choice)) || is_new {
            chain.set_curve(&playable.curves[engine as usize][choice as usize]);
        }
        playable
    }
}
