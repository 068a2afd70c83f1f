//! MIDI controllers that stand in for parameters.

use betwixt_engines::{Message, NoteEvent, NoteId};

use super::rig::*;

fn send(rig: &mut Rig, channel: u8, pairs: &[(u8, u8)]) {
    for &(controller, byte) in pairs {
        rig.processor.receive(Message::Controller { channel, controller, value: f32::from(byte) / 127.0 });
    }
}

fn morph(rig: &Rig) -> f32 {
    rig.project.params.settings().position.0
}

#[test]
fn a_wheel_that_nobody_has_moved_takes_no_parameter_and_is_not_learned() {
    let mut rig = Rig::new();
    rig.project.params.midi.learn(Some(Control::Formant));
    for channel in 0..16 {
        send(&mut rig, channel, &[(1, 0), (64, 0), (7, 127), (10, 64), (11, 127), (74, 64), (121, 0), (1, 0)]);
    }
    assert_eq!((morph(&rig), rig.project.params.midi.learning()), (0.5, Some(Control::Formant)));
    rig.project.params.midi.learn(None);
    send(&mut rig, 4, &[(1, 127)]);
    send(&mut rig, 5, &[(1, 0)]);
    assert_eq!(morph(&rig), 1.0);
    send(&mut rig, 4, &[(1, 0)]);
    assert_eq!(morph(&rig), 0.0, "a wheel that has been moved can go back");
}

#[test]
fn a_reset_lets_go_of_what_its_own_channel_or_zone_holds() {
    let mut rig = Rig::new();
    send(&mut rig, 4, &[(1, 127)]);
    send(&mut rig, 0, &[(121, 0)]);
    assert_eq!(morph(&rig), 1.0);
    send(&mut rig, 4, &[(121, 0), (1, 0)]);
    assert_eq!(morph(&rig), 0.5);
    send(&mut rig, 15, &[(101, 0), (100, 6), (6, 3)]);
    send(&mut rig, 13, &[(1, 127)]);
    send(&mut rig, 15, &[(121, 0)]);
    assert_eq!(morph(&rig), 0.5);
}

#[test]
fn channel_10_plays_unless_a_song_has_said_that_it_is_general_midi() {
    let general_midi_on = Message::of_system_exclusive(&[0xf0, 0x7e, 0x7f, 9, 1, 0xf7]);
    for announcement in [None, general_midi_on] {
        let mut rig = Rig::of(Product::Keys);
        let note = NoteEvent::On(NoteId::of_midi(9, 60), 1.0).into();
        announcement.into_iter().chain([note]).for_each(|message| rig.processor.receive(message));
        let mut heard = [0.0; 4096];
        rig.processor.play(&mut [&mut heard], &[], 0..4096, FREE);
        assert_eq!(heard == [0.0; 4096], announcement.is_some());
        assert_eq!(rig.meters.keys.has_left_out_drums.load(Relaxed), announcement.is_some());
    }
}
