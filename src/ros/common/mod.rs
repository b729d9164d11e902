//! What the nodes share: logging, parameters, time and conversions.
