//! SoundFonts and SFZ files, made here so that what they hold is known.

use super::*;
use crate::dsp::measure::{Spectrum, rms_db};
use crate::formats::sample_library::{self, PresetNumber, SampleLibrary};

fn chunk(id: &str, content: &[u8]) -> Vec<u8> {
    [id.as_bytes(), &(content.len() as u32).to_le_bytes(), content].concat()
}

fn words(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn named(name: &str, rest: &[u16]) -> Vec<u8> {
    [format!("{name:\0<20}").into_bytes(), words(rest)].concat()
}

/// Programs 1 and 74 and a kit, all of one instrument: a looped A3 up to key 63, and a looped A4 above.
fn soundfont() -> Vec<u8> {
    const KEY_RANGE: u16 = 43;
    const SAMPLE_MODES: u16 = 54;
    const SAMPLE: u16 = 53;
    const INSTRUMENT: u16 = 41;
    let samples = [sine(220.0, 0.5, 0.1), sine(440.0, 0.5, 0.1), vec![0.0; 46]].concat();
    let samples: Vec<u16> = samples.iter().map(|sample| (sample * 32_767.0) as i16 as u16).collect();
    let header = |name, start: u16, key: u16| {
        named(name, &[start, 0, start + 4800, 0, start, 0, start + 4800, 0, 48_000, 0, key, 0, 1])
    };
    let preset = |name, program, bank, zone| named(name, &[program, bank, zone, 0, 0, 0, 0, 0, 0]);
    let lists = [
        chunk(
            "phdr",
            &[preset("Low", 0, 0, 0), preset("Pipe", 73, 0, 1), preset("Kit", 0, 128, 2), preset("EOP", 0, 0, 3)]
                .concat(),
        ),
        chunk("pbag", &words(&[0, 0, 1, 0, 2, 0, 3, 0])),
        chunk("pmod", &[0; 10]),
        chunk("pgen", &words(&[INSTRUMENT, 0, INSTRUMENT, 0, INSTRUMENT, 0, 0, 0])),
        chunk("inst", &[named("Sines", &[0]), named("EOI", &[2])].concat()),
        chunk("ibag", &words(&[0, 0, 3, 0, 6, 0])),
        chunk("imod", &[0; 10]),
        chunk(
            "igen",
            &words(&[
                KEY_RANGE,
                63 << 8,
                SAMPLE_MODES,
                1,
                SAMPLE,
                0,
                KEY_RANGE,
                127 << 8 | 64,
                SAMPLE_MODES,
                1,
                SAMPLE,
                1,
                0,
                0,
            ]),
        ),
        chunk("shdr", &[header("A3", 0, 57), header("A4", 4800, 69), named("EOS", &[0; 13])].concat()),
    ];
    let list = |kind: &str, content: Vec<u8>| chunk("LIST", &[kind.as_bytes(), &content].concat());
    let lists = [
        list("INFO", chunk("ifil", &words(&[2, 1]))),
        list("sdta", chunk("smpl", &words(&samples))),
        list("pdta", lists.concat()),
    ];
    chunk("RIFF", &[b"sfbk".to_vec(), lists.concat()].concat())
}

fn sampled_keys(library: &dyn SampleLibrary) -> Vec<u8> {
    sample_library::sampled_keys(library, &Vec::from_iter(21..=108))
}

fn pitch_hz(library: &dyn SampleLibrary, key: u8, velocity: u8) -> f32 {
    let note = library.play(key, velocity).unwrap();
    Spectrum::of(&note.channels[0], note.rate as f32).peak_hz(50.0, 5000.0)
}

#[test]
fn a_soundfonts_preset_is_played_at_the_keys_of_its_samples() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let open = |program, is_kit| sample_library::open(file.path(), PresetNumber { bank: None, program }, is_kit);
    std::fs::write(&file, soundfont()).unwrap();
    let pipe = open(Some(74), false).unwrap();
    assert!(pipe.name() == "Pipe" && sampled_keys(&*pipe) == [57, 69] && sample_library::layers(&*pipe, 57) == [88]);
    assert_within!(cents(pitch_hz(&*pipe, 69, 88), 440.0), -1.0..1.0);
    assert_eq!(open(None, true).unwrap().name(), "Kit");
    let error = |program| format!("{:#}", open(program, false).err().unwrap());
    assert!(error(None).ends_with("it has 2 presets; choose one with --program: 1 Low, 74 Pipe"));
    assert!(error(Some(5)).contains("has no program 5"));
    for len in (12..soundfont().len()).step_by(97) {
        std::fs::write(&file, &soundfont()[..len]).unwrap();
        assert!(error(Some(1)).contains("SoundFont"), "{len}");
    }
}

#[test]
fn an_sfz_file_gives_each_key_its_first_plain_sample_tuned_looped_and_dying() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("Samples")).unwrap();
    for (name, hz) in [("low soft", 220.0), ("low hard", 221.0), ("high", 440.0), ("other", 1000.0)] {
        wav(&folder, &format!("Samples/{name}.wav"), &sine(hz, 0.5, 1.0));
    }
    let text = r#"
        <control> default_path=samples\ // a comment
        #define $LOW a3
        /* <region> sample=other.wav */
        <group> trigger=release <region> sample=other.wav
        <group> locc64=64 <region> sample=other.wav
        <group> lokey=40 hikey=63 pitch_keycenter=$LOW
        <region> sample=low soft.wav hivel=60
        <region> lovel=61 sample=LOW HARD.wav
        #include "high.sfzh"
    "#;
    let high = "<group><region>sample=high.wav key=72 transpose=3 tune=-50 loop_mode=loop_continuous ampeg_decay=8 ampeg_sustain=0";
    std::fs::write(folder.path().join("high.sfzh"), high).unwrap();
    let path = folder.path().join("mine.sfz");
    let open = |text: &str| {
        std::fs::write(&path, text).unwrap();
        sample_library::open(&path, PresetNumber::default(), false)
    };
    let library = open(text).unwrap();
    assert!(sampled_keys(&*library) == [57, 72] && sample_library::layers(&*library, 57) == [88, 48]);
    for (key, velocity, hz) in [(57, 48, 220.0), (57, 88, 221.0), (72, 88, key_to_hz(71.5))] {
        assert_within!(cents(pitch_hz(&*library, key, velocity), hz), -1.0..1.0, key);
    }
    let note = library.play(72, 88).unwrap();
    let level_db = |seconds: usize| rms_db(&note.channels[0][seconds * note.rate as usize..][..4800]);
    assert_within!(level_db(0) - level_db(3), 29.5..30.5);

    for text in [
        "<control> set_cc9=127 <region> sample=Samples/high.wav key=69 ampeg_sustain=0 ampeg_sustain_oncc9=100",
        "<control> set_hdcc20=1 <region> sample=Samples/high.wav key=69 locc20=64 lovel=120",
        "#define $A 67 #define $B 71 <region> sample=Samples/high.wav lokey=$A hikey=$B pitch_keycenter=sample",
        "<group> key=69 <region> sample=Samples/other.wav end=-1 <region> sample=Samples/other.wav xfout_lovel=50 \
         xfout_hivel=80 <region> sample=Samples/high.wav xfin_lovel=50 xfin_hivel=80",
    ] {
        let library = open(text).unwrap();
        let velocity = sample_library::layers(&*library, 69)[0];
        assert!(sampled_keys(&*library) == [69] && library.play(69, velocity).unwrap().seconds() > 0.99, "{text}");
        assert_within!(cents(pitch_hz(&*library, 69, velocity), 440.0), -1.0..1.0, text);
    }
    assert!(open("<region> sample=Samples/high.wav offset=99999").unwrap().play(60, 88).is_err());

    let error = |text| format!("{:#}", open(text).err().unwrap());
    assert!(error("<group> key=60").contains("no <region>") && error("#include \"mine.sfz\"").contains("without end"));
    assert!(format!("{:#}", open("<region> sample=gone.wav").unwrap().play(60, 88).unwrap_err()).contains("gone.wav"));
}
