/* mvcc/store/gate.h: lets a checkpoint find an instant at which no change is half made.
 *
 * A thread is inside the gate for each step that must reach a checkpoint whole or not at all. It
 * writes only to its own pass, so threads share no cache line. It holds no latch when it enters,
 * and waits for no transaction while inside.
 */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

typedef struct Gate Gate;

typedef struct GatePass {
    _Atomic uint32_t is_inside;
    Gate *gate;
    struct GatePass *next;
} GatePass;

/* A zeroed Gate is open. */
struct Gate {
    _Atomic uint32_t is_closed;
    GatePass *_Atomic passes;
};

/* `pass` is for one thread at a time, and must last as long as the gate. */
void gate_issue_pass(Gate *gate, GatePass *pass);

void gate_enter(GatePass *pass);
void gate_leave(GatePass *pass);

/* Returns once no one is inside. For one thread at a time. */
void gate_close(Gate *gate);
void gate_open(Gate *gate);
