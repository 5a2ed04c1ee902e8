//! What an output plays.

use crate::dsp::{BLOCK, Frame};
use crate::engine::{Engine, Input};

pub enum Player {
    Engine(Box<Engine>),
    /// Stereo sound from elsewhere, with its latest block and how much of that has been played.
    Stream {
        input: Box<dyn Input>,
        block: Box<[Frame; BLOCK]>,
        cursor: usize,
    },
}

impl Player {
    pub fn stream(input: Box<dyn Input>) -> Self {
        Self::Stream { input, block: Box::new([[0.0; 2]; BLOCK]), cursor: BLOCK }
    }

    pub fn engine(&mut self) -> Option<&mut Engine> {
        if let Self::Engine(engine) = self { Some(engine) } else { None }
    }

    /// Fills one slice for each pair of outputs.
    pub fn render(&mut self, pairs: &mut [&mut [Frame]]) {
        match self {
            Self::Engine(engine) => engine.render_pairs(pairs),
            Self::Stream { input, block, cursor } => {
                let [first, others @ ..] = pairs else { return };
                for frame in first.iter_mut() {
                    if *cursor == BLOCK {
                        input.pull(block);
                        *cursor = 0;
                    }
                    *frame = block[*cursor];
                    *cursor += 1;
                }
                for pair in others {
                    pair.fill([0.0; 2]);
                }
            }
        }
    }
}
