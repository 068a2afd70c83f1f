//! The low-priority thread that turns two sounds into curves.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{JoinHandle, ThreadId};
use std::time::{Duration, Instant};

use betwixt_diffusion::{Pack, Resources, Runtime, Series, checkpoint, within};
use betwixt_engines::{Curve, Effort, EngineKind, Fits, Material};
use betwixt_learning::{Error, Pair, Study, Watch, recipe_for};
use parking_lot::{Mutex, MutexGuard};
use thread_priority::{ThreadPriority, set_current_thread_priority};

use crate::job::{Found, Job};
use crate::memory::Contents;
use crate::params::BetwixtParams;
use crate::take::Take;

/// The audio thread cannot wake the worker without a system call, so the worker looks for itself.
const POLL: Duration = Duration::from_millis(50);

/// The rest goes to measuring the steps of the curve that was found.
const SEARCHING_SHARE_OF_TIME: f32 = 0.85;

const LONGEST_GOODBYE: Duration = Duration::from_millis(800);

static TURN: Mutex<()> = Mutex::new(());
static LAST_TO_HAVE_THE_TURN: Mutex<Option<ThreadId>> = Mutex::new(None);

/// Waits for a thread that has been told to stop, so that none of its code runs once the library is unloaded.
///
/// Packing or resampling a long clip cannot be stopped part-way. On Linux the library is never unloaded, so such a
/// thread is left to end by itself; but not one that may be inside ONNX Runtime, which must not outlive the host.
pub fn see_out<T>(thread: JoinHandle<T>) {
    let mut since = Instant::now();
    while cfg!(target_os = "linux") && !thread.is_finished() {
        if TURN.is_locked() && *LAST_TO_HAVE_THE_TURN.lock() == Some(thread.thread().id()) {
            since = Instant::now();
        } else if since.elapsed() > LONGEST_GOODBYE {
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    drop(thread.join());
}

/// Instances queue for the diffusion model and for training, which need the memory. `None` if `watch` gives up.
pub fn wait_for_turn(watch: Watch) -> Option<MutexGuard<'static, ()>> {
    let turn = std::iter::from_fn(|| watch(0.0).then(|| TURN.try_lock_for(POLL))).flatten().next();
    turn.inspect(|_| *LAST_TO_HAVE_THE_TURN.lock() = Some(std::thread::current().id()))
}

/// The error is the panic's message.
pub fn survive<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        text.unwrap_or("an internal error").into()
    })
}

/// Where the system refuses, the work is still done, at the usual priority.
pub fn give_way() {
    // Nice 10 on Linux, and below normal on Windows. At the very lowest, a busy machine would starve the thread, and
    // the host would wait seconds for it to stop.
    const LOW: u8 = 22;
    let _ = set_current_thread_priority(LOW.try_into().map_or(ThreadPriority::Min, ThreadPriority::Crossplatform));
}

pub fn resources() -> Resources {
    Resources::of_binary(&process_path::get_dylib_path().unwrap_or_default())
}

/// Dropping it stops the thread, and sees it out.
pub struct Worker {
    stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    pub fn start(params: Arc<BetwixtParams>, resources: Resources) -> Self {
        let stopping = Arc::new(AtomicBool::new(false));
        let desk = Desk { params: params.clone(), resources, stopping: stopping.clone() };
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
            see_out(thread);
        }
    }
}

/// What is known of a pair, for all engines, with the generation, the sounds, Align and the Effort that it holds for.
type Studied = Option<((u64, [Take; 2], (bool, Effort)), Study)>;

struct Desk {
    params: Arc<BetwixtParams>,
    resources: Resources,
    stopping: Arc<AtomicBool>,
}

impl Desk {
    fn run(&self) {
        give_way();
        let (mut studied, mut checked_generation) = (None, None);
        while !self.stopping.load(Ordering::Relaxed) {
            if let Err(cause) = survive(|| self.take_a_step(&mut studied, &mut checked_generation)) {
                let work = &mut self.params.memory.lock().work;
                (work.searching, work.breakdown, studied) = (None, Some(cause), None);
            }
        }
    }

    /// A clip that was captured is played, with or without a window.
    fn collect(&self) {
        self.params.memory.collect();
        let new_clips = std::mem::take(&mut self.params.memory.lock().new_clips);
        (0..2).filter(|&side| new_clips[side]).for_each(|side| drop(crate::values::play_clip(&self.params, side)));
    }

    fn take_a_step(&self, studied: &mut Studied, checked_generation: &mut Option<u64>) {
        self.collect();
        let mut contents = self.params.memory.lock();
        let (job, generation) = (Job::next(&mut contents, self.params.settings().controls), contents.generation);
        let pack = contents.stored.pack.clone();
        drop(contents);
        // A project may have all that it needs from a pack, and should still say that the pack has gone.
        if checked_generation.replace(generation) != Some(generation) {
            let missing = pack.filter(|folder| !folder.is_dir());
            self.params.memory.lock().work.missing_pack = missing;
        }
        match job {
            Some(job) => self.work_on(&job, studied),
            None => {
                *studied = None;
                std::thread::park_timeout(POLL);
            }
        }
    }

    fn work_on(&self, job: &Job, studied: &mut Studied) {
        let watch = |progress: f32| {
            self.collect();
            let searching = Some((job.controls.engine, job.curve, (100.0 * progress) as u8));
            self.report(job, |contents| contents.work.searching = searching)
                && !job.has_to_give_way(&self.params.memory.lock(), &self.params.settings().controls)
                && !self.stopping.load(Ordering::Relaxed)
        };
        let outcome = self.find_curve(job, studied, &watch);
        self.report(job, |contents| {
            contents.work.searching = None;
            job.finish(contents, outcome);
        });
    }

    fn find_curve(&self, job: &Job, studied: &mut Studied, watch: Watch) -> Result<Found, Error> {
        checkpoint(watch, 0.0)?;
        let key = (job.generation, job.sounds.clone(), (job.controls.align, job.controls.effort));
        studied.take_if(|(held, _)| *held != key);
        let (_, study) = studied.get_or_insert_with(|| {
            let [a, b] = betwixt_offline::conformed(&job.sounds[0].unpack(), &job.sounds[1].unpack());
            (key, Study::new(&a, &b, job.controls.align))
        });
        let consult = |pair: &Pair, watch: Watch| self.consult_model(job, pair, watch);
        let material = |fits: &Fits| Material { fits: fits.clone(), ..job.material.clone() };
        let searching = &within(watch, [0.0, SEARCHING_SHARE_OF_TIME]);
        let (curve, fits) = match job.fits.clone() {
            Some(fits) => {
                (study.diffusion_curve(job.controls, material(&fits), &consult, searching)?.map(|it| it.curve), fits)
            }
            None => {
                let fitted = if job.controls.engine == EngineKind::Diffusion { 0.9 } else { 0.0 };
                let fits = study.fit(job.controls.engine, &consult, &within(searching, [0.0, fitted]))?;
                (study.perceptual_curve(job.controls, material(&fits), &within(searching, [fitted, 1.0]))?, fits)
            }
        };
        let measuring = &within(watch, [SEARCHING_SHARE_OF_TIME, 1.0]);
        let steps = curve.map(|curve| study.step_sizes(job.controls, material(&fits), &curve, measuring));
        Ok(Found { curve: curve.unwrap_or(Curve::linear()), steps: steps.transpose()?.flatten(), fits })
    }

    /// The pack is held only for this, so an idle instance has none of its memory.
    fn consult_model(&self, job: &Job, pair: &Pair, watch: Watch) -> Result<Series, betwixt_diffusion::Error> {
        let _turn = wait_for_turn(watch).ok_or(betwixt_diffusion::Error::Cancelled)?;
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
        wanted
    }
}
