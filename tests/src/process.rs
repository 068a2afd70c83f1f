//! What Linux says of this process. Elsewhere every figure is zero.

fn status(key: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok()).unwrap_or(0)
}

/// Without what the allocator has been given back and is keeping.
pub fn memory_mb() -> f32 {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn malloc_trim(kept_bytes: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
    status("VmRSS:") as f32 / 1024.0
}

pub fn peak_memory_mb() -> f32 {
    status("VmHWM:") as f32 / 1024.0
}

pub fn threads() -> usize {
    status("Threads:")
}
