//! What a render reads and writes besides plain WAV: tables, lists, other formats and long sounds.

use std::fs;

use betwixt_clips::{Clip, Encoding, Reader, Writer};

use crate::{Desk, largest_difference};

#[test]
fn a_drawn_sweep_is_at_each_end_when_its_table_says() {
    let desk = Desk::new();
    fs::write(desk.path("course.csv"), "\u{feff}Zeit;Morph\r\n0,5;1\r\n0,8;0\r\n1,4;0\r\n1,4;100%\r\n").unwrap();
    desk.succeed("render a.wav b.wav -o out.wav --sweep course.csv --curve linear");
    let [out, a, b] = ["out.wav", "a.wav", "b.wav"].map(|name| desk.read(name).channels.remove(0));
    for (hundredths, expected) in [(0..40, &b), (90..130, &a), (150..200, &b)] {
        let samples = hundredths.start * 441..hundredths.end * 441;
        assert!(largest_difference(&out[samples.clone()], &expected[samples]) < 1e-4, "{hundredths:?}");
    }
    desk.fail("render a.wav b.wav -o course.csv --sweep course.csv", 1, "is one of the inputs");
    desk.fail("render a.wav b.wav -o out.wav --sweep b.wav", 1, "b.wav is not a text file");
}

#[test]
fn sweep_can_stand_before_either_sound() {
    let desk = Desk::new();
    let [usual, first, between] = ["a.wav b.wav --sweep", "--sweep a.wav b.wav", "a.wav --sweep b.wav"].map(|words| {
        desk.succeed(&format!("render {words} -o out.wav --curve linear"));
        desk.read("out.wav")
    });
    assert!(usual == first && usual == between);
    desk.fail("render a.wav -o out.wav", 2, "give two audio files");
}

#[test]
fn the_extension_and_the_flags_choose_the_format_and_clipping_is_reported() {
    let desk = Desk::new();
    assert_eq!(desk.succeed("render a.wav b.wav -o out.FLAC --morph 1 --curve linear"), "");
    assert!(fs::read(desk.path("out.FLAC")).unwrap().starts_with(b"fLaC"));
    assert!(largest_difference(&desk.read("out.FLAC").channels[0], &desk.read("b.wav").channels[0]) < 1e-4);
    let messages = desk.succeed("render a.wav b.wav -o steps --steps 2 --bits 16 --output 12 --curve linear");
    assert!(
        messages.contains("00.wav clips at") && desk.path("steps/00.wav").metadata().unwrap().len() == 44 + 4 * 88_200
    );
    for (flags, cause) in
        [("out.mp3", "not .mp3"), ("out.flac --bits 32", "16 or 24"), ("out.wav --format flac", "agree")]
    {
        desk.fail(&format!("render a.wav b.wav -o {flags}"), 2, cause);
    }
}

#[test]
fn a_list_renders_every_pair_that_it_can_and_names_the_others() {
    let desk = Desk::new();
    fs::write(desk.path("pairs.csv"), "A;B;Name\na.wav;b.wav\na.wav;gone.wav\nb.wav;a.wav;back again\n").unwrap();
    let (status, messages) = desk.run_with("render --list pairs.csv -o all --curve linear", "".as_ref());
    assert!(
        status == 1 && messages.contains("gone.wav cannot be opened") && messages.contains("1 of the 3"),
        "{messages}"
    );
    desk.succeed("render b.wav a.wav -o one.wav --curve linear");
    assert!(desk.read("all/back again.wav") == desk.read("one.wav") && desk.path("all/a-b.wav").exists());

    fs::write(desk.path("pairs.csv"), "a.wav\tb.wav\nb.wav\tb.wav\ta\n").unwrap();
    desk.fail("render --list pairs.csv -o .", 1, "a.wav is one of the inputs");
    fs::write(desk.path("pairs.csv"), "a.wav,b.wav\na.wav,b.wav\n").unwrap();
    desk.fail("render --list pairs.csv -o new", 1, "again after line 1");
}

#[test]
fn any_list_is_rendered_or_refused_and_nothing_is_written_outside_the_folder() {
    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(2));
    desk.write("c.wav", &Clip { sample_rate_hz: 8000, channels: vec![vec![0.5; 10]] });
    for _ in 0..60 {
        let pieces = ["c.wav,c.wav", "c.wav", ",", ",", ";", "\n", "\"", "..", "/", "x", " "];
        let text: String = (0..random.usize(1..7)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        fs::write(desk.path("pairs.csv"), &text).unwrap();
        let (status, messages) = desk.run_with("render --list pairs.csv -o all --curve linear", "".as_ref());
        assert!(status == 0 || status == 1 && messages.contains("error: "), "{text:?}: {messages}");
        let _ = fs::remove_dir_all(desk.path("all"));
        assert_eq!(desk.files().len(), 5, "{text:?}");
    }
}

#[test]
fn a_render_has_no_limit_of_length_unless_it_is_aligned() {
    let desk = Desk::new();
    desk.write("long.wav", &desk.read("a.wav").resampled(2000).fitted(2000 * 630, 1));
    desk.succeed("render long.wav b.wav -o out.wav --sweep --engine transport");
    let last = std::slice::from_ref(&(2000 * 630 - 20..2000 * 630));
    let [out, b] = ["out.wav", "b.wav"]
        .map(|name| betwixt_clips::Stream::open(&desk.path(name), 2000, 2).unwrap().excerpts(last).unwrap());
    assert!(b.power() > 0.0 && largest_difference(&out.channels[0], &b.channels[0]) < 1e-3);
    desk.fail("render long.wav b.wav -o out.wav --align", 1, "long.wav is longer than 10 min");
}

#[test]
fn old_steps_and_a_sweep_far_longer_than_the_sound_get_a_warning() {
    let desk = Desk::new();
    let steps = |count: usize| desk.succeed(&format!("render a.wav b.wav -o steps --steps {count} --curve linear"));
    assert!(steps(3).is_empty() && steps(3).is_empty() && steps(2).contains("02.wav on"));
    fs::write(desk.path("course.csv"), "0,0\n1500,1").unwrap();
    assert!(desk.succeed("render a.wav b.wav -o out.wav --sweep course.csv --curve linear").contains("runs to 1500 s"));
}

#[test]
fn a_list_passes_over_only_its_comments_and_its_header() {
    let desk = Desk::new();
    desk.write("#1 kick.wav", &desk.read("a.wav"));
    fs::write(desk.path("pairs.csv"), "Pairs\nA,B\nflute,violin\n# a.wav,b.wav\n#1 kick.wav,b.wav\n").unwrap();
    let (_, messages) = desk.run_with("render --list pairs.csv -o all --curve linear", "".as_ref());
    assert!(messages.contains("1 of the 2") && desk.path("all/#1 kick-b.wav").exists(), "{messages}");
    fs::write(desk.path("pairs.csv"), "x.wav,y.wav\n").unwrap();
    desk.fail("render --list pairs.csv -o none", 1, "x.wav cannot be opened");
}

#[test]
fn at_an_end_an_integer_file_comes_back_to_the_bit_and_every_render_has_the_time_stamp_of_a() {
    let desk = Desk::new();
    let mut a = desk.read("a.wav");
    a.channels[0].resize(120_000, 0.0);
    let mut writer =
        Writer::create_stamped(&desk.path("a.wav"), Encoding::Wav { bits: 24 }, 44_100, 1, a.len(), Some(3600.5))
            .unwrap();
    writer.write(&a.channels).unwrap();
    writer.finish().unwrap().0.commit().unwrap();
    for (flags, out) in [
        ("--morph 0 --bits 24 -o out.wav", "out.wav"),
        ("--align -o out.flac", "out.flac"),
        ("--steps 2 -o steps", "steps/01.wav"),
    ] {
        desk.succeed(&format!("render a.wav b.wav --curve linear {flags}"));
        assert_eq!(Reader::open(&desk.path(out)).unwrap().time_stamp_seconds(), Some(3600.5), "{flags}");
    }
    assert!(desk.read("out.wav") == desk.read("a.wav").with_channels(2));
}
