//! Puts a block's MIDI controllers back in order.
//!
//! Fault: a VST3 host sends each controller as a parameter with a queue of its own, and at one sample the wrapper plays
//! queue after queue. A registered parameter (RPN) needs its number first, then its value, and the null number last.

use vst3::ComRef;
use vst3::Steinberg::Vst::{IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait};
use vst3::Steinberg::kResultOk;

use super::midi_event::MidiEvent;
use super::midi_values::{MIDI_IDS, channel_and_controller};
use crate::room::MOST_EVENTS;

const DATA_MSB: u8 = 6;
const DATA_LSB: u8 = 38;
const INCREMENT: u8 = 96;
const DECREMENT: u8 = 97;
const NRPN_LSB: u8 = 98;
const NRPN_MSB: u8 = 99;
const RPN_LSB: u8 = 100;
const RPN_MSB: u8 = 101;
const ALL_SOUND_OFF: u8 = 120;
const POLY_MODE: u8 = 127;
/// It leaves a block room for its notes.
const MOST_POINTS: usize = MOST_EVENTS * 5 / 8;

/// One value of one controller.
#[derive(Clone, Copy)]
pub struct Point {
    /// As the host gave it, which may be outside the block.
    pub offset: i32,
    channel: u8,
    controller: u8,
    value: f32,
    /// Its place among the block's points, read queue after queue.
    arrival: usize,
    turn: Turn,
}

/// The order of one channel's points at one sample.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// A reset must not undo what comes with it.
    ChannelMode,
    /// The first number in each queue goes with the first value, the second with the second, and so on.
    Parameter {
        round: usize,
        step: Step,
    },
    /// The null number, which closes the sequence.
    Deselect {
        is_lsb: bool,
    },
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    NumberMsb,
    NumberLsb,
    ValueMsb,
    ValueLsb,
    Nudge,
}

/// All but its constructor is for the audio thread.
pub struct Controllers(Vec<Point>);

impl Controllers {
    pub fn new() -> Self {
        Self(Vec::with_capacity(MOST_POINTS))
    }

    /// The block's points, in the order in which they are to be played.
    ///
    /// # Safety
    /// `changes` is null or the host's.
    pub unsafe fn read(&mut self, changes: *mut IParameterChanges) -> &[Point] {
        self.0.clear();
        // SAFETY: the caller's promise.
        unsafe { self.gather(changes) };
        put_in_order(&mut self.0);
        &self.0
    }

    /// # Safety
    /// `changes` is null or the host's.
    unsafe fn gather(&mut self, changes: *mut IParameterChanges) {
        // SAFETY: the caller's promise, and each index is below its count.
        unsafe {
            let Some(changes) = ComRef::from_raw(changes) else { return };
            for queue_index in 0..changes.getParameterCount() {
                let Some(queue) = ComRef::from_raw(changes.getParameterData(queue_index)) else { continue };
                let Some((channel, controller)) = channel_and_controller(queue.getParameterId()) else { continue };
                let count = queue.getPointCount();
                for index in 0..count {
                    // Room is kept for the last value of every controller, so that none is left in a wrong place.
                    let room = if index == count - 1 { MOST_POINTS } else { MOST_POINTS - MIDI_IDS.len() };
                    let mut offset = 0;
                    let mut value = 0.0;
                    let is_there = queue.getPoint(index, &mut offset, &mut value) == kResultOk;
                    if is_there && value.is_finite() && self.0.len() < room {
                        let value = value.clamp(0.0, 1.0) as f32;
                        let arrival = self.0.len();
                        self.0.push(Point { offset, channel, controller, value, arrival, turn: Turn::Other });
                    }
                }
            }
        }
    }
}

impl Point {
    pub fn event(self) -> MidiEvent {
        MidiEvent::Controller { channel: self.channel, controller: self.controller, value: self.value }
    }

    fn is_null_number(&self) -> bool {
        (NRPN_LSB..=RPN_MSB).contains(&self.controller) && (self.value * 127.0).round() == 127.0
    }
}

/// The sorts are unstable ones, for those do not allocate.
fn put_in_order(points: &mut [Point]) {
    // MPE's configuration comes on the first or the last channel, and resets the bend ranges of those between.
    let is_member_channel = |point: &Point| (1..15).contains(&point.channel);
    points.sort_unstable_by_key(|point| (point.offset, is_member_channel(point), point.channel, point.arrival));
    for together in points.chunk_by_mut(|a, b| a.offset == b.offset && a.channel == b.channel) {
        give_turns(together);
        together.sort_unstable_by_key(|point| (point.turn, point.arrival));
    }
}

/// `together` are one channel's points at one sample, queue after queue.
fn give_turns(together: &mut [Point]) {
    let registered = Numbers::among(together, [RPN_MSB, RPN_LSB]);
    let unregistered = Numbers::among(together, [NRPN_MSB, NRPN_LSB]);
    for queue in together.chunk_by_mut(|a, b| a.controller == b.controller) {
        let controller = queue[0].controller;
        let mut round = match controller {
            RPN_MSB | RPN_LSB => registered.first_round(&unregistered),
            NRPN_MSB | NRPN_LSB => unregistered.first_round(&registered),
            _ => 0,
        };
        let last = queue.len() - 1;
        for (index, point) in queue.iter_mut().enumerate() {
            if point.is_null_number() && index == last {
                point.turn = Turn::Deselect { is_lsb: matches!(controller, RPN_LSB | NRPN_LSB) };
            } else {
                point.turn = turn_of(controller, round);
            }
            // A null number has no value to go with it.
            if !point.is_null_number() {
                round += 1;
            }
        }
    }
}

fn turn_of(controller: u8, round: usize) -> Turn {
    let step = match controller {
        RPN_MSB | NRPN_MSB => Step::NumberMsb,
        RPN_LSB | NRPN_LSB => Step::NumberLsb,
        DATA_MSB => Step::ValueMsb,
        DATA_LSB => Step::ValueLsb,
        INCREMENT | DECREMENT => Step::Nudge,
        ALL_SOUND_OFF..=POLY_MODE => return Turn::ChannelMode,
        _ => return Turn::Other,
    };
    Turn::Parameter { round, step }
}

/// The parameters of one kind, registered or not, that are selected at one sample.
struct Numbers {
    count: usize,
    first_arrival: Option<usize>,
}

impl Numbers {
    fn among(together: &[Point], controllers: [u8; 2]) -> Self {
        let numbers = || together.iter().filter(|point| !point.is_null_number());
        let count_of = |controller: u8| numbers().filter(|point| point.controller == controller).count();
        let first = numbers().find(|point| controllers.contains(&point.controller));
        Self {
            count: count_of(controllers[0]).max(count_of(controllers[1])),
            first_arrival: first.map(|point| point.arrival),
        }
    }

    /// The two kinds share the queues of values. A host adds a queue when it first meets its controller, so the kind
    /// whose queue comes first was sent first.
    fn first_round(&self, other_kind: &Self) -> usize {
        if other_kind.first_arrival < self.first_arrival { other_kind.count } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A sample, a channel, a controller and its value up to 127.
    type Message = (i32, u8, u8, u8);

    /// What is played when a host has sorted these into queues, which it lists in the order of `queue_key`.
    fn played<K: Ord>(sent: &[Message], queue_key: impl Fn(&Message) -> K) -> Vec<Message> {
        let mut queued = sent.to_vec();
        queued.sort_by_key(queue_key);
        let mut points = Vec::new();
        for (arrival, (offset, channel, controller, value)) in queued.into_iter().enumerate() {
            let value = f32::from(value) / 127.0;
            points.push(Point { offset, channel, controller, value, arrival, turn: Turn::Other });
        }
        put_in_order(&mut points);
        let message =
            |point: &Point| (point.offset, point.channel, point.controller, (point.value * 127.0).round() as u8);
        points.iter().map(message).collect()
    }

    fn at(sample: i32, channel: u8, controllers: &[(u8, u8)]) -> Vec<Message> {
        controllers.iter().map(|&(controller, value)| (sample, channel, controller, value)).collect()
    }

    #[test]
    fn rpn_sequences_are_played_as_they_were_sent_whatever_the_order_of_the_queues() {
        let bend_range = [(101, 0), (100, 0), (6, 12), (38, 50)];
        let coarse_tuning = [(101, 0), (100, 2), (6, 66), (38, 0)];
        let null = [(101, 127), (100, 127)];
        let sequences = [
            at(0, 3, &[&[(121, 0)], &bend_range[..], &null, &[(7, 90)]].concat()),
            at(0, 3, &[&bend_range[..], &null, &coarse_tuning, &null].concat()),
            at(0, 3, &[(101, 0), (100, 0), (6, 12), (100, 2), (6, 66)]),
            at(0, 3, &[(101, 0), (100, 0), (6, 12), (96, 0), (101, 127), (100, 127)]),
            [at(0, 3, &bend_range), at(0, 3, &null), at(9, 3, &coarse_tuning), at(9, 3, &null)].concat(),
            [at(0, 15, &[(101, 0), (100, 6), (6, 4)]), at(0, 14, &bend_range)].concat(),
        ];
        // Where a null number falls between two parameters changes nothing, so long as no value follows it.
        let without_inner_nulls = |messages: &[Message]| {
            let mut kept = Vec::new();
            for (index, &message) in messages.iter().enumerate() {
                let is_selected_again = messages[index + 1..].iter().take(2).any(|later| later.2 == message.2);
                if message.3 != 127 || !is_selected_again {
                    kept.push(message);
                }
            }
            kept
        };
        for sent in sequences {
            let rising = played(&sent, |message| (message.1, message.2));
            let falling = played(&sent, |message| std::cmp::Reverse((message.1, message.2)));
            assert_eq!(without_inner_nulls(&rising), without_inner_nulls(&sent));
            assert_eq!(without_inner_nulls(&falling), without_inner_nulls(&sent));
        }
    }

    #[test]
    fn the_value_of_an_unregistered_parameter_does_not_go_to_a_registered_one() {
        let bend_range = [(101, 0), (100, 0), (6, 12)];
        let vibrato_rate = [(99, 1), (98, 8), (6, 70)];
        for controllers in [[bend_range, vibrato_rate], [vibrato_rate, bend_range]] {
            let sent = at(0, 0, controllers.as_flattened());
            let first_met = |message: &Message| sent.iter().position(|other| other.2 == message.2);
            assert_eq!(played(&sent, first_met), sent);
        }
    }
}
