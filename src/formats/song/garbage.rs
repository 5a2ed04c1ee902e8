//! Finds where a track turns into bytes that are not MIDI.
//!
//! Such bytes read as events with flaws in them and very long waits between. Either may come alone in a sound file, so
//! a track is cut only where they come together and lead past the end of the rest of the song.

/// Flaws and waits within this many events of one another belong together.
const NEAR: usize = 16;
const LONG_BEATS: u64 = 32;
/// No part rests this long while the others play, so it needs no flaw beside it.
const ABSURD_BEATS: u64 = 4000;

/// A run of flaws and long waits.
struct Cluster {
    /// Where it starts in the track's bytes, and the tick of the last note before that.
    offset: usize,
    last_note: Option<u64>,
    last_event: usize,
    has_flaw: bool,
    /// The longest wait in it, and the tick that the last one leads to.
    longest_wait: u64,
    landing: u64,
}

/// What is noted of a track as it is read.
pub struct Trace {
    ticks_a_beat: u64,
    tick: u64,
    events: usize,
    last_note: Option<u64>,
    clusters: Vec<Cluster>,
}

impl Trace {
    pub fn new(ticks_a_beat: u32) -> Self {
        Self { ticks_a_beat: ticks_a_beat.into(), tick: 0, events: 0, last_note: None, clusters: Vec::new() }
    }

    /// The cluster that an event at `offset` belongs to: the last one if that is near and `joins` accepts it, or else a
    /// new one.
    fn cluster(&mut self, offset: usize, joins: impl Fn(&Cluster) -> bool) -> Option<&mut Cluster> {
        if !self.clusters.last().is_some_and(|last| self.events - last.last_event <= NEAR && joins(last)) {
            let last_note = self.last_note;
            let last_event = self.events;
            self.clusters.push(Cluster { offset, last_note, last_event, has_flaw: false, longest_wait: 0, landing: 0 });
        }
        self.clusters.last_mut()
    }

    pub fn event(&mut self, delta: u32, offset: usize) {
        self.events += 1;
        self.tick += u64::from(delta);
        let wait = u64::from(delta) / self.ticks_a_beat;
        let tick = self.tick;
        if wait > LONG_BEATS
            && let Some(cluster) = self.cluster(offset, |last| last.has_flaw)
        {
            cluster.longest_wait = cluster.longest_wait.max(wait);
            cluster.landing = tick;
        }
    }

    pub fn flaw(&mut self, offset: usize) {
        let events = self.events;
        if let Some(cluster) = self.cluster(offset, |_| true) {
            cluster.has_flaw = true;
            cluster.last_event = events;
        }
    }

    pub fn note(&mut self) {
        self.last_note = Some(self.tick);
    }

    fn suspects(&self, has_other_tracks: bool) -> impl Iterator<Item = &Cluster> {
        self.clusters.iter().filter(move |cluster| {
            cluster.has_flaw && cluster.longest_wait > 0 || has_other_tracks && cluster.longest_wait > ABSURD_BEATS
        })
    }
}

/// For each track, where in its bytes the garbage starts.
pub fn find(traces: &[Trace]) -> Vec<Option<usize>> {
    let has_other_tracks = traces.iter().filter(|trace| trace.last_note.is_some()).count() > 1;
    let sound_until =
        |trace: &Trace| trace.suspects(has_other_tracks).next().map_or(trace.last_note, |first| first.last_note);
    let end = traces.iter().filter_map(sound_until).max();
    let start = |trace: &Trace| {
        let beyond = end? + LONG_BEATS * trace.ticks_a_beat;
        // A wait with no notes after it is only a late end.
        let is_garbage =
            |cluster: &&Cluster| cluster.landing > beyond && (cluster.has_flaw || trace.last_note != cluster.last_note);
        trace.suspects(has_other_tracks).find(is_garbage).map(|cluster| cluster.offset)
    };
    traces.iter().map(start).collect()
}
