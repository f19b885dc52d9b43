/* The written forms of schedules, trees and steps. */
#include "exec/schedule/schedule.h"

#include "types/text.h"

enum {
    NUMBER_DIGITS_MAX = 9
};

static bool is_separator(int c)
{
    return ascii_is_space(c) || c == ',' || c == ';';
}

static bool is_in_step(int c)
{
    return !is_separator(c);
}

static bool is_in_name(int c)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || c == '_' || c >= 0x80;
}

static int item_named(Schedule *schedule, Bytes name)
{
    for (int i = 0; i < schedule->items.count; i++)
        if (bytes_equal(name, bytes_from_string(schedule->items.items[i])))
            return i;
    LIST_APPEND(schedule->arena, &schedule->items, arena_string(schedule->arena, name));
    return schedule->items.count - 1;
}

/* Gives what is wrong with it, or NULL. The transaction is still its number. */
static const char *read_step(Schedule *schedule, Bytes text, ScheduleStep *step)
{
    *step = (ScheduleStep){(char)ascii_lower(text_take(&text, 1).data[0]), 0, -1};
    if (strchr("rwca", step->action) == NULL)
        return "a step starts with r, w, c or a";
    Bytes digits = text_take_while(&text, ascii_is_digit);
    if (digits.length == 0 || digits.length > NUMBER_DIGITS_MAX)
        return "its transaction's number, of one to nine digits, must follow the letter";
    for (size_t i = 0; i < digits.length; i++)
        step->transaction = 10 * step->transaction + (digits.data[i] - '0');
    if (step->action == 'r' || step->action == 'w') {
        int close = text_accept(&text, '(') ? ')' : text_accept(&text, '[') ? ']' : -1;
        Bytes name = text_take_while(&text, is_in_name);
        if (name.length == 0 || !text_accept(&text, close))
            return "a read or a write names one item in parentheses";
        step->item = item_named(schedule, name);
    }
    if (text.length > 0)
        return "a space, a comma or a semicolon must end it";
    for (int i = 0; i < schedule->steps.count; i++)
        if (schedule->steps.items[i].transaction == step->transaction &&
            schedule->steps.items[i].item < 0)
            return "its transaction has already ended";
    return NULL;
}

static Status too_many(int limit, const char *things, Error *err)
{
    return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "a schedule may have at most %d %s",
                       limit, things);
}

static int rank_of(IntList numbers, int number)
{
    int rank = 0;
    while (rank < numbers.count && numbers.items[rank] < number)
        rank++;
    return rank;
}

static Status number_transactions(Schedule *schedule, Error *err)
{
    IntList *numbers = &schedule->numbers;
    for (int i = 0; i < schedule->steps.count; i++) {
        int number = schedule->steps.items[i].transaction;
        int rank = rank_of(*numbers, number);
        if (rank < numbers->count && numbers->items[rank] == number)
            continue;
        if (numbers->count == SCHEDULE_TRANSACTIONS_MAX)
            return too_many(SCHEDULE_TRANSACTIONS_MAX, "transactions", err);
        LIST_APPEND(schedule->arena, numbers, number);
        memmove(&numbers->items[rank + 1], &numbers->items[rank],
                (numbers->count - 1 - rank) * sizeof number);
        numbers->items[rank] = number;
    }
    for (int i = 0; i < schedule->steps.count; i++) {
        ScheduleStep *step = &schedule->steps.items[i];
        step->transaction = rank_of(*numbers, step->transaction);
        schedule->ends[step->transaction] = i;
    }
    for (int i = 0; i < numbers->count; i++) {
        if (schedule->steps.items[schedule->ends[i]].item < 0)
            continue;
        schedule->ends[i] = schedule->steps.count;
        LIST_APPEND(schedule->arena, &schedule->steps, (ScheduleStep){'c', i, -1});
    }
    return STATUS_OK;
}

Status schedule_parse(Bytes text, Arena *arena, Interrupt *interrupt, Schedule *schedule,
                      Error *err)
{
    *schedule = (Schedule){.arena = arena, .interrupt = interrupt};
    for (text_take_while(&text, is_separator); text.length > 0;
         text_take_while(&text, is_separator)) {
        if (schedule->steps.count == SCHEDULE_STEPS_MAX)
            return too_many(SCHEDULE_STEPS_MAX, "steps", err);
        Bytes written = text_take_while(&text, is_in_step);
        ScheduleStep step;
        const char *fault = read_step(schedule, written, &step);
        if (fault != NULL) {
            error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                      "invalid schedule at step %d, \"%.*s\": %s", schedule->steps.count + 1,
                      BYTES_FORMAT(utf8_clip(written, NAME_BYTES_MAX)), fault);
            error_hint(err, "A schedule looks like r1(A) w2(A) c2 w1(A) a1.");
            return STATUS_ERROR;
        }
        LIST_APPEND(arena, &schedule->steps, step);
    }
    return number_transactions(schedule, err);
}

#define bad_tree(err, ...)                                                                         \
    error_raise((err), SQLSTATE_INVALID_PARAMETER_VALUE, "invalid tree: " __VA_ARGS__)

static Status read_node(Schedule *schedule, Bytes *text, int parent, int *node, Error *err)
{
    text_skip_space(text);
    Bytes name = text_take_while(text, is_in_name);
    if (name.length == 0)
        return bad_tree(err, "expected an item, as in A>B, at \"%.*s\"",
                        BYTES_FORMAT(utf8_clip(*text, NAME_BYTES_MAX)));
    text_skip_space(text);
    *node = item_named(schedule, name);
    if (schedule->items.count > SCHEDULE_STEPS_MAX)
        return too_many(SCHEDULE_STEPS_MAX, "items", err);
    IntList *parents = &schedule->parents;
    while (parents->count < schedule->items.count)
        LIST_APPEND(schedule->arena, parents, *node == parents->count ? -1 : -2);
    for (int above = parent; above >= 0; above = parents->items[above])
        if (above == *node)
            return bad_tree(err, "%s is its own ancestor", schedule->items.items[*node]);
    int *known = &parents->items[*node];
    if (parent >= 0 && *known >= 0 && *known != parent)
        return bad_tree(err, "%s has two parents", schedule->items.items[*node]);
    *known = MAX(*known, parent);
    return STATUS_OK;
}

Status schedule_parse_tree(Schedule *schedule, Bytes text, Error *err)
{
    /* Until the end, a parent of -2 marks an item that the tree has not named. */
    for (text_take_while(&text, is_separator); text.length > 0;
         text_take_while(&text, is_separator)) {
        int node = -1;
        do
            TRY(read_node(schedule, &text, node, &node, err));
        while (text_accept(&text, '>'));
    }
    for (int i = 0; i < schedule->items.count; i++)
        if (i >= schedule->parents.count || schedule->parents.items[i] < -1)
            return bad_tree(err, "it lacks the item %s", schedule->items.items[i]);
    return STATUS_OK;
}

static const char *step_text(const Schedule *schedule, int index)
{
    ScheduleStep step = schedule->steps.items[index];
    bool has_item = step.item >= 0;
    return arena_format(schedule->arena, "step %d, %c%d%s%s%s", index + 1, step.action,
                        schedule->numbers.items[step.transaction], has_item ? "(" : "",
                        has_item ? schedule->items.items[step.item] : "", has_item ? ")" : "");
}

Status verdict_fails_at(const Schedule *schedule, int step, const char *reason, int cause,
                        Verdict *verdict)
{
    *verdict = (Verdict){
        .detail = arena_format(schedule->arena, "%s: %s%s%s%s", step_text(schedule, step), reason,
                               cause >= 0 ? " (" : "", cause >= 0 ? step_text(schedule, cause) : "",
                               cause >= 0 ? ")" : "")};
    return STATUS_OK;
}

Status verdict_undecided(const Schedule *schedule, int limit, Verdict *verdict)
{
    *verdict = (Verdict){.is_undecided = true,
                         .detail = arena_format(
                             schedule->arena, "not decided for more than %d transactions", limit)};
    return STATUS_OK;
}
