/* Preloaded into sidx by safety.rs, this makes one call to the system fail.
 *
 * FAIL_CALL names the function, FAIL_NUMBER says which of its calls fails (from 1, or 0 for all),
 * and FAIL_ERRNO gives the error. The folder `fired` is made when that has happened. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/types.h>

static int fails(const char *call) {
    static atomic_int calls;
    const char *chosen = getenv("FAIL_CALL");
    if (!chosen || strcmp(call, chosen) != 0) return 0;
    int wanted = atoi(getenv("FAIL_NUMBER"));
    if (++calls != wanted && wanted != 0) return 0;
    mkdir("fired", 0777);
    errno = atoi(getenv("FAIL_ERRNO"));
    return 1;
}

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

ssize_t write(int file, const void *bytes, size_t len) {
    const int standard_error = 2;
    return file != standard_error && fails("write") ? -1 : REAL(write)(file, bytes, len);
}

int fsync(int file) { return fails("fsync") ? -1 : REAL(fsync)(file); }

int rename(const char *from, const char *to) { return fails("rename") ? -1 : REAL(rename)(from, to); }

int flock(int file, int how) { return fails("flock") ? -1 : REAL(flock)(file, how); }
