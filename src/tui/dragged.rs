//! A terminal pastes the path of a file that is dragged onto it.

/// The path in what was pasted, without the quotes or backslashes that were added for a shell.
pub fn dragged_path(pasted: &str) -> Option<String> {
    // For PowerShell, VS Code adds the sign that runs a file.
    let text = pasted.trim().trim_start_matches("& ");
    let quoted = ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let path = match quoted {
        Some(inside) => inside.replace(r"'\''", "'"),
        None if text.starts_with('/') => {
            let mut letters = text.chars();
            std::iter::from_fn(|| letters.next().and_then(|c| if c == '\\' { letters.next() } else { Some(c) }))
                .collect()
        }
        None => text.into(),
    };
    let is_absolute = path.starts_with('/') || crate::formats::file_names::is_windows_absolute(&path);
    (is_absolute && !path.contains(char::is_control)).then_some(path)
}

#[test]
fn each_terminals_way_of_quoting_a_path_is_undone() {
    for (pasted, path) in [
        (r#""C:\My songs\a.mid""#, r"C:\My songs\a.mid"),
        (r"& 'd:\My songs\a.mid'", r"d:\My songs\a.mid"),
        (r"\\box\share\a.mid", r"\\box\share\a.mid"),
        (r"/Users/me/My\ songs/a\ \(live\).mid ", "/Users/me/My songs/a (live).mid"),
        (r"'/home/me/it'\''s.mid' ", "/home/me/it's.mid"),
    ] {
        assert_eq!(dragged_path(pasted).as_deref(), Some(path));
    }
    assert_eq!(["some words", "/a\n/b", ""].map(dragged_path), [None, None, None]);
}
