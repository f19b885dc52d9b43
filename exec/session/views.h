/* exec/session/views.h: the tables of pg_catalog that show sessions and their settings. */
#pragma once

#include "catalog/cluster.h"

void session_register_views(Cluster *cluster);
