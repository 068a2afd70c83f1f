//! A bounce waits for what it will play, and for nothing else.

use std::thread::JoinHandle;

use betwixt_engines::EngineKind;

use super::rig::*;
use crate::project::bounces::WaitingBounce;
use crate::worker::threads;

/// It is on a thread of its own, so that one which never ends fails the test, and does not hang it.
fn bounce(mut rig: Rig) -> JoinHandle<Rig> {
    std::thread::spawn(move || {
        rig.processor.set_offline(true);
        assert!(rig.play(1).power() > 1e-5);
        rig
    })
}

fn finished(bounce: JoinHandle<Rig>) -> Rig {
    wait_until(|| bounce.is_finished());
    bounce.join().unwrap()
}

fn choose(project: &Project, id: &str, value: Value) {
    values::set(&project.params, &[(id.into(), value)].into()).unwrap();
}

#[test]
fn a_control_that_changes_while_it_waits_is_what_it_then_waits_for() {
    let choice = |name: &str| Value::Choice(name.into());
    for (id, value) in [
        ("measure", choice("spdp")),
        ("align", Value::Switch(true)),
        ("effort", choice("quick")),
        ("engine", choice("transport")),
    ] {
        let rig = Rig::with_clips();
        let project = rig.project.clone();
        choose(&project, "curve", choice("perceptual"));
        choose(&project, "effort", choice(if id == "effort" { "paper" } else { "quick" }));
        // It has to be waiting before any search starts, so the worker is only promised at first.
        project.lock().has_a_worker = true;
        let worker = rig.worker();
        let waiting = bounce(rig);
        wait_until(WaitingBounce::exists);
        choose(&project, id, value);
        worker.start();
        finished(waiting);
        let controls = project.params.settings().controls;
        assert_eq!(project.lock().state.curves[&controls.engine].controls, controls, "{id}");
    }
}

#[test]
fn it_does_not_wait_after_cancel_a_failure_or_the_end_of_the_worker() {
    let endings: [fn(&Project); 3] = [
        |project| project.lock().stop_searching(),
        |project| project.lock().learning.failure = Some("it has panicked".into()),
        |project| project.lock().has_a_worker = false,
    ];
    for end in endings {
        let rig = Rig::with_clips();
        let project = rig.project.clone();
        project.lock().has_a_worker = true;
        let waiting = bounce(rig);
        wait_until(WaitingBounce::exists);
        end(&project);
        assert!(finished(waiting).project.lock().state.curves.is_empty());
    }
    let rig = Rig::with_clips();
    drop(rig.start_worker());
    rig.project.lock().search_again();
    finished(bounce(rig));
}

#[test]
fn it_waits_neither_for_training_nor_for_an_engine_that_it_does_not_play() {
    let _training = threads::wait_for_turn_to_train(&|_| true);
    let rig = Rig::with_clips();
    choose(&rig.project, "engine", Value::Choice("diffusion".into()));
    choose(&rig.project, "curve", Value::Choice("linear".into()));
    let other_instances_bounce = WaitingBounce::begin();
    let _worker = rig.start_worker();
    let rig = finished(bounce(rig));
    // With no runtime the hybrids fail, but not before they have had their turn.
    let contents = rig.project.lock();
    assert!(contents.learning.fit_failures.contains_key(&EngineKind::Diffusion) && contents.state.curves.is_empty());
    drop(other_instances_bounce);
}
