//! Finding a song among many.

use super::*;

fn with_files(count: usize) -> Harness {
    let entry = |folder: &str, title: String, detail: &str| LibraryEntry {
        family: None,
        is_take: false,
        kind: Kind::Song,
        name: format!("/songs/{folder}/{title}.mid"),
        title,
        detail: detail.into(),
        folder: folder.into(),
        seconds: Some(95),
    };
    let studies = (1..=count).map(|number| entry("Czerny/op 599", format!("study {number}"), ""));
    let mut elise = entry("Beethoven", "WoO59".into(), "Für Elise");
    elise.name = crate::tests::absolute(&elise.name);
    let library = studies.chain([elise]).collect();
    let mut harness = Harness::with(
        &Config::default(),
        Snapshot { catalog: Arc::new(Catalog { library, ..Catalog::default() }), ..Snapshot::default() },
    );
    harness.text(80, 24);
    harness
}

#[test]
fn folders_open_and_the_page_keys_turn_pages_and_start_nothing() {
    let mut harness = with_files(20_000);
    assert!(harness.text(80, 24).contains("20000 files"));
    harness.types("\x1b[B\r\x1b[C", &[]).text(80, 24);
    harness.types("\x1b[6~\x1b[6~\x1b[5~", &[]);
    insta::assert_snapshot!("folder-80", harness.text(80, 24));
    harness.types("\x7f\x1b[D", &[]);
    assert!(harness.text(80, 24).contains("▸Czerny/"));
}

#[test]
fn typing_filters_by_any_words_and_plays_no_notes() {
    let mut harness = with_files(20_000);
    assert!(harness.types("/1999 czer", &[]).text(80, 24).contains("12 found"));
    assert!(harness.types("zz", &[]).text(80, 24).contains("nothing matches"));
    harness.types("\x1b[27u/fur elisx\x7fe\r", &["load /songs/Beethoven/WoO59.mid"]).types("z", &["note 48 96"]);
    harness.types(":load für e\t\r", &["load Für Elise"]).types(":load woo\t\r", &["load WoO59"]);
}

#[test]
fn the_selection_stays_on_its_file_or_folder_when_others_appear() {
    let put_first = |harness: &mut Harness, folder: &str, title: &str| {
        let mut library = harness.snapshot.catalog.library.clone();
        let new = LibraryEntry { name: title.into(), title: title.into(), folder: folder.into(), ..library[0].clone() };
        library.insert(0, new);
        harness.snapshot.catalog = Arc::new(Catalog { library, ..Catalog::default() });
        harness.text(80, 24)
    };
    let mut harness = with_files(3);
    assert!(harness.types("\x1b[B", &[]).text(80, 24).contains("▸Czerny/"));
    assert!(put_first(&mut harness, "Albéniz", "Asturias").contains("▸Czerny/"));
    assert!(harness.types("\r\r\x1b[B", &[]).text(80, 24).contains("▸study 2"));
    assert!(put_first(&mut harness, "Czerny/op 599", "preface").contains("▸study 2"));
    assert_eq!(harness.press("\r"), [Command::Load("/songs/Czerny/op 599/study 2.mid".into())]);
}
