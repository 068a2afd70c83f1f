//! The low-priority thread that turns a capture into curves.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use betwixt_autoencoder::Model;
use betwixt_diffusion::{DeviceChoice, Pack, Resources, Runtime, checkpoint};
use betwixt_engines::{Controls, Curve, EngineKind, Material, Orbits, Unfit};
use betwixt_learning::{Error, Guide, Learner, Pair, Watch};
use parking_lot::Mutex;
use thread_priority::{ThreadPriority, set_current_thread_priority};

use crate::memory::Contents;
use crate::params::{BetwixtParams, CurveChoice};
use crate::state::{Capture, Curves};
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

struct Job {
    generation: u64,
    capture: Arc<Capture>,
    controls: Controls,
    curve: CurveChoice,
    /// The fit that a Diffusion curve goes on with.
    orbits: Option<Arc<Orbits>>,
}

enum Outcome {
    Found(Box<Curve>, Option<Arc<Orbits>>),
    Unfit(Unfit),
}

impl Job {
    /// The first curve that is missing: the current engine's first, and Perceptual before Diffusion.
    fn next(contents: &Contents, controls: Controls) -> Option<Self> {
        let capture = contents.stored.capture.clone().filter(|_| contents.work.breakdown.is_none())?;
        let missing = |engine: EngineKind| match contents.stored.curves.get(&engine).filter(|curves| !curves.outdated) {
            None if engine == EngineKind::Attractor && contents.work.unfit.is_some() => None,
            None => Some((controls.with_engine(engine), CurveChoice::Perceptual)),
            Some(Curves { controls, diffusion: None, .. }) if contents.work.diffusion_failure.is_none() => {
                Some((*controls, CurveChoice::Diffusion))
            }
            Some(_) => None,
        };
        let (controls, curve) = [controls.engine].into_iter().chain(EngineKind::ALL).find_map(missing)?;
        let found = contents.stored.curves.get(&controls.engine).filter(|_| curve == CurveChoice::Diffusion);
        let orbits = found.and_then(|curves| curves.orbits.clone());
        Some(Self { generation: contents.generation, capture, controls, curve, orbits })
    }
}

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
        let mut guide = None;
        while !self.stopping.load(Ordering::Relaxed) {
            let (mut contents, controls) = (self.params.memory.lock(), self.params.settings().controls);
            if contents.stored.curves.values().any(|curves| !curves.outdated && curves.controls.align != controls.align)
            {
                contents.search_again();
            }
            let job = Job::next(&contents, controls);
            drop(contents);
            match job {
                Some(job) => self.work_on(&job, &mut guide),
                None => std::thread::park_timeout(POLL),
            }
            self.repaint_if_changed();
        }
    }

    /// `guide` keeps the diffusion model's result, with its generation, for the other engines.
    fn work_on(&self, job: &Job, guide: &mut Option<(u64, Guide)>) {
        let watch = |progress: f32| {
            let searching = Some((job.controls.engine, job.curve, (100.0 * progress) as u8));
            self.report(job, |contents| contents.work.searching = searching) && !self.stopping.load(Ordering::Relaxed)
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.find_curve(job, guide, &watch)));
        self.report(job, |contents| {
            contents.work.searching = None;
            match outcome {
                Ok(Ok(Outcome::Found(curve, orbits))) => store(contents, job, *curve, orbits),
                Ok(Ok(Outcome::Unfit(cause))) => {
                    contents.work.unfit = Some(cause);
                    contents.stored.curves.remove(&job.controls.engine);
                    contents.publish(false);
                }
                Ok(Err(Error::Cancelled)) => {}
                Ok(Err(error)) => contents.work.diffusion_failure = Some(error.to_string()),
                Err(panic) => {
                    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                    contents.work.breakdown = Some(text.unwrap_or("an internal error").into());
                }
            }
        });
    }

    fn find_curve(&self, job: &Job, guide: &mut Option<(u64, Guide)>, watch: Watch) -> Result<Outcome, Error> {
        const GUIDE_SHARE_OF_TIME: f32 = 0.8;
        checkpoint(watch, 0.0)?;
        let [a, b] = job.capture.unpack().expect("a capture is checked when it is restored");
        let mut orbits = job.orbits.clone();
        if job.controls.engine == EngineKind::Attractor && orbits.is_none() {
            match Orbits::fit([&a.channels, &b.channels], a.sample_rate_hz) {
                Ok(fitted) => orbits = Some(Arc::new(fitted)),
                Err(cause) => return Ok(Outcome::Unfit(cause)),
            }
        }
        let pair = Pair::as_played(&a, &b, job.controls.align).shortened();
        let material = Material { orbits: orbits.clone(), ..Material::new(self.model.clone()) };
        let mut learner = Learner::new(&pair, job.controls, material);
        if job.curve == CurveChoice::Perceptual || !learner.has_a_way_to_go() {
            return Ok(Outcome::Found(learner.perceptual_curve(watch)?.into(), orbits));
        }
        let (_, guide) = match guide {
            Some(guide) if guide.0 == job.generation => guide,
            _ => guide
                .insert((job.generation, self.consult_model(job, &pair, &|done| watch(done * GUIDE_SHARE_OF_TIME))?)),
        };
        let found = learner.diffusion_curve(guide, &|done| watch(1.0 - (1.0 - done) * (1.0 - GUIDE_SHARE_OF_TIME)))?;
        Ok(Outcome::Found(found.curve.into(), orbits))
    }

    /// The pack is held only for this, so an idle instance has none of its memory.
    fn consult_model(&self, job: &Job, pair: &Pair, watch: Watch) -> Result<Guide, Error> {
        let _turn = loop {
            checkpoint(watch, 0.0)?;
            if let Some(turn) = DIFFUSION_TURN.try_lock_for(POLL) {
                break turn;
            }
        };
        let runtime = Runtime::load(&self.resources.runtime)?;
        checkpoint(watch, 0.0)?;
        let mut pack = Pack::load(&runtime, &self.resources.pack, DeviceChoice::Auto)?;
        self.report(job, |contents| contents.work.device = Some(pack.device()));
        Guide::new(pair, &mut pack, watch)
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

fn store(contents: &mut Contents, job: &Job, curve: Curve, orbits: Option<Arc<Orbits>>) {
    let all = &mut contents.stored.curves;
    match all.get_mut(&job.controls.engine) {
        Some(curves) if job.curve == CurveChoice::Diffusion => curves.diffusion = Some(curve),
        _ => {
            all.insert(
                job.controls.engine,
                Curves { controls: job.controls, outdated: false, perceptual: curve, diffusion: None, orbits },
            );
        }
    }
    contents.publish(false);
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
