//! Gives a plugin the notes that the repairs have read in nice-plug's place.

use nice_plug::context::process::SendEventError;
use nice_plug::prelude::{Plugin, PluginApi, PluginNoteEvent, ProcessContext, Transport};

use crate::vst3::notes::Notes;

pub struct RepairedContext<'a, C> {
    pub of_wrapper: &'a mut C,
    /// It is empty in any other format.
    pub vst3_notes: &'a Notes,
}

impl<P: Plugin, C: ProcessContext<P>> ProcessContext<P> for RepairedContext<'_, C> {
    fn next_event(&mut self) -> Option<PluginNoteEvent<P>> {
        self.vst3_notes.pop().or_else(|| self.of_wrapper.next_event())
    }

    fn plugin_api(&self) -> PluginApi {
        self.of_wrapper.plugin_api()
    }

    fn execute_background(&self, task: P::BackgroundTask) {
        self.of_wrapper.execute_background(task);
    }

    fn execute_gui(&self, task: P::BackgroundTask) {
        self.of_wrapper.execute_gui(task);
    }

    fn transport(&self) -> &Transport {
        self.of_wrapper.transport()
    }

    fn try_send_event(&mut self, event: PluginNoteEvent<P>) -> Result<(), (PluginNoteEvent<P>, SendEventError)> {
        self.of_wrapper.try_send_event(event)
    }

    fn set_latency_samples(&self, samples: u32) {
        self.of_wrapper.set_latency_samples(samples);
    }

    fn request_restart(&self) {
        self.of_wrapper.request_restart();
    }

    fn set_current_voice_capacity(&self, capacity: u32) {
        self.of_wrapper.set_current_voice_capacity(capacity);
    }
}
