//! What each of MIDI's channels has been told: its wheels, pedals, level, tuning and place in an MPE zone.

use crate::controller::*;
use crate::event::{NoteEvent, NoteId};
use crate::message::{Message, Standard};
use crate::registered::{Registered, RegisteredParameters};
use crate::zones::Zones;

pub const CHANNELS: usize = 16;
const DRUM_CHANNEL: usize = 9;
/// The ranges that MPE's configuration message gives a zone's channels.
const MASTER_BEND_CENTS: u16 = 200;
const MEMBER_BEND_CENTS: u16 = 4800;
/// Where controllers 10 and 74 rest.
const CENTRE_BYTE: f32 = 64.0;

/// What MPE sends on a member channel for that channel's note alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Touch {
    /// From -1 to 1.
    pub bend: f32,
    pub pressure: f32,
    pub slide: f32,
}

impl Touch {
    const AT_REST: Self = Self { bend: 0.0, pressure: 0.0, slide: 0.5 };
}

#[derive(Clone, Copy)]
struct Channel {
    touch: Touch,
    is_sustaining: bool,
    is_sostenuto_down: bool,
    volume: f32,
    expression: f32,
    /// From -1 to 1.
    pan: f32,
    registered: RegisteredParameters,
    plays_drums: bool,
}

impl Default for Channel {
    fn default() -> Self {
        Self {
            touch: Touch::AT_REST,
            is_sustaining: false,
            is_sostenuto_down: false,
            volume: 1.0,
            expression: 1.0,
            pan: 0.0,
            registered: RegisteredParameters::default(),
            plays_drums: false,
        }
    }
}

impl Channel {
    /// By the MIDI Association's RP-015, volume, pan, slide, bend range and tuning stay.
    fn reset_controllers(&mut self) {
        self.touch = Touch { slide: self.touch.slide, ..Touch::AT_REST };
        self.expression = 1.0;
        self.registered.choose_none();
        self.lift_pedals();
    }

    fn lift_pedals(&mut self) {
        self.is_sustaining = false;
        self.is_sostenuto_down = false;
    }
}

/// The state of MIDI's sixteen channels, which are counted from 0. All of it is for the audio thread.
#[derive(Clone, Default)]
pub struct MidiChannels {
    channels: [Channel; CHANNELS],
    /// Those that were sent, which take the place of the MPE switch's.
    stated_zones: Option<Zones>,
    is_mpe: bool,
    /// The range of a wheel whose channel has stated none.
    bend_semitones: f32,
    standard: Option<Standard>,
}

impl MidiChannels {
    /// The MPE switch. Moving it overrides any zones that were sent.
    pub fn set_mpe(&mut self, is_on: bool) {
        if self.is_mpe != is_on {
            self.is_mpe = is_on;
            self.stated_zones = None;
        }
    }

    /// Whether what is sent on one channel is for the notes of another: its own, or those of the zone that it is master of.
    pub fn reaches(&self, sender: u8, channel: u8) -> bool {
        sender == channel || self.master_of(channel) == Some(sender)
    }

    /// Whether it is one of a General MIDI song's drums, whose keys are no pitches.
    pub fn is_a_drum(&self, note: NoteId) -> bool {
        note.channel.is_some_and(|channel| self.at(channel).plays_drums && self.master_of(channel).is_none())
    }

    pub fn receive(&mut self, message: Message) {
        match message.clamped() {
            Some(Message::Note(event)) => self.receive_event(event),
            Some(Message::Controller { channel, controller, value }) => {
                self.receive_controller(channel, controller, value);
            }
            Some(Message::Reset(standard)) => {
                self.standard = standard;
                self.channels = Default::default();
                self.channels[DRUM_CHANNEL].plays_drums = standard.is_some();
            }
            Some(Message::Drums { channel, is_on }) => self.at_mut(channel).plays_drums = is_on,
            _ => {}
        }
    }

    /// The Bend Range control. Moving it overrides the ranges that were sent, but for those of a zone's members.
    pub fn set_bend_range(&mut self, semitones: f32) {
        if self.bend_semitones == semitones {
            return;
        }
        self.bend_semitones = semitones;
        for channel in 0..CHANNELS as u8 {
            if self.master_of(channel).is_none() {
                self.at_mut(channel).registered.bend_range_cents = None;
            }
        }
    }

    /// For a host's reset. The zones and bend ranges stay, for a keyboard sends those only when it is plugged in.
    pub fn reset(&mut self) {
        self.standard = None;
        for channel in &mut self.channels {
            let bend_range_cents = channel.registered.bend_range_cents;
            *channel = Channel::default();
            channel.registered.bend_range_cents = bend_range_cents;
        }
    }

    /// As if nothing had ever been sent.
    pub fn forget_all(&mut self) {
        *self = Self { is_mpe: self.is_mpe, bend_semitones: self.bend_semitones, ..Self::default() };
    }

    /// `None` unless the channel is a member of a zone.
    pub(crate) fn master_of(&self, channel: u8) -> Option<u8> {
        self.zones().master_of(channel)
    }

    pub(crate) fn touch(&self, channel: u8) -> Touch {
        self.at(channel).touch
    }

    /// A note's own, with what its zone's master adds.
    pub(crate) fn pressure_and_slide(&self, channel: u8, own: Touch) -> [f32; 2] {
        let Some(master) = self.master_of(channel) else { return [own.pressure, own.slide] };
        let shared = self.touch(master);
        [own.pressure.max(shared.pressure), (own.slide + shared.slide - Touch::AT_REST.slide).clamp(0.0, 1.0)]
    }

    /// How far the wheels and the tuning move a note of this channel.
    pub(crate) fn pitch_offset_semitones(&self, channel: u8, own: Touch) -> f32 {
        let moved = |channel: u8, bend: f32| {
            bend * self.bend_range_semitones(channel) + self.at(channel).registered.tuning_semitones()
        };
        match self.master_of(channel) {
            Some(master) => moved(master, self.touch(master).bend) + moved(channel, own.bend),
            None => moved(channel, self.touch(channel).bend),
        }
    }

    /// General MIDI has volume and expression each go by 40 log10 of their value, in dB.
    pub(crate) fn gain(&self, channel: u8) -> f32 {
        self.with_master(channel).map(|it| (it.volume * it.expression).powi(2)).product()
    }

    pub(crate) fn pan(&self, channel: u8) -> f32 {
        self.with_master(channel).map(|it| it.pan).sum()
    }

    pub(crate) fn is_sustaining(&self, channel: u8) -> bool {
        self.with_master(channel).any(|it| it.is_sustaining)
    }

    pub(crate) fn is_sostenuto_down(&self, channel: u8) -> bool {
        self.with_master(channel).any(|it| it.is_sostenuto_down)
    }

    fn zones(&self) -> Zones {
        self.stated_zones.unwrap_or(if self.is_mpe { Zones::ALL_IN_THE_LOWER } else { Zones::default() })
    }

    fn at(&self, channel: u8) -> &Channel {
        &self.channels[usize::from(channel) % CHANNELS]
    }

    fn at_mut(&mut self, channel: u8) -> &mut Channel {
        &mut self.channels[usize::from(channel) % CHANNELS]
    }

    fn with_master(&self, channel: u8) -> impl Iterator<Item = &Channel> {
        [channel].into_iter().chain(self.master_of(channel)).map(|channel| self.at(channel))
    }

    fn bend_range_semitones(&self, channel: u8) -> f32 {
        let of_a_member = self.master_of(channel).map(|_| MEMBER_BEND_CENTS);
        let cents = self.at(channel).registered.bend_range_cents.or(of_a_member);
        cents.map_or(self.bend_semitones, |cents| f32::from(cents) / 100.0)
    }

    fn receive_event(&mut self, event: NoteEvent) {
        match event {
            NoteEvent::Bend { channel, value } => self.at_mut(channel).touch.bend = value,
            NoteEvent::ChannelPressure { channel, value } => self.at_mut(channel).touch.pressure = value,
            NoteEvent::ChannelSlide { channel, value } => self.at_mut(channel).touch.slide = value,
            NoteEvent::Sustain(is_down) => self.channels.iter_mut().for_each(|it| it.is_sustaining = is_down),
            NoteEvent::ResetControllers => self.channels.iter_mut().for_each(Channel::reset_controllers),
            NoteEvent::ReleaseAll => self.channels.iter_mut().for_each(Channel::lift_pedals),
            _ => {}
        }
    }

    fn receive_controller(&mut self, channel: u8, controller: u8, value: f32) {
        match controller {
            BANK => self.choose_bank(channel, seven_bits(value)),
            VOLUME => self.at_mut(channel).volume = value,
            EXPRESSION => self.at_mut(channel).expression = value,
            // Both 0 and 1 are fully left, so that 64 is the centre.
            PAN => self.at_mut(channel).pan = ((f32::from(seven_bits(value)) - CENTRE_BYTE) / 63.0).max(-1.0),
            SUSTAIN => self.at_mut(channel).is_sustaining = is_down(value),
            SOSTENUTO => self.at_mut(channel).is_sostenuto_down = is_down(value),
            SLIDE => self.at_mut(channel).touch.slide = value,
            RESET_CONTROLLERS => {
                for other in 0..CHANNELS as u8 {
                    if self.reaches(channel, other) {
                        self.at_mut(other).reset_controllers();
                    }
                }
            }
            _ => self.receive_registered(channel, controller, seven_bits(value)),
        }
    }

    /// General MIDI 2 and XG choose drums by the bank.
    fn choose_bank(&mut self, channel: u8, bank: u8) {
        let plays_drums = match (self.standard, bank) {
            (Some(Standard::GeneralMidi), 120) | (Some(Standard::YamahaXg), 126 | 127) => true,
            (Some(Standard::GeneralMidi), 121) => false,
            (Some(Standard::YamahaXg), _) => usize::from(channel) == DRUM_CHANNEL,
            _ => return,
        };
        self.at_mut(channel).plays_drums = plays_drums;
    }

    fn receive_registered(&mut self, channel: u8, controller: u8, byte: u8) {
        let cents_in_force = (100.0 * self.bend_range_semitones(channel)).round() as u16;
        match self.at_mut(channel).registered.receive(controller, byte, cents_in_force) {
            Some(Registered::BendRange) => self.share_bend_range(channel),
            Some(Registered::Zone) => self.configure_zone(channel),
            _ => {}
        }
    }

    /// A range that is sent on one member is every member's.
    fn share_bend_range(&mut self, channel: u8) {
        let Some(master) = self.master_of(channel) else { return };
        let cents = self.at(channel).registered.bend_range_cents;
        for other in 0..CHANNELS as u8 {
            if self.master_of(other) == Some(master) {
                self.at_mut(other).registered.bend_range_cents = cents;
            }
        }
    }

    /// Channels that join or leave a zone start afresh, and the zone gets MPE's own bend ranges.
    fn configure_zone(&mut self, master: u8) {
        let members = self.at(master).registered.zone_members;
        let Some(zones) = self.stated_zones.unwrap_or_default().with_zone(master, members) else { return };
        for channel in 0..CHANNELS as u8 {
            if zones.master_of(channel) != self.master_of(channel) {
                *self.at_mut(channel) = Channel::default();
            } else if zones.master_of(channel) == Some(master) {
                self.at_mut(channel).registered.bend_range_cents = None;
            }
        }
        self.at_mut(master).registered.bend_range_cents = (members > 0).then_some(MASTER_BEND_CENTS);
        self.stated_zones = Some(zones);
    }
}
