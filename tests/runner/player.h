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

/* Fails if the script cannot go on. */
Status player_play(Player *player, const Step *step, Outcome *outcome, Error *err);
