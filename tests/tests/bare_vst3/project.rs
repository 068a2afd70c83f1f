//! What the host is told of its project, and the presets in its browser.

use betwixt_clips::Clip;
use betwixt_hosts::{bundle, silence};
use vst3::Steinberg::Vst::RestartFlags_::{kLatencyChanged, kParamValuesChanged};
use vst3::Steinberg::Vst::{IEditController, IEditControllerTrait};

use crate::context::Told;
use crate::host::{Instance, RATE};
use crate::sounds;

#[test]
fn a_capture_marks_the_project_with_no_editor_open() {
    let ([a, b], plugin) = (sounds(6.0), Instance::new());
    assert_eq!(plugin.context.run(), []);
    plugin.process(&a, &b, &[]);
    plugin.until_told(Told::Dirty);
}

#[test]
fn a_value_that_is_set_while_audio_runs_is_read_back_at_once_and_is_played_from_its_own_sample() {
    let ([a, b], plugin) = (sounds(0.1), Instance::new());
    let controller = plugin.component.cast::<IEditController>().unwrap();
    // SAFETY: zeroes are valid for the structure that the call fills.
    unsafe {
        let mut morph = std::mem::zeroed();
        controller.getParameterInfo(0, &mut morph);
        controller.setParamNormalized(morph.id, 0.75);
    }
    assert_eq!(plugin.moved_parameters(), [("Morph", 0.75)]);
    assert!(String::from_utf8(plugin.save()).unwrap().contains(r#""morph":{"f32":0.5}"#));
    plugin.process(&a, &b, &[(0, "Morph", 0.25)]);
    assert_eq!(plugin.moved_parameters(), [("Morph", 0.25)]);
}

#[test]
fn a_new_latency_is_announced_on_the_main_thread_and_plays_only_then() {
    let ([a, b], plugin) = (sounds(0.3), Instance::new());
    let is_delayed_by =
        |latency: usize, heard: Clip| heard.channels[0][latency..] == a.channels[0][..a.len() - latency];
    assert!(is_delayed_by(4096, plugin.process(&a, &b, &[(0, "Mix", 0.0), (0, "Latency", 1.0)])));
    assert_eq!(plugin.until_told(Told::Restart(kLatencyChanged)).len(), 1);
    assert!(is_delayed_by(128, plugin.process(&a, &b, &[])));
    assert_eq!(plugin.context.run(), []);
}

#[test]
fn every_preset_file_loads_sounds_for_ever_and_leaves_the_latency_alone() {
    let (plugin, nothing) = (Instance::new(), silence(RATE, 0.3));
    plugin.process(&nothing, &nothing, &[(0, "Latency", 1.0)]);
    let entries = bundle().with_file_name("Presets").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = entries.filter(|path| path.is_file()).collect();
    let [track, _] = sounds(0.5);
    assert!(files.len() >= 24);
    for path in files {
        let file = std::fs::read(&path).unwrap();
        let number = |at: usize| u64::from_le_bytes(file[at..at + 8].try_into().unwrap()) as usize;
        let list = number(40);
        assert!(file.starts_with(b"VST3\x01\0\0\x0042657477697874536F756E644D727068"));
        assert!(file[list..].starts_with(b"List\x02\0\0\0Comp"));
        assert!(plugin.load(&file[number(list + 12)..][..number(list + 20)]));
        plugin.until_told(Told::Restart(kParamValuesChanged));
        assert!(String::from_utf8(plugin.save()).unwrap().contains(path.file_stem().unwrap().to_str().unwrap()));
        assert_eq!(plugin.latency_and_tail_samples(), [128, u32::MAX as usize]);
        let needs_notes = plugin.moved_parameters().iter().any(|(name, _)| *name == "Notes");
        assert!(needs_notes || plugin.process(&track, &track, &[]).power() > 1e-7, "{path:?}");
    }
}
