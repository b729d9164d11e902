//! Who is live, and who drives which route.
