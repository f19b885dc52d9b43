/* tests/support/sim_fs.h: a disk in memory that can lose power, fail and fill up.
 *
 * A power cut does not disturb the code under test. The disk notes what would have survived that
 * instant and carries on, so a test stops its workload at leisure, closes everything and reboots.
 * An acknowledgement counts only if sim_fs_has_power() is still true after it.
 *
 * What was synced survives. Of a file's unsynced writes, each byte keeps any one of the values it
 * has had, mostly a sector at a time, and the length is any it has had. Each unsynced change to a
 * directory is kept or forgotten; a rename is atomic. The seed decides all of it. Any thread may
 * call these functions. The directories "/", "." and "" always exist.
 */
#pragma once

#include "base/fs.h"

typedef struct SimFs SimFs;

SimFs *sim_fs_create(uint64_t seed);

/* Every file must have been closed. */
void sim_fs_destroy(SimFs *disk);

/* The disk as a process would find it if the one that uses it were killed now: no file is open, and
 * what is unsynced is still unsynced. The copy has no observer and no limit on its capacity. */
SimFs *sim_fs_copy(SimFs *disk);

Fs *sim_fs_as_fs(SimFs *disk);

typedef enum SimOperation {
    SIM_READ = 1 << 0,
    SIM_WRITE = 1 << 1, /* Also truncate and allocate. */
    SIM_SYNC = 1 << 2,  /* Of a file or a directory. */
    SIM_NAME = 1 << 3,  /* Create, rename and remove. */
    SIM_CHANGE = SIM_WRITE | SIM_SYNC | SIM_NAME,
} SimOperation;

typedef struct SimEvent {
    SimOperation operation;
    const char *action; /* Static: "write", "rename", and so on. */
    const char *path;   /* Of a temporary file, its directory. */
    uint64_t offset;
} SimEvent;

/* Hears of each operation before it happens, and returns an error number to fail it with, or zero.
 * It may use the disk. */
typedef int SimObserver(void *owner, const SimEvent *event);

/* NULL for none. No other thread may be using the disk. */
void sim_fs_observe(SimFs *disk, SimObserver *observer, void *owner);

/* How many operations of the given kinds there have been. */
uint64_t sim_fs_count(SimFs *disk, int operations);

/* Cuts the power once `count` more SIM_CHANGE operations have finished; zero is now. */
void sim_fs_cut_power_after(SimFs *disk, uint64_t count);

bool sim_fs_has_power(SimFs *disk);

/* Goes back to what survived the cut, first cutting the power if it is still on. Every file must
 * have been closed. */
void sim_fs_reboot(SimFs *disk);

/* Lets `count` operations of the given kinds pass, and fails the next with `error_number`. */
void sim_fs_fail_after(SimFs *disk, int operations, uint64_t count, int error_number);

/* Files cannot grow past this many bytes in all, nor be made once they are there: ENOSPC. */
void sim_fs_set_capacity(SimFs *disk, uint64_t bytes);
uint64_t sim_fs_used_bytes(SimFs *disk);

/* Inverts one byte of a file, durably. */
void sim_fs_damage(SimFs *disk, const char *path, uint64_t offset);
