/* tests/runner/player.h: carries out the steps of one script, over its named connections. */
#pragma once

#include "tests/runner/outcome.h"
#include "tests/runner/script.h"
#include "tests/support/server.h"

typedef struct Actor Actor;

typedef struct Player {
    TestServer *server;  /* NULL if the server is not ours. */
    const char *address; /* Of one that is not. */
    const char *database;
    LIST(Actor *) actors;
    Arena *arena;
} Player;

/* Creates the database, and drops it. */
void player_begin(Player *player);
void player_end(Player *player);

void player_disconnect(Player *player);

/* Prints each step whose outcome is not the expected one, and is true if there is none. With
 * `fills`, such an outcome becomes the step's expectation instead. */
bool player_play_script(Player *player, const char *path, Script *script, bool fills);
