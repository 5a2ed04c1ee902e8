//! A plot as plain data: charts with axes, and points that are already placed on them.

use serde::{Deserialize, Serialize};

/// A point's place along an axis runs from 0 to this.
pub const FULL_SCALE: u16 = 4000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    pub title: String,
    pub charts: Vec<Chart>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// The first is drawn on top.
    pub traces: Vec<Trace>,
    /// Places along x, each with its name.
    pub marks: Vec<(u16, String)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub unit: String,
    pub from: f32,
    pub to: f32,
    pub is_logarithmic: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    pub name: String,
    /// Whether each point is a line up from the foot. Otherwise they are joined.
    pub is_stems: bool,
    pub points: Vec<(u16, u16)>,
}

impl Axis {
    pub fn linear(unit: &str, from: f32, to: f32) -> Self {
        Self { unit: unit.into(), from, to, is_logarithmic: false }
    }

    pub fn logarithmic(unit: &str, from: f32, to: f32) -> Self {
        Self { is_logarithmic: true, ..Self::linear(unit, from, to) }
    }

    /// From 0 at its start to 1 at its end.
    pub fn share(&self, value: f32) -> f32 {
        if self.is_logarithmic {
            (value / self.from).ln() / (self.to / self.from).ln()
        } else {
            (value - self.from) / (self.to - self.from)
        }
    }

    /// So many values, evenly spread along it.
    pub fn spread(&self, count: usize) -> Vec<f32> {
        let at = |share: f32| {
            if self.is_logarithmic {
                self.from * (self.to / self.from).powf(share)
            } else {
                self.from + (self.to - self.from) * share
            }
        };
        (0..count).map(|step| at(step as f32 / (count - 1) as f32)).collect()
    }

    fn place(&self, value: f32) -> u16 {
        (self.share(value).clamp(0.0, 1.0) * f32::from(FULL_SCALE)).round() as u16
    }

    fn has(&self, value: f32) -> bool {
        (-1e-4..=1.0001).contains(&self.share(value))
    }
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, traces: Vec::new(), marks: Vec::new() }
    }

    fn with(mut self, name: &str, is_stems: bool, points: impl IntoIterator<Item = (f32, f32)>) -> Self {
        let shown = points.into_iter().filter(|&(x, y)| self.x.has(x) && !(is_stems && y <= self.y.from));
        let points = shown.map(|(x, y)| (self.x.place(x), self.y.place(y))).collect();
        self.traces.push(Trace { name: name.into(), is_stems, points });
        self
    }

    pub fn line(self, name: &str, points: impl IntoIterator<Item = (f32, f32)>) -> Self {
        self.with(name, false, points)
    }

    /// A line through `values` that are evenly spread along x.
    pub fn even_line(self, name: &str, values: impl IntoIterator<Item = f32>) -> Self {
        let values: Vec<f32> = values.into_iter().collect();
        let places = self.x.spread(values.len().max(2));
        self.line(name, places.into_iter().zip(values))
    }

    pub fn stems(self, name: &str, points: impl IntoIterator<Item = (f32, f32)>) -> Self {
        self.with(name, true, points)
    }

    pub fn mark(mut self, name: impl Into<String>, x: f32) -> Self {
        self.marks.extend(self.x.has(x).then(|| (self.x.place(x), name.into())));
        self
    }
}
