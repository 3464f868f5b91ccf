// Loaded with LD_PRELOAD: sets one process's clock, and makes its disk slow or failing. mishaps.ts builds and steers it.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

enum { WRITE = 1, SYNC = 2, SYNC_FOLDER = 4, NAME = 8, LOCK = 16 };

// Shared with the test through a file. Of the calls of these kinds under this path, those from `first` to `last` fail.
static volatile struct {
  int64_t clock_offset_s, kinds, first, last, error, seen, sync_delay_us;
  char path[1024];
} *plan;

__attribute__((constructor)) static void load_plan(void) {
  int fd = open(getenv("MISHAPS_PLAN"), O_RDWR);
  plan = mmap(NULL, sizeof *plan, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (plan == MAP_FAILED) abort();
  close(fd);
}

// An error of 0 stands for a crash.
static int fails_at(int kind, const char *path) {
  if (!plan || !(plan->kinds & kind)) return 0;
  char marked[1030];
  snprintf(marked, sizeof marked, "%s$", path);
  if (!strstr(marked, (const char *)plan->path)) return 0;
  int64_t number = __atomic_add_fetch(&plan->seen, 1, __ATOMIC_SEQ_CST);
  if (number < plan->first || number > plan->last) return 0;
  if (plan->error == 0) raise(SIGKILL);
  errno = plan->error;
  return 1;
}

static int fails_on(int kind, int fd) {
  if (!plan || !(plan->kinds & kind)) return 0;
  char link[32], path[1024] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  return readlink(link, path, sizeof path - 1) > 0 && fails_at(kind, path);
}

// Every sync passes through here, so this is also where a slow disk is imitated.
static int sync_kind(int fd) {
  if (plan && plan->sync_delay_us) usleep(plan->sync_delay_us);
  return faccessat(fd, ".", F_OK, 0) == 0 ? SYNC_FOLDER : SYNC;
}

#define REAL(name) \
  static typeof(name) *real; \
  if (!real) real = dlsym(RTLD_NEXT, #name)

#define FAILING(type, name, parameters, arguments, fails) \
  type name parameters { \
    REAL(name); \
    return (fails) ? -1 : real arguments; \
  }

FAILING(ssize_t, write, (int fd, const void *data, size_t size), (fd, data, size), fails_on(WRITE, fd))
FAILING(ssize_t, pwrite64, (int fd, const void *data, size_t size, off64_t at), (fd, data, size, at), fails_on(WRITE, fd))
FAILING(int, ftruncate64, (int fd, off64_t size), (fd, size), fails_on(WRITE, fd))
FAILING(int, ftruncate, (int fd, off_t size), (fd, size), fails_on(WRITE, fd))
FAILING(int, fsync, (int fd), (fd), fails_on(sync_kind(fd), fd))
FAILING(int, fdatasync, (int fd), (fd), fails_on(sync_kind(fd), fd))
FAILING(int, rename, (const char *from, const char *to), (from, to), fails_at(NAME, to))
FAILING(int, unlink, (const char *path), (path), fails_at(NAME, path))
FAILING(int, linkat, (int in, const char *from, int out, const char *to, int flags), (in, from, out, to, flags),
        fails_at(NAME, to))

int fcntl(int fd, int command, ...) {
  REAL(fcntl);
  va_list rest;
  va_start(rest, command);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  return command == F_SETLK && fails_on(LOCK, fd) ? -1 : real(fd, command, argument);
}

int clock_gettime(clockid_t clock, struct timespec *time) {
  REAL(clock_gettime);
  int result = real(clock, time);
  if (plan && (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE)) time->tv_sec += plan->clock_offset_s;
  return result;
}

int gettimeofday(struct timeval *time, void *zone) {
  REAL(gettimeofday);
  int result = real(time, zone);
  if (plan) time->tv_sec += plan->clock_offset_s;
  return result;
}
