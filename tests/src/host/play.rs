//! Sends audio and events through an instance.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use anyhow::{Context, Result, ensure};
use betwixt_clips::Clip;
use clack_host::events::EventFlags;
use clack_host::events::event_types::{TransportEvent, TransportFlags};
use clack_host::prelude::*;
use clack_host::utils::{BeatTime, SecondsTime};
use clap_sys::audio_buffer::clap_audio_buffer;

use super::{Instance, Sidechain, Song};
use crate::{Automation, events};

impl Song {
    /// Returns where it was.
    fn play(&mut self, seconds: f64) -> TransportEvent {
        let timelines = TransportFlags::HAS_BEATS_TIMELINE | TransportFlags::HAS_SECONDS_TIMELINE;
        let event = TransportEvent {
            header: EventHeader::new_core(0, EventFlags::empty()),
            flags: timelines | TransportFlags::HAS_TEMPO | TransportFlags::IS_PLAYING,
            song_pos_beats: BeatTime::from_float(self.beat),
            song_pos_seconds: SecondsTime::from_float(self.seconds),
            tempo: self.beats_per_minute,
            // SAFETY: the rest are numbers, for which zeroes are valid.
            ..unsafe { std::mem::zeroed() }
        };
        self.seconds += seconds;
        self.beat += seconds * self.beats_per_minute / 60.0;
        event
    }
}

impl Instance {
    /// The output as it comes, latency and all. `automation` is in order of time.
    pub fn process(&mut self, a: &Clip, b: &Clip, automation: &[Automation]) -> Result<Clip> {
        self.start_in_the_mode_of(automation)?;
        let channels = self.setup.channels;
        let mut inputs = [
            a.fitted(a.len(), channels),
            b.fitted(a.len(), if self.sidechain == Sidechain::Stereo { 2 } else { channels }),
        ];
        let mut output = a.fitted(a.len(), channels);
        let mut events = EventBuffer::new();
        let mut answers = EventBuffer::with_capacity(256);
        let mut output_ports = AudioPorts::with_capacity(2, 1);
        let mut automation = automation.iter().peekable();
        let mut start = 0;
        for size in self.block_sizes.clone().into_iter().cycle() {
            if start == a.len() {
                break;
            }
            let block = start..a.len().min(start + size);
            events.clear();
            while let Some(&(at, name, value)) = automation.next_if(|event| event.0 < block.end) {
                events::push(&mut events, &self.parameters, (at - start, name, value))?;
            }
            let mut pointers = inputs
                .each_mut()
                .map(|clip| [0, clip.channels.len() - 1].map(|at| clip.channels[at][start..].as_mut_ptr()));
            let (buses, count) = self.buses(&mut pointers);
            // SAFETY: the pointers are to the inputs, which outlive the call and are long enough, or are null on purpose.
            let input = unsafe { InputAudioBuffers::from_raw_buffers(&buses[..count], block.len() as u32) };
            let samples = output.channels.iter_mut().take(self.most_outputs).map(|channel| &mut channel[block.clone()]);
            let mut output = output_ports.with_output_buffers([AudioPortBuffer {
                latency: 0,
                channels: AudioPortBufferType::f32_output_only(samples),
            }]);
            let seconds = block.len() as f64 / f64::from(self.setup.sample_rate_hz);
            let transport = self.song.as_mut().map(|song| song.play(seconds));
            let processor = self.processor.as_mut().context("inactive")?;
            (self.around_process)(true);
            let outcome = processor.process(
                &input,
                &mut output,
                &events.as_input(),
                &mut answers.as_output(),
                None,
                transport.as_ref(),
            );
            (self.around_process)(false);
            outcome?;
            self.plugin.call_on_main_thread_callback();
            self.edits.extend(answers.iter().filter_map(events::edit_of));
            answers.clear();
            start = block.end;
        }
        Ok(output)
    }

    /// The output lined up with the input, by the latency that the plugin reports.
    pub fn bounce(&mut self, a: &Clip, b: &Clip, automation: &[Automation]) -> Result<Clip> {
        self.start_in_the_mode_of(automation)?;
        let latency = self.latency_samples()?;
        let [a, b] = [a, b].map(|clip| {
            let channels = clip.channels.iter().map(|channel| [channel, &vec![0.0; latency][..]].concat()).collect();
            Clip { channels, ..*clip }
        });
        Ok(self.process(&a, &b, automation)?.excerpts(std::slice::from_ref(&(latency..a.len()))))
    }

    /// A new latency needs a restart, so a host grants that before it plays.
    fn start_in_the_mode_of(&mut self, automation: &[Automation]) -> Result<()> {
        let Some(&(_, name, mode)) = automation.iter().find(|point| (point.0, point.1) == (0, "Latency")) else {
            return Ok(());
        };
        if self.value(name)? != mode {
            let moment = crate::silence(self.setup.sample_rate_hz, 0.002);
            self.process(&moment, &moment, &[(1, name, mode)])?;
            self.reactivate(self.setup)?;
        }
        Ok(())
    }

    /// With how many of them the plugin is told of.
    fn buses(&self, pointers: &mut [[*mut f32; 2]; 2]) -> ([clap_audio_buffer; 2], usize) {
        if self.sidechain == Sidechain::NullChannels {
            pointers[1] = [std::ptr::null_mut(); 2];
        }
        let channel_count = self.setup.channels as u32;
        let data64 = std::ptr::null_mut();
        let mut buses = pointers.each_mut().map(|it| clap_audio_buffer {
            data32: it.as_mut_ptr(),
            data64,
            channel_count,
            latency: 0,
            constant_mask: 0,
        });
        match self.sidechain {
            Sidechain::Mono => buses[1].channel_count = 1,
            Sidechain::Stereo => buses[1].channel_count = 2,
            Sidechain::NullBus => buses[1].data32 = std::ptr::null_mut(),
            _ => {}
        }
        let count = 1 + usize::from(self.setup.sidechain && self.sidechain != Sidechain::Omitted);
        (buses, if self.has_inputs { count } else { 0 })
    }

    /// Plays a block over and over on another thread, while this one does `work`.
    pub fn while_playing(&mut self, block: &[f32], work: impl FnOnce(&mut Self)) -> Result<()> {
        let mut processor = self.processor.take().context("inactive")?;
        let is_done = AtomicBool::new(false);
        let mut play = || {
            let mut input_ports = AudioPorts::with_capacity(2, 1);
            let mut output_ports = AudioPorts::with_capacity(2, 1);
            let [mut input, mut output] = [(); 2].map(|()| [block.to_vec(), block.to_vec()]);
            while !is_done.load(SeqCst) {
                let channels = AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
                let inputs = input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
                let channels = AudioPortBufferType::f32_output_only(output.iter_mut().map(Vec::as_mut_slice));
                let mut outputs = output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
                processor.process(
                    &inputs,
                    &mut outputs,
                    &InputEvents::empty(),
                    &mut OutputEvents::void(),
                    None,
                    None,
                )?;
                ensure!(output.iter().flatten().all(|sample| sample.is_finite()), "a sample is not a number");
            }
            Ok(())
        };
        let outcome = std::thread::scope(|scope| {
            let audio = scope.spawn(&mut play);
            let worked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(self)));
            is_done.store(true, SeqCst);
            worked.and(audio.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        self.processor = Some(processor);
        outcome
    }
}
