// Preloaded into a node, this makes a system call fail or hang while a file of a certain name is in
// the folder $FAULTS.

#define _GNU_SOURCE
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static int has(const char *fault) {
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/%s", getenv("FAULTS"), fault);
  return access(path, F_OK) == 0;
}

static void hang_during(const char *fault) {
  while (has(fault)) usleep(10000);
}

static int fail(int error) {
  errno = error;
  return -1;
}

int fsync(int file) {
  hang_during("hung_disk");
  return has("full_disk") ? fail(ENOSPC) : syscall(SYS_fsync, file);
}

// The planner's loop reads this clock in each round, and no other thread does.
int clock_gettime(clockid_t clock, struct timespec *time) {
  if (clock == CLOCK_BOOTTIME) {
    hang_during("hung_loop");
    if (has("panic")) return fail(EINVAL);
  }
  return syscall(SYS_clock_gettime, clock, time);
}
