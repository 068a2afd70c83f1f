//! The third step: the chosen engine makes one spectrum of the two.

use betwixt_dsp::Framing;

use crate::controls::sound::EngineKind;
use crate::engines::engine::Engine;

pub struct Engines {
    all: [Box<dyn Engine>; EngineKind::ALL.len()],
    playing: EngineKind,
}

impl Engines {
    pub fn new(framing: &Framing, channels: usize) -> Self {
        Self {
            all: EngineKind::ALL.map(|kind| (kind.declaration().build)(framing, channels)),
            playing: EngineKind::default(),
        }
    }

    /// Audio thread.
    pub fn reset(&mut self) {
        self.all.iter_mut().for_each(|engine| engine.reset());
    }

    /// Audio thread. An engine that takes over starts afresh.
    pub fn choose(&mut self, kind: EngineKind) {
        if self.playing != kind {
            self.playing = kind;
            self.playing().reset();
        }
    }

    pub fn playing(&mut self) -> &mut dyn Engine {
        &mut *self.all[self.playing as usize]
    }

    pub fn joins_pitches(&self) -> bool {
        self.playing.declaration().joins_pitches
    }
}
