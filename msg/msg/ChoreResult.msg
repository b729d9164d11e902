# How a Chore has ended, on /<robot>/watchman_chore_result: reliable and transient-local.

uint64 number
bool success
string message  # Why it has failed.
