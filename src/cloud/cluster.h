/* Euclidean clustering: points belong together if a chain of short steps joins them. */
#ifndef BERTH_CLOUD_CLUSTER_H
#define BERTH_CLOUD_CLUSTER_H

#include "base/arena.h"

typedef struct cloud_point {
    float x, y, z;
} cloud_point;

/* Working memory, for one thread at a time. */
typedef struct clusterer clusterer;

typedef struct clustering {
    size_t count;           /* of clusters, numbered in the order of their first points */
    const uint32_t *labels; /* each point's cluster */
    const uint32_t *sizes;  /* each cluster's points */
} clustering;

/* For at most `capacity` points. NULL when out of memory. */
clusterer *berth_clusterer_create(size_t capacity, berth_arena *arena);

/* Exact for steps of at most `tolerance`, and finite points within a million of those from the
 * origin. Allocates nothing; the result is valid until the next call. */
clustering berth_cluster(clusterer *work, const cloud_point *points, size_t count, float tolerance);

#endif
