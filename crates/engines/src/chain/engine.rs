//! The third step: the chosen engine makes one spectrum of the two.

use betwixt_dsp::Framing;

use crate::controls::EngineKind;
use crate::engines::engine::Engine;

pub struct Engines {
    all: [Box<dyn Engine>; EngineKind::ALL.len()],
    playing: EngineKind,
}

impl Engines {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self { all: EngineKind::ALL.map(|kind| kind.build(framing, channels)), playing: EngineKind::default() }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.all.iter_mut().for_each(|engine| engine.reset());
    }

    /// Audio thread. An engine that takes over starts afresh.
    pub fn choose(&mut self, kind: EngineKind) {
        if std::mem::replace(&mut self.playing, kind) != kind {
            self.playing().reset();
        }
    }

    pub fn playing(&mut self) -> &mut dyn Engine {
        &mut *self.all[self.playing as usize]
    }

    /// Whether the engine that is playing brings two pitches to one of its own accord.
    pub fn joins_pitches(&self) -> bool {
        matches!(self.playing, EngineKind::Transport | EngineKind::Timbral | EngineKind::Attractor)
    }
}
