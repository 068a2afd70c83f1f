//! The editor in a Windows host that is aware of the display's scale.

use std::mem::zeroed;
use std::ptr::null_mut;
use std::time::Duration;

use vst3::ComPtr;
use vst3::Steinberg::Vst::{IEditController, IEditControllerTrait};
use vst3::Steinberg::{IPlugViewTrait, ViewRect, kPlatformTypeHWND, kResultOk};
use windows_sys::Win32::Foundation::RECT;
use windows_sys::Win32::UI::HiDpi::GetDpiForSystem;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use crate::context::Told;
use crate::host::Instance;
use crate::windows_screen::{SPACES, host_window, save_screenshot, screenshot, shows_opengl};

fn run_for_a_moment(plugin: &Instance) -> Vec<Told> {
    let turn = |_| {
        std::thread::sleep(Duration::from_millis(20));
        plugin.context.run()
    };
    (0..25).flat_map(turn).collect()
}

#[test]
fn the_editor_fills_its_frame_at_the_displays_scale_and_leaves_the_space_bar_to_the_host() {
    // SAFETY: the calls with which VST3 opens an editor, in its order, and Windows's own on the windows that they make.
    unsafe {
        SetProcessDPIAware();
        let [shows_it_inside, shows_it_taken_out] = shows_opengl();
        assert!(shows_it_taken_out, "this screen shows no OpenGL at all");
        if !shows_it_inside {
            eprintln!(
                "This system shows no program's OpenGL inside another window. The editor is taken out to be seen."
            );
        }
        let percent = 100 * GetDpiForSystem() as i32 / 96;
        let scaled = |points: i32| points * percent / 100;
        let plugin = Instance::new();
        let view = plugin.component.cast::<IEditController>().unwrap().createView(c"editor".as_ptr());
        let view = ComPtr::from_raw(view).unwrap();
        let mut size = zeroed::<ViewRect>();
        view.getSize(&mut size);
        assert_eq!([size.right, size.bottom], [1040, 712].map(scaled));
        let host = host_window([size.right, size.bottom]);
        view.setFrame(plugin.context.as_com_ref().unwrap().as_ptr());
        assert_eq!(view.attached(host.cast(), kPlatformTypeHWND), kResultOk);
        let editor = GetWindow(host, GW_CHILD);
        SetParent(editor, if shows_it_inside { host } else { null_mut() });
        let has_drawn_its_last_panel = |_| {
            run_for_a_moment(&plugin);
            screenshot(size.right, size.bottom)[(scaled(692) * size.right + scaled(1018)) as usize][..3] == [38, 28, 26]
        };
        assert!((0..120).any(has_drawn_its_last_panel));
        let mut covered = zeroed::<RECT>();
        GetClientRect(editor, &mut covered);
        assert_eq!([covered.right, covered.bottom], [size.right, size.bottom]);

        let click = |x: i32, y: i32| {
            SetCursorPos(scaled(x), scaled(y));
            let mut told = run_for_a_moment(&plugin);
            for button in [MOUSEEVENTF_LEFTDOWN, MOUSEEVENTF_LEFTUP] {
                mouse_event(button, 0, 0, 0, 0);
                told.extend(plugin.context.run());
            }
            [told, run_for_a_moment(&plugin)].concat()
        };
        let press = |keys: &[VIRTUAL_KEY]| {
            for (&key, flags) in keys.iter().flat_map(|key| [(key, 0), (key, KEYEVENTF_KEYUP)]) {
                keybd_event(key as u8, MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) as u8, flags, 0);
            }
            run_for_a_moment(&plugin)
        };
        click(400, 30);
        click(340, 167);
        run_for_a_moment(&plugin);
        save_screenshot(&format!("editor-{percent}.bmp"), size.right, size.bottom);
        SetParent(editor, host);
        SetForegroundWindow(host);
        SetFocus(editor);
        press(&[VK_SPACE]);
        assert_eq!(SPACES.take(), 1);
        click(893, 620);
        assert!(press(&[VK_2, VK_5, VK_SPACE, VK_RETURN]).contains(&Told::Value(0.25)));
        assert_eq!(SPACES.take(), 0);
        press(&[VK_SPACE]);
        assert_eq!(SPACES.take(), 1);
        assert_eq!(view.removed(), kResultOk);
        DestroyWindow(host);
    }
}
