use betwixt_hosts::ENGINES;

use crate::allocator::{CALLS, COUNTING};
use crate::{LEARNED, USUAL, open, sounds};

#[test]
fn process_neither_allocates_nor_frees_while_capturing_and_taking_new_curves() {
    let ([a, b], mut plugin) = (sounds(48_000, 6.0), open(USUAL));
    COUNTING.set(true);
    plugin.reactivate(USUAL).unwrap();
    COUNTING.set(false);
    assert!(CALLS.replace(0) > 50, "the counter sees the allocations of activation, inside the bundle");

    plugin.around_process = |inside| COUNTING.set(inside);
    let names = [
        "Morph",
        "Engine",
        "Curve",
        "Pitch",
        "Dynamics",
        "Formant",
        "Mass",
        "Align",
        "Source A",
        "Source B",
        "Detail",
        "Warp 1",
        "Iterations",
        "Mix",
        "Output",
        "Bypass",
        "Gain A",
        "Free Run",
        "CC 1",
        "Dynamics modulation",
    ];
    let automation: Vec<_> =
        (0..500).map(|step| (step * 571, names[step % names.len()], (step / names.len() % 2) as f64)).collect();
    plugin.process(&a, &b, &automation).unwrap();
    plugin.wait_for_curve("neural", "perceptual").unwrap();
    plugin.process(&a, &b, &[(100, "Learn", 1.0)]).unwrap();
    plugin.load(&LEARNED).unwrap();
    for engine in 0..ENGINES.len() {
        let others = automation.iter().copied().filter(|event| !["Engine", "Morph"].contains(&event.1));
        let automation: Vec<_> = [(0, "Engine", engine as f64), (0, "Morph", 0.4)].into_iter().chain(others).collect();
        for latency in [1.0, 0.0] {
            plugin.process(&a, &b, &[&[(0, "Latency", latency)], &automation[..]].concat()).unwrap();
        }
    }
    assert_eq!(CALLS.get(), 0);
}
