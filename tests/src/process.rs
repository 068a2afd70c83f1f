//! What Linux says of this process. Elsewhere every figure is zero.

fn status(key: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok()).unwrap_or(0)
}

/// What has been allocated and not freed. Leaks are judged by this, for glibc keeps the free top of each thread's
/// arena, so that [`memory_mb`] goes up and down by 40 MB with no leak.
pub fn allocated_mb() -> f32 {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn mallinfo() -> Counts;
        }
        #[repr(C)]
        struct Counts([std::ffi::c_int; 10]);
        let Counts([_, _, _, _, mapped, _, _, in_arenas, ..]) = mallinfo();
        (mapped as f32 + in_arenas as f32) / (1 << 20) as f32
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    0.0
}

/// Resident, once the allocator has given back what it will.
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

pub fn reset_peak_memory() {
    drop(std::fs::write("/proc/self/clear_refs", "5"));
}

pub fn threads() -> usize {
    status("Threads:")
}
