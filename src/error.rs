//! What can go wrong, in the kinds that a caller acts on.

/// Why there is no site or no plan. The text names the file, place and cause, where there is one.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, message or option is wrong, or past a limit.
    #[error("{0}")]
    BadInput(String),
    /// The input is sound, but no plan was found that keeps the promise.
    #[error("{0}")]
    NoPlan(String),
    /// Planning was cancelled before it had a valid plan.
    #[error("planning was cancelled")]
    Cancelled,
}

/// A result with this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;
