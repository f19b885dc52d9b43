/* What libFuzzer calls. The first argument is --target=NAME, which libFuzzer itself passes over. */
#include "tests/fuzz/target.h"

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity);

static const Target *target;

int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    const char *equals = *count > 1 ? strchr((*arguments)[1], '=') : NULL;
    target = target_named(equals != NULL ? equals + 1 : "");
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    target->run(bytes_make(data, size));
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    Random dice = {seed};
    Arena arena = {0};
    Buffer mutant = buffer_in(&arena);
    if (target->mutate != NULL)
        target->mutate(bytes_make(data, size), &dice, &mutant);
    bool is_usable = mutant.length > 0 && mutant.length <= capacity;
    if (is_usable)
        bytes_copy_to(data, buffer_bytes(&mutant));
    arena_release(&arena);
    return is_usable ? mutant.length : LLVMFuzzerMutate(data, size, capacity);
}
