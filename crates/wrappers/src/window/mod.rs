//! egui in a baseview window, in place of nice-plug-egui 0.6.
//!
//! Fault: baseview tells only a window's handler of a dropped file. The adapter's handler throws that event away, and
//! cannot be wrapped, for its constructor is private. The adapter also takes the keyboard at every click, so that on
//! X11 the space bar no longer reaches the host, and it panics where OpenGL fails.

mod app;
mod clipboard;
mod editor;
mod handler;
mod input;
mod keyboard;
#[cfg(target_os = "macos")]
mod macos;
mod resize;
mod thread_end;
#[cfg(windows)]
mod win32;
#[cfg(target_os = "linux")]
mod x11;

pub use app::{App, DraggedFile};
pub use editor::Editor;
