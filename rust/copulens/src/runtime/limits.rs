//! The limits that the process is under, beyond those of the machine.
//!
//! Memory limits are read from `/proc`, so on other systems than Linux none are found.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// The most threads that the environment asks for, if it does.
///
/// joblib and Dask set `OMP_NUM_THREADS` in their workers, so that these do not each use every
/// core. `RAYON_NUM_THREADS` goes before it.
#[doc(hidden)]
pub fn thread_limit() -> Option<usize> {
    let read = |name| outermost_count(&std::env::var(name).ok()?);
    read("RAYON_NUM_THREADS").or_else(|| read("OMP_NUM_THREADS"))
}

/// OpenMP takes a list, with one count for each level of nesting.
fn outermost_count(text: &str) -> Option<usize> {
    text.split(',').next()?.trim().parse().ok().filter(|&count| count > 0)
}

/// The bytes that the process may still map, under `ulimit -v` and `ulimit -d`.
pub(super) fn address_space_left() -> Option<u64> {
    let limits = read_to_string("/proc/self/limits").ok()?;
    let left = |limit: &str, used: &str| {
        Some(number_after(&limits, limit)?.saturating_sub(bytes_in_use(used)))
    };
    let rooms = [left("Max address space", "VmSize:"), left("Max data size", "VmData:")];
    rooms.into_iter().flatten().min()
}

/// The bytes that the process may still fill, under the limits of its control groups.
pub(super) fn control_group_left() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limit = control_group_limit(&groups, Path::new("/sys/fs/cgroup"))?;
    Some(limit.saturating_sub(bytes_in_use("RssAnon:")))
}

fn bytes_in_use(key: &str) -> u64 {
    let status = read_to_string("/proc/self/status").unwrap_or_default();
    number_after(&status, key).map_or(0, |kilobytes| kilobytes.saturating_mul(1024))
}

/// The first word after `key` on its line, unless that is no number, as "unlimited".
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// The least limit of the process's group and those above it, in either version of the interface.
fn control_group_limit(groups: &str, mount: &Path) -> Option<u64> {
    let files = |line: &str| -> Option<Vec<PathBuf>> {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let above = Path::new(group.trim_start_matches('/')).ancestors();
        Some(above.map(|group| root.join(group).join(file)).collect())
    };
    let limit = |file: PathBuf| read_to_string(file).ok()?.trim().parse::<u64>().ok();
    groups.lines().filter_map(files).flatten().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_of_threads_is_the_first_of_a_list() {
        let counts = ["3", " 2,1", "0", "", "many"].map(outermost_count);
        assert_eq!(counts, [Some(3), Some(2), None, None, None]);
    }

    #[test]
    fn the_soft_limit_counts_and_unlimited_is_none() {
        let text = "Max data size  unlimited  unlimited  bytes\nMax address space  20  30  bytes";
        assert_eq!(number_after(text, "Max address space"), Some(20));
        assert_eq!(number_after(text, "Max data size"), None);
    }

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let mount = std::env::temp_dir().join(format!("copulens-groups-{}", std::process::id()));
        let files = [
            ("jobs/memory.max", "500\n"),
            ("jobs/mine/memory.max", "max\n"),
            ("jobs/other/memory.max", "7\n"),
            ("memory/memory.limit_in_bytes", "900\n"),
            ("memory/old/memory.limit_in_bytes", "300\n"),
        ];
        for (file, limit) in files {
            std::fs::create_dir_all(mount.join(file).parent().unwrap()).unwrap();
            std::fs::write(mount.join(file), limit).unwrap();
        }
        let groups = ["0::/jobs/mine", "5:cpu:/\n4:memory:/old", "4:memory:/unmounted", "0::/"];
        let limits = groups.map(|groups| control_group_limit(groups, &mount));
        std::fs::remove_dir_all(&mount).unwrap();
        assert_eq!(limits, [Some(500), Some(300), Some(900), None]);
    }
}
