//! The low-priority thread that turns a capture into curves.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use betwixt_autoencoder::Model;
use betwixt_diffusion::{Pack, Resources, Runtime, Series, checkpoint, within};
use betwixt_engines::{Curve, Effort, EngineKind, Fits, Material};
use betwixt_learning::{Error, Pair, Study, Watch, recipe_for};
use parking_lot::Mutex;
use thread_priority::{ThreadPriority, set_current_thread_priority};

use crate::job::{Job, footing};
use crate::memory::Contents;
use crate::params::BetwixtParams;
use crate::status::Status;

/// The audio thread cannot wake the worker without a system call, so the worker looks for itself.
const POLL: Duration = Duration::from_millis(50);
/// Instances take turns with the diffusion model, which is what needs the memory.
static DIFFUSION_TURN: Mutex<()> = Mutex::new(());

/// Dropping it stops the thread and waits for it, so none of its code runs once the library is unloaded.
pub struct Worker {
    stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    pub fn start(params: Arc<BetwixtParams>, model: Arc<Model>, resources: Resources) -> Self {
        let stopping = Arc::new(AtomicBool::new(false));
        let shown = Mutex::default();
        let desk = Desk { params: params.clone(), model, resources, stopping: stopping.clone(), shown };
        let thread = std::thread::Builder::new().name("Betwixt worker".into()).spawn(move || desk.run());
        let thread =
            thread.inspect_err(|error| params.memory.lock().work.breakdown = Some(format!("no thread ({error})")));
        Self { stopping, thread: thread.ok() }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stopping.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

/// What is known of the sounds, for all engines, with the generation and the footing that it holds for.
type Studied = Option<((u64, (bool, Effort)), Study)>;

struct Desk {
    params: Arc<BetwixtParams>,
    model: Arc<Model>,
    resources: Resources,
    stopping: Arc<AtomicBool>,
    shown: Mutex<Status>,
}

impl Desk {
    fn run(&self) {
        // Where the system refuses, learning still works, at the usual priority.
        let _ = set_current_thread_priority(ThreadPriority::Min);
        let mut studied = None;
        while !self.stopping.load(Ordering::Relaxed) {
            let job = Job::next(&mut self.params.memory.lock(), self.params.settings().controls);
            match job {
                Some(job) => self.work_on(&job, &mut studied),
                None => {
                    studied = None;
                    std::thread::park_timeout(POLL);
                }
            }
            self.repaint_if_changed();
        }
    }

    fn work_on(&self, job: &Job, studied: &mut Studied) {
        let watch = |progress: f32| {
            let searching = Some((job.controls.engine, job.curve, (100.0 * progress) as u8));
            self.report(job, |contents| contents.work.searching = searching)
                && footing(&self.params.settings().controls) == footing(&job.controls)
                && !self.stopping.load(Ordering::Relaxed)
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.find_curve(job, studied, &watch)));
        self.report(job, |contents| {
            contents.work.searching = None;
            match outcome {
                Ok(outcome) => job.finish(contents, outcome),
                Err(panic) => {
                    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                    contents.work.breakdown = Some(text.unwrap_or("an internal error").into());
                }
            }
        });
    }

    fn find_curve(&self, job: &Job, studied: &mut Studied, watch: Watch) -> Result<(Curve, Fits), Error> {
        checkpoint(watch, 0.0)?;
        let key = (job.generation, footing(&job.controls));
        studied.take_if(|(held, _)| *held != key);
        let (_, study) = studied.get_or_insert_with(|| {
            let [a, b] = job.capture.unpack().expect("a capture is checked when it is restored");
            (key, Study::new(&a, &b, job.controls.align))
        });
        let consult = |pair: &Pair, watch: Watch| self.consult_model(job, pair, watch);
        let material = |fits: &Fits| Material { fits: fits.clone(), ..Material::new(self.model.clone()) };
        let (curve, fits) = match job.fits.clone() {
            Some(fits) => {
                (study.diffusion_curve(job.controls, material(&fits), &consult, watch)?.map(|it| it.curve), fits)
            }
            None => {
                let fitted = if job.controls.engine == EngineKind::Diffusion { 0.9 } else { 0.0 };
                let fits = study.fit(job.controls.engine, &consult, &within(watch, [0.0, fitted]))?;
                (study.perceptual_curve(job.controls, material(&fits), &within(watch, [fitted, 1.0]))?, fits)
            }
        };
        Ok((curve.unwrap_or(Curve::linear()), fits))
    }

    /// The pack is held only for this, so an idle instance has none of its memory.
    fn consult_model(&self, job: &Job, pair: &Pair, watch: Watch) -> Result<Series, betwixt_diffusion::Error> {
        let _turn = loop {
            checkpoint(watch, 0.0)?;
            if let Some(turn) = DIFFUSION_TURN.try_lock_for(POLL) {
                break turn;
            }
        };
        let folder = job.pack.as_ref().unwrap_or(&self.resources.pack);
        let mut pack = Pack::load(&Runtime::load(&self.resources)?, folder, job.device, watch)?;
        self.report(job, |contents| contents.work.device = Some(pack.device()));
        let series = Series::new(&mut pack, [&pair.a, &pair.b], recipe_for(job.controls.effort), watch);
        self.report(job, |contents| {
            (contents.work.device, contents.work.gpu_failure) =
                (Some(pack.device()), pack.gpu_failure().map(Into::into));
        });
        series
    }

    /// Makes the change if the job is still wanted, and says whether it is.
    fn report(&self, job: &Job, change: impl FnOnce(&mut Contents)) -> bool {
        let mut contents = self.params.memory.lock();
        let wanted = contents.generation == job.generation;
        if wanted {
            change(&mut contents);
        }
        drop(contents);
        self.repaint_if_changed();
        wanted
    }

    fn repaint_if_changed(&self) {
        let status = Status::of(&self.params);
        let mut shown = self.shown.lock();
        self.params.memory.repaint.request_repaint_with(*shown != status);
        *shown = status;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::memory::Memory;

    #[test]
    fn without_the_runtime_the_perceptual_curve_plays_and_the_status_says_why() {
        let params = Arc::new(BetwixtParams::new(Memory::new()));
        let tone = |step: f32| (0..41_000).map(|at| (at as f32 * step).sin() / 2.0).collect::<Vec<_>>();
        params.memory.activate(8000, 1, Model::bundled().unwrap()).0.listen(&[&mut tone(0.2)], &[&mut tone(0.9)], None);
        let resources = Resources::in_folder("no-such-folder".as_ref());
        let _worker = Worker::start(params.clone(), Model::bundled().unwrap(), resources);

        let poll = |_| {
            std::thread::sleep(POLL);
            Some(Status::of(&params)).filter(|status| !status.warnings.is_empty())
        };
        let status = (0..6000).find_map(poll).unwrap();
        assert!(status.activity.ends_with("The Perceptual curve is playing."), "{status:?}");
        assert!(status.warnings[0].starts_with("No Diffusion curve: ONNX Runtime at "), "{status:?}");
        assert!(status.warnings[0].contains("no-such-folder"));
    }
}
