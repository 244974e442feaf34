//! Ending a write on Ctrl-C without leaving a temporary file.

/// From here on, an interrupt removes the temporary files and then ends the process as usual.
#[cfg(unix)]
pub(super) fn clean_up_on_interrupt() -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    /// A shell adds the number of a signal to this, to give the status of a process that it ended.
    const KILLED_BY_SIGNAL: i32 = 128;

    // To pass `ulimit -f` is then a failed write, and not a kill.
    signal_hook::flag::register(SIGXFSZ, Default::default())?;
    let ignored = ignored_signals();
    let is_ignored = |signal: i32| ignored & (1 << (signal - 1)) != 0;
    let fatal = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(fatal)?;
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            sidx::remove_temporary_files(|| {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
                std::process::exit(KILLED_BY_SIGNAL + signal)
            })
        }
    })?;
    Ok(())
}

/// A bit, from the lowest up, for each signal that the parent, such as `nohup`, chose to ignore.
#[cfg(unix)]
fn ignored_signals() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

#[cfg(not(unix))]
pub(super) fn clean_up_on_interrupt() -> std::io::Result<()> {
    Ok(())
}
