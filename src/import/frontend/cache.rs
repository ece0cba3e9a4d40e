//! Netlists that a tool has already made.
//!
//! An entry is a file that holds its whole key and then the netlist. The hash only names the file, so a collision is a
//! miss. A cache that cannot be read or written is no error.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

const MOST_BYTES: u64 = 256 << 20;
const EXTENSION: &str = "elaboration";

/// The default keeps nothing.
#[derive(Default)]
pub struct Cache {
    folder: Option<PathBuf>,
}

impl Cache {
    /// In the folder that `LFSRSIM_CACHE` names, or else the user's own.
    pub fn of_user() -> Cache {
        let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let usual = if cfg!(windows) {
            variable("LOCALAPPDATA")
        } else if cfg!(target_os = "macos") {
            variable("HOME").map(|home| home.join("Library/Caches"))
        } else {
            variable("XDG_CACHE_HOME").or_else(|| variable("HOME").map(|home| home.join(".cache")))
        };
        let folder = variable("LFSRSIM_CACHE").or_else(|| usual.map(|folder| folder.join("lfsrsim")));
        Cache { folder: folder.filter(|folder| folder != Path::new("off")) }
    }

    fn path(&self, key: &str) -> Option<PathBuf> {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        Some(self.folder.as_ref()?.join(format!("{:016x}.{EXTENSION}", hasher.finish())))
    }

    pub fn get(&self, key: &str) -> Option<String> {
        let path = self.path(key)?;
        let entry = std::fs::read_to_string(&path).ok()?;
        let (length, netlist) = entry.strip_prefix(key)?.strip_prefix('\0')?.split_once('\n')?;
        if length.parse() != Ok(netlist.len()) {
            return None;
        }
        // The time of last use decides what is dropped.
        _ = std::fs::File::options().append(true).open(path).and_then(|file| file.set_modified(SystemTime::now()));
        Some(netlist.into())
    }

    pub fn put(&self, key: &str, netlist: &str) {
        let (Some(folder), Some(path)) = (&self.folder, self.path(key)) else { return };
        let write = || -> std::io::Result<()> {
            std::fs::create_dir_all(folder)?;
            let mut file = tempfile::NamedTempFile::new_in(folder)?;
            write!(file, "{key}\0{}\n{netlist}", netlist.len())?;
            file.persist(path)?;
            trim(folder, MOST_BYTES)
        };
        _ = write();
    }
}

/// Removes the entries that were used longest ago, until the rest fit.
fn trim(folder: &Path, most_bytes: u64) -> std::io::Result<()> {
    let mut entries = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == EXTENSION)
            && let Ok(metadata) = path.metadata()
        {
            entries.push((metadata.modified()?, metadata.len(), path));
        }
    }
    entries.sort();
    let mut total = 0;
    for (_, bytes, path) in entries.iter().rev() {
        total += bytes;
        if total > most_bytes {
            std::fs::remove_file(path)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_entry_is_a_miss_and_the_oldest_entries_go_first() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache { folder: Some(folder.path().into()) };
        for key in ["old", "cut", "new"] {
            cache.put(key, "netlist");
        }
        let file = |key: &str| std::fs::File::options().write(true).open(cache.path(key).unwrap()).unwrap();
        file("cut").set_len(10).unwrap();
        assert_eq!(cache.get("cut"), None);
        file("old").set_modified(SystemTime::UNIX_EPOCH).unwrap();
        std::fs::write(folder.path().join("notes.txt"), "not an entry, and longer than the limit").unwrap();
        trim(folder.path(), 30).unwrap();
        assert_eq!(cache.get("old"), None);
        assert_eq!(cache.get("new").as_deref(), Some("netlist"));
        assert!(folder.path().join("notes.txt").exists());
    }
}
