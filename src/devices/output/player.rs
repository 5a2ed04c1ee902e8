//! What an output plays.

use crate::dsp::{BLOCK, Frame};
use crate::engine::{Engine, Input};

pub enum Player {
    Engine(Box<Engine>),
    /// Sound from elsewhere, with its latest block and how much of that has been played.
    Stream(Box<dyn Input>, Box<[Frame; BLOCK]>, usize),
}

impl Player {
    pub fn stream(input: Box<dyn Input>) -> Self {
        Self::Stream(input, Box::new([[0.0; 2]; BLOCK]), BLOCK)
    }

    pub fn engine(&mut self) -> Option<&mut Engine> {
        if let Self::Engine(engine) = self { Some(engine) } else { None }
    }

    pub fn render(&mut self, out: &mut [Frame]) {
        match self {
            Self::Engine(engine) => engine.render(out),
            Self::Stream(input, block, cursor) => {
                for frame in out {
                    if *cursor == BLOCK {
                        input.pull(block);
                        *cursor = 0;
                    }
                    *frame = block[*cursor];
                    *cursor += 1;
                }
            }
        }
    }
}
