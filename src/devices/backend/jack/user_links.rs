//! What is remembered of the links to our outputs while there is no server.

#[derive(Clone, PartialEq)]
pub struct Link {
    /// 0 for the left output of a pair, and 1 for the right.
    pub side: usize,
    /// The port at the other end.
    pub port: String,
}

/// How the user had linked a pair of our outputs when last seen. It outlasts the client.
#[derive(Default)]
pub struct UserLinks {
    pub links: Vec<Link>,
    /// The user had taken our own links away, and has to be left without them.
    pub replaces_ours: bool,
}
