/* SQL, from the lexer to the executor, on the schema of the sandbox. Every result must obey the
 * laws, and nothing may be reported as damaged.
 *
 * An input is any number of queries, each ended by a semicolon and a line break. They start inside
 * a transaction block, and a failure undoes only its own query.
 */
#include "tests/fuzz/sandbox.h"
#include "tests/fuzz/sql_mutator.h"
#include "tests/fuzz/target.h"
#include "tests/fuzz/visitor.h"
#include "types/text.h"

static void run(Bytes input)
{
    Visitor visitor;
    visitor_open(&visitor, sandbox_enter());
    bool may_raise_anything = input.length > 0 && memmem(input.data, input.length, "XX001", 5);
    while (input.length > 0) {
        const uint8_t *end = memmem(input.data, input.length, ";\n", 2);
        Bytes query =
            text_take(&input, end != NULL ? (size_t)(end - input.data) + 2 : input.length);
        Error err;
        if (visitor_query(&visitor, query, &err) != STATUS_OK && !may_raise_anything &&
            error_is(&err, SQLSTATE_DATA_CORRUPTED))
            panic("%s", err.message);
    }
    visitor_close(&visitor);
    sandbox_leave();
}

const Target sql_target = {"sql", run, sql_mutate};
