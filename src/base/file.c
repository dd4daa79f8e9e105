#define _XOPEN_SOURCE 700
#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/status.h"

enum { LONGEST_PATH = 4096 }; /* PATH_MAX, where there is one, is no more */

static gb_status refuse(const char *action, const char *path, int code, gb_error *error) {
  char reason[128] = "not a regular file";
  if (code) (void)strerror_r(code, reason, sizeof reason);
  return GB_FAIL(error, GB_FILE_ERROR, "cannot %s '%.200s': %s", action, path, reason);
}

/* These return 0, or errno. */

static int write_all(int file, const char *bytes, size_t size) {
  while (size > 0) {
    ssize_t done = write(file, bytes, size);
    if (done < 0 && errno != EINTR) return errno;
    if (done > 0) bytes += done, size -= (size_t)done;
  }
  return fsync(file) == 0 ? 0 : errno;
}

static int read_all(int file, char *bytes, size_t *size) {
  for (size_t got = 0; got < *size;) {
    ssize_t done = read(file, bytes + got, *size - got);
    if (done < 0 && errno != EINTR) return errno;
    if (done == 0) *size = got;
    if (done > 0) got += (size_t)done;
  }
  return 0;
}

static int create_beside(const char *path, char *name, int *file) {
  for (int attempt = 0; attempt < 1000; attempt++) {
    if (snprintf(name, LONGEST_PATH, "%s.%ld-%d.tmp", path, (long)getpid(), attempt) >=
        LONGEST_PATH)
      return ENAMETOOLONG;
    *file = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (*file >= 0) return 0;
    if (errno != EEXIST) break;
  }
  return errno;
}

gb_status gb_replace_file(const char *path, const void *bytes, size_t size, gb_error *error) {
  char resolved[LONGEST_PATH], temporary[LONGEST_PATH];
  const char *target = realpath(path, resolved) ? resolved : path; /* write through a link */
  struct stat old;
  bool exists = stat(target, &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) return refuse("write", path, 0, error);
  int file = -1, code = create_beside(target, temporary, &file);
  if (code) return refuse("write", path, code, error);
  if (exists) (void)fchmod(file, old.st_mode & 0777);
  code = write_all(file, bytes, size);
  if (close(file) != 0 && !code) code = errno;
  if (!code && rename(temporary, target) != 0) code = errno;
  if (!code) return GB_OK;
  (void)unlink(temporary);
  return refuse("write", path, code, error);
}

static gb_status read_open_file(int file, const char *path, gb_arena *arena, void **bytes,
                                size_t *size, gb_error *error) {
  struct stat facts;
  if (fstat(file, &facts) != 0 || !S_ISREG(facts.st_mode)) return refuse("read", path, 0, error);
  *size = (size_t)facts.st_size;
  *bytes = gb_arena_alloc(arena, *size, 1);
  if (!*bytes) return GB_OUT_OF_MEMORY(error);
  int code = read_all(file, *bytes, size);
  return code ? refuse("read", path, code, error) : GB_OK;
}

gb_status gb_read_file(const char *path, gb_arena *arena, void **bytes, size_t *size,
                       gb_error *error) {
  int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK); /* a pipe must not hang us */
  if (file < 0) return refuse("read", path, errno, error);
  gb_status status = read_open_file(file, path, arena, bytes, size, error);
  (void)close(file);
  return status;
}
