/* exec/session/views.h: the tables of pg_catalog that show sessions and their settings. */
#pragma once

#include "catalog/cluster.h"

static inline Value text_or_null(const char *text)
{
    return text != NULL ? value_from_string(text) : value_null();
}

void session_register_views(Cluster *cluster);
