//! Loads, edits and captures the two sounds.

use std::ops::Range;
use std::path::Path;

use betwixt_clips::{FileError, MOST_BEATS, OpenedFile};
use betwixt_learning::OnProgress;

use super::reply::{Attempt, Reply};
use crate::project::clip::{LATEST_START_BEAT, StoredClip};
use crate::project::preset::file_name;
use crate::project::state::Side;
use crate::project::{Project, factory, values};

pub fn load_file(project: &Project, side: usize, path: &Path, on_progress: OnProgress) -> Attempt {
    let name = file_name(path);
    let OpenedFile { loaded, loop_info, time_stamp_seconds, bytes } =
        OpenedFile::read(path).map_err(|error| FileError::new(name.as_ref(), error.problem))?;
    let clip = StoredClip::new(&name, loaded.clip, bytes.as_deref().map(Vec::as_slice), 0.0);
    let clip = clip.map_err(|problem| format!("{name} {problem}"))?.with_loop_of(&loop_info);
    let clip = StoredClip { time_stamp_seconds, ..clip };
    drop(bytes);
    let message = (!loaded.notices.is_empty()).then(|| format!("{name} {}.", loaded.notices.join(", and ")));
    let reply = put_clip(project, side, clip, on_progress)?;
    project.lock().has_own_sounds = true;
    Ok(Reply { message, ..reply })
}

pub fn load_factory(project: &Project, side: usize, name: &str, on_progress: OnProgress) -> Attempt {
    put_clip(project, side, factory::sound(name).ok_or("no such sound")?, on_progress)
}

fn put_clip(project: &Project, side: usize, clip: StoredClip, on_progress: OnProgress) -> Attempt {
    let name = clip.name.clone();
    project.change_sounds::<String>(|state| {
        on_progress(1.0).then_some(()).ok_or("cancelled")?;
        state.put_clip(side, clip).map_err(|problem| format!("{name} {problem}"))?;
        // Or a capture that was still waiting for a sound would replace this clip.
        if project.capture_requests.wanted().is_some_and(|request| request.as_clips && request.sides[side]) {
            project.capture_requests.cancel();
        }
        Ok(())
    })?;
    Ok(Reply { changed_ids: values::play_clip(&project.params, side), ..Reply::changed() })
}

pub fn edit(project: &Project, side: usize, change: impl FnOnce(&mut Side), on_progress: OnProgress) -> Attempt {
    project.change_sounds(|state| on_progress(1.0).then(|| change(&mut state.sides[side])).ok_or("cancelled"))?;
    Ok(Reply::changed())
}

pub fn set_loop(project: &Project, side: usize, looped: Range<usize>, on_progress: OnProgress) -> Attempt {
    let change = |side: &mut Side| {
        // The range was chosen on what was playing then, which may since have been replaced.
        if let Some(clip) = side.played_mut().filter(|clip| !looped.is_empty() && looped.end <= clip.audio.length) {
            clip.set_loop(looped);
        }
    };
    edit(project, side, change, on_progress)
}

pub fn set_beats(project: &Project, side: usize, beats: u32) -> Attempt {
    (1..=MOST_BEATS).contains(&beats).then_some(()).ok_or(format!("A clip can last from 1 to {MOST_BEATS} beats"))?;
    project.change_timing(side, |clip| clip.beats = Some(beats));
    Ok(Reply::changed())
}

pub fn set_start(project: &Project, side: usize, beat: f64) -> Attempt {
    (0.0..=LATEST_START_BEAT).contains(&beat).then_some(()).ok_or("A clip cannot start at that bar")?;
    project.change_timing(side, |clip| clip.start_beat = Some(beat));
    Ok(Reply::changed())
}

/// A clip that was captured is played, with or without a window.
pub fn collect_capture(project: &Project) -> Reply {
    project.collect_capture();
    let new_clips = std::mem::take(&mut project.lock().new_clips);
    let sides = (0..2).filter(|&side| new_clips[side]);
    let changed_ids = sides.flat_map(|side| values::play_clip(&project.params, side)).collect();
    Reply { changed_ids, has_changed_the_project: new_clips.contains(&true), ..Reply::default() }
}
