//! The command's exit statuses, apart from success.

/// The plan does not hold, no plan can keep the promise, or a report is not green.
pub const FAILED: u8 = 1;
/// Bad input or usage, as clap has it too.
pub const BAD_INPUT: u8 = 2;
/// What a shell reports for Ctrl-C.
pub const INTERRUPTED: u8 = 130;
