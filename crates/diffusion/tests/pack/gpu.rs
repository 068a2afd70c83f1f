//! The real WebGPU provider, on SwiftShader. A process finds its Vulkan drivers once, so each case has its own.

use betwixt_diffusion::{Device, NoisedLatents, SampledLatent};

use crate::*;

const SWIFTSHADER: &str = "/usr/lib/chromium/vk_swiftshader_icd.json";

/// Runs the calling test again with this driver, unless that is what is happening.
fn has_driver(driver: &str) -> bool {
    if std::env::var("VK_ICD_FILENAMES").is_ok_and(|chosen| chosen == driver) {
        return true;
    }
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", std::thread::current().name().unwrap(), "--nocapture"]).env("VK_ICD_FILENAMES", driver);
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && said.contains("1 passed"), "{said}");
    println!("{said}");
    false
}

#[test]
fn webgpu_predicts_and_takes_gradients_as_the_cpu_does_but_a_software_adapter_never_wins() {
    if !has_driver(SWIFTSHADER) {
        return;
    }
    let [on_gpu, on_cpu] =
        [(DeviceChoice::Gpu, Device::WebGpu), (DeviceChoice::Auto, Device::Cpu)].map(|(choice, device)| {
            let mut pack = load(&resources().pack, choice).unwrap();
            let (window, _) = pack.front_end().window(&pack.front_end().log_mel(&factory("voice")), 0);
            let sound = pack.encode(&window, GO_ON).unwrap();
            pack.loras[0].0.iter_mut().flatten().zip(0..).for_each(|(value, at)| *value = (at % 7 - 3) as f32 / 100.0);
            let (noise, embeddings) = (sound.latent.repeat(2), sound.embedding.repeat(2));
            let draw = NoisedLatents {
                latents: [&sound.latent; 2],
                timesteps: [100, 700],
                noise: &noise,
                embeddings: Some(&embeddings),
            };
            let gradients = pack.gradients(draw, GO_ON).unwrap();
            let traveller = SampledLatent { state: sound.latent, embedding: sound.embedding, guidance: 2.0 };
            let noise = pack.predict_noise(&[traveller], 500, GO_ON).unwrap().remove(0);
            assert_eq!((pack.device(), pack.gpu_failure()), (device, None));
            [noise, gradients.embeddings, gradients.lora.0.concat()]
        });
    for (of_gpu, of_cpu) in on_gpu.iter().zip(&on_cpu) {
        let error = relative_error(of_gpu, of_cpu);
        println!("relative error {error:e}");
        assert!(0.0 < error && error < 1e-3, "other arithmetic rounds otherwise, so no error means no GPU: {error}");
    }
}

#[test]
fn with_no_gpu_asking_for_one_fails_each_time_and_auto_takes_the_cpu() {
    if has_driver("no-such-driver.json") {
        for _ in 0..2 {
            assert!(matches!(load(&resources().pack, DeviceChoice::Gpu), Err(Error::NoGpu(_))));
        }
        assert_eq!(load(&resources().pack, DeviceChoice::Auto).unwrap().device(), Device::Cpu);
    }
}
