//! The Diffusion engine.

use betwixt_hosts::{Automation, factory_sound};
use serde_json::json;

use crate::{LEARNED, USUAL, open, reopen, residue_db, sounds};

const DIFFUSION: Automation = (0, "Engine", 4.0);

#[test]
fn with_live_sources_the_captures_hybrids_play_in_the_middle_and_neural_plays_until_they_are_ready() {
    let ([a, b], [c, d]) = (sounds(48_000, 1.0), ["oboe", "drums"].map(|name| factory_sound(name, 48_000, 1.0)));
    let heard = reopen(USUAL).bounce(&a, &b, &[DIFFUSION]).unwrap();
    assert!(heard.power() > 1e-4 && heard == reopen(USUAL).bounce(&c, &d, &[DIFFUSION]).unwrap());
    assert!(
        residue_db(&reopen(USUAL).bounce(&c, &d, &[DIFFUSION, (0, "Morph", 1.0)]).unwrap(), &d, 0..d.len()) < -60.0
    );
    assert!(open(USUAL).bounce(&a, &b, &[DIFFUSION]).unwrap() == open(USUAL).bounce(&a, &b, &[]).unwrap());
}

#[test]
fn when_a_pack_is_refused_the_hybrids_of_the_one_before_play_on() {
    let ([a, b], mut memory, mut plugin) = (sounds(48_000, 1.0), LEARNED.memory(), open(USUAL));
    memory["pack"] = json!("no-such-pack");
    for engine in ["diffusion", "timbral"] {
        memory["curves"][engine]["outdated"] = json!(true);
    }
    plugin.load(&LEARNED.with_memory(&memory)).unwrap();
    plugin.process(&a, &b, &[DIFFUSION]).unwrap();
    plugin.wait_for_curve("timbral", "perceptual").unwrap();
    plugin.reactivate(USUAL).unwrap();
    assert!(plugin.bounce(&a, &b, &[]).unwrap() == reopen(USUAL).bounce(&a, &b, &[DIFFUSION]).unwrap());
}

#[test]
fn damaged_hybrids_are_refused_with_the_rest_of_what_was_learned() {
    let [a, b] = sounds(48_000, 1.0);
    for (place, value) in
        [("places/1", json!(7)), ("body/pictures/levels/2", json!("AAAA")), ("body/pictures/centres_hz", json!([]))]
    {
        let (mut memory, mut plugin) = (LEARNED.memory(), open(USUAL));
        *memory.pointer_mut(&format!("/curves/diffusion/hybrids/{place}")).unwrap() = value;
        let _ = plugin.load(&LEARNED.with_memory(&memory));
        assert!(plugin.bounce(&a, &b, &[DIFFUSION]).unwrap() == open(USUAL).bounce(&a, &b, &[]).unwrap(), "{place}");
    }
}
