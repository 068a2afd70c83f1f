use crate::*;

#[test]
fn without_detail_the_trained_decoder_alone_gives_each_sound_a_spectrum_nearer_its_own() {
    let compressed = |sound: &Sound| magnitudes(sound).iter().map(|magnitude| magnitude.powf(0.3)).collect::<Vec<_>>();
    let sounds = [factory("organ"), factory("drums")];
    for (end, own, other) in [(0.0, &sounds[0], &sounds[1]), (1.0, &sounds[1], &sounds[0])] {
        let decoded = compressed(&hybrid(&sounds[0], &sounds[1], end, Controls { detail: 0.0, ..Controls::default() }));
        let (to_own, to_other) = (error_db(&decoded, &compressed(own)), error_db(&decoded, &compressed(other)));
        assert!((-30.0..-6.0).contains(&to_own) && to_own < to_other - 3.0, "{to_own} dB and {to_other} dB");
    }
}

#[test]
fn each_warp_changes_the_sound_and_not_its_level() {
    let (a, b) = (factory("voice"), factory("drums"));
    let plain = hybrid(&a, &b, 0.5, Controls::default());
    for latent in 0..10 {
        let mut controls = Controls::default();
        controls.warp[latent] = 2.0;
        let warped = hybrid(&a, &b, 0.5, controls);
        assert!(error_db(&magnitudes(&warped), &magnitudes(&plain)) > -30.0, "Warp {}", latent + 1);
        assert!((power_db(&warped[0]) - power_db(&plain[0])).abs() < 3.0, "Warp {}", latent + 1);
    }
}
