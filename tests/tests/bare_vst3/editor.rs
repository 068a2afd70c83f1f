//! The editor inside a parent that holds back its children's requests, as Ardour's does.

use std::thread::sleep;
use std::time::Duration;

use vst3::ComPtr;
use vst3::Steinberg::Vst::RestartFlags_::kLatencyChanged;
use vst3::Steinberg::Vst::{IEditController, IEditControllerTrait};
use vst3::Steinberg::{IPlugView, IPlugViewTrait, kPlatformTypeX11EmbedWindowID, kResultOk};

use crate::context::Told;
use crate::host::Instance;
use crate::screen::Screen;

const PANEL: [u8; 3] = [26, 28, 38];

/// Its window is mapped only after the plugin has had time to ask for a first frame.
fn open(plugin: &Instance, screen: &Screen, parent: u32) -> ComPtr<IPlugView> {
    // SAFETY: the calls with which VST3 opens an editor, in its order.
    let view = unsafe {
        let view = plugin.component.cast::<IEditController>().unwrap().createView(c"editor".as_ptr());
        let view = ComPtr::from_raw(view).unwrap();
        view.setFrame(plugin.context.as_com_ref().unwrap().as_ptr());
        assert_eq!(view.attached(parent as usize as _, kPlatformTypeX11EmbedWindowID), kResultOk);
        view
    };
    sleep(Duration::from_millis(200));
    screen.map_children(parent);
    let has_drawn = |_| {
        sleep(Duration::from_millis(20));
        screen.colour([22, 300]) == PANEL
    };
    assert!((0..1500).any(has_drawn));
    view
}

fn close(view: ComPtr<IPlugView>) {
    // SAFETY: the view is attached.
    assert_eq!(unsafe { view.removed() }, kResultOk);
}

#[test]
fn each_new_editor_draws_and_leaves_no_descriptor_behind() {
    let plugin = Instance::new();
    let screen = Screen::new(true);
    let parent = screen.redirecting_window();
    let sockets_after_an_editor = |_| {
        close(open(&plugin, &screen, parent));
        let links = std::fs::read_dir("/proc/self/fd").unwrap().flat_map(|entry| std::fs::read_link(entry?.path()));
        links.filter(|link| link.to_string_lossy().starts_with("socket:")).count()
    };
    let counts: Vec<_> = (0..6).map(sockets_after_an_editor).collect();
    assert_eq!(counts[1], counts[5], "{counts:?}");
    assert_eq!(plugin.context.run(), []);
}

#[test]
fn edits_the_latency_and_a_new_size_reach_the_host_on_its_main_thread() {
    let plugin = Instance::new();
    let screen = Screen::new(true);
    let view = open(&plugin, &screen, screen.redirecting_window());
    let click = |x: i16, y: i16| screen.xdotool(&format!("mousemove {x} {y} sleep 0.4 click 1 sleep 0.2"));
    click(140, 490);
    assert_eq!(plugin.until_told(Told::End), [Told::Begin, Told::Value(0.25), Told::End]);
    click(76, 389);
    plugin.until_told(Told::Dirty);
    click(905, 30);
    plugin.until_told(Told::Restart(kLatencyChanged));
    screen.xdotool("mousemove 1034 706 sleep 0.4 mousedown 1 sleep 0.3 mousemove 774 528 sleep 0.4 mouseup 1");
    plugin.until_told(Told::Size([780, 534]));
    close(view);
}
