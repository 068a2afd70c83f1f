use betwixt_hosts::{Automation, ENGINES, Instance, Song, keys_bundle};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};

use crate::allocator::{CALLS, COUNTING};
use crate::{LEARNED, USUAL, open, sounds};

/// What is sent besides the parameters. The first three controllers choose and set the bend range.
const PLAYING: [(&str, f64); 12] = [
    ("CC 101", 0.0),
    ("CC 100", 0.0),
    ("CC 6", 12.0),
    ("CC 1", 127.0),
    ("CC 7", 90.0),
    ("CC 64", 127.0),
    ("CC 66", 127.0),
    ("Dynamics modulation", 0.5),
    ("Morph of note 60", 0.2),
    ("CC 121", 0.0),
    ("CC 123", 0.0),
    ("CC 120", 0.0),
];

/// Takes each parameter on the plugin's own list through its values and back to its default, while notes come and go.
fn sweep(plugin: &mut Instance, samples: usize) -> Vec<Automation> {
    let params = plugin.extension::<PluginParams>().unwrap();
    let mut changes: Vec<(&'static str, f64)> = Vec::new();
    for index in 0..params.count(&plugin.handle()) {
        let mut buffer = ParamInfoBuffer::new();
        let info = params.get_info(&plugin.handle(), index, &mut buffer).unwrap();
        let name: &str = String::from_utf8_lossy(info.name).into_owned().leak();
        // A choice or a whole number has a value for each step. Anything else runs from 0 to 1.
        let values = (0..=(info.max_value as usize).min(15)).map(|step| step as f64);
        changes.extend(values.chain([info.max_value, info.default_value]).map(|value| (name, value)));
    }
    assert!(["Articulation", "Sync A", "Play B", "Glide"].iter().all(|name| changes.iter().any(|it| it.0 == *name)));
    changes.extend(PLAYING);
    let step = samples / changes.len();
    let mut automation = Vec::new();
    for (index, (name, value)) in changes.into_iter().enumerate() {
        let note = ["Note 48", "Note 55", "Note 60"][index % 3];
        automation.push((1 + index * step, note, f64::from(index % 4 != 3)));
        automation.push((1 + index * step, name, value));
    }
    automation
}

#[test]
fn process_neither_allocates_nor_frees_while_capturing_and_taking_new_curves() {
    let ([a, b], mut plugin) = (sounds(48_000, 6.0), open(USUAL));
    COUNTING.set(true);
    plugin.reactivate(USUAL).unwrap();
    COUNTING.set(false);
    assert!(CALLS.replace(0) > 50, "the counter sees the allocations of activation, inside the bundle");

    plugin.around_process = |inside| COUNTING.set(inside);
    let mut automation = sweep(&mut plugin, a.len());
    // It would start the capture again.
    automation.retain(|event| event.1 != "Learn");
    plugin.process(&a, &b, &automation).unwrap();
    plugin.wait_for_curve("neural", "perceptual").unwrap();
    plugin.process(&a, &b, &[(100, "Learn", 1.0)]).unwrap();
    assert_eq!(CALLS.get(), 0);
}

#[test]
fn no_parameter_note_or_controller_makes_either_plugin_allocate_or_free_in_any_engine_or_mode() {
    let [a, b] = sounds(48_000, 8.0);
    let effect = [[0.0, 0.0], [0.0, 2.0], [1.0, 0.0], [1.0, 2.0]].map(|mode| (false, mode));
    for (is_keys, [latency, notes]) in effect.into_iter().chain([(true, [0.0, 2.0])]) {
        let mut plugin = if is_keys { Instance::new(&keys_bundle(), USUAL).unwrap() } else { open(USUAL) };
        plugin.around_process = |inside| COUNTING.set(inside);
        plugin.song = Some(Song { beats_per_minute: 133.0, beat: 0.0, seconds: 0.0 });
        let sweep = sweep(&mut plugin, a.len());
        for engine in 0..ENGINES.len() {
            plugin.load(&LEARNED).unwrap();
            // B is a clip, so that the controls of clips have one to work on.
            let fixed = [("Latency", latency), ("Notes", notes), ("Engine", engine as f64), ("Source B", 1.0)];
            let mut automation: Vec<_> = fixed.map(|(name, value)| (0, name, value)).into();
            for &(at, name, value) in &sweep {
                automation.push((at, name, value));
                let own = fixed.iter().find(|own| own.0 == name);
                automation.extend(own.map(|&(name, value)| (at + 600, name, value)));
            }
            automation.sort_by_key(|event| event.0);
            plugin.process(&a, &b, &automation).unwrap();
            assert_eq!(CALLS.get(), 0, "Keys: {is_keys}, {fixed:?}");
        }
    }
}
