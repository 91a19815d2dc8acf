/* Point-to-plane ICP between any number of rigid bodies, each of which may also have a scale. */
#ifndef BERTH_CLOUD_ICP_H
#define BERTH_CLOUD_ICP_H

#include "base/workers.h"
#include "cloud/tree.h"

/* A body's unknowns: a turn about the common origin, a slide, and the logarithm of its scale. */
#define BODY_UNKNOWNS 7
#define MAX_UNKNOWNS (BODY_UNKNOWNS * BERTH_MAX_CAMERAS)

/* A match's row: by the source's turn and slide, its scale, and the target's scale. */
#define ROW 8
#define PACKED_ROW (ROW * (ROW + 1) / 2)

#define ICP_REGIONS 64

typedef struct icp_body {
    berth_pose common_from_body;
    double scale; /* of its points, about its own origin */
    bool moves, scales;
} icp_body;

/* Each distance grows with a match's `noise`. */
typedef struct icp_gate {
    double reach;  /* between the two points */
    double cutoff; /* from the target's plane, where the weight has fallen to 0; may be INFINITY */
    double least_cosine; /* between their normals */
    double aside; /* along the target's plane, beyond the distance from it; it drops matches to a
                     rim */
} icp_gate;

/* Weighted sums over a link's matches, in the common frame. */
typedef struct icp_sums {
    double normal[PACKED_ROW], gradient[ROW];
    double weight, weighted_squares, squares;
    berth_vec3 points;
    double lengths; /* squared, of the points */
    int count;
} icp_sums;

/* Further sums, for judging a finished fit. */
typedef struct icp_survey {
    double region_side;
    /* As `normal`, but each product takes one normal from either surface. Their noise is
     * independent, so a rough plane does not seem to hold a body in place. */
    double crossed[PACKED_ROW];
    /* The gradient and its slope, split by where the matches are. */
    double gradients[ICP_REGIONS][ROW], slopes[ICP_REGIONS][PACKED_ROW];
} icp_survey;

/* A point's last match, which stays the nearest while the point is within `slack` of `at`. */
typedef struct icp_match {
    int index;
    float at[3], slack;
} icp_match;

/* Draws the points of one body to the surface of another. */
typedef struct icp_link {
    int from, to;
    surfels source;
    const point_tree *target;
    /* Unless it is NULL, a point's match is the cell in which it appears. That needs a near fit,
     * but unlike the nearest point, it does not depend on the target's noise. */
    const scan *grid;
    icp_match *matches; /* for each of the source, zero at first; may be NULL */
    icp_survey *survey; /* may be NULL; must be empty */
    icp_sums sums;
} icp_link;

typedef struct icp {
    icp_body bodies[BERTH_MAX_CAMERAS];
    int body_count;
    icp_link *links;
    int link_count;
    cpu_level level;
    workers *team; /* may be NULL */
} icp;

/* Fills every link's sums. */
void berth_icp_match(icp *problem, icp_gate gate);

/* Matches, and moves the bodies. Gives the furthest that one moved, at its matches. */
double berth_icp_step(icp *problem, icp_gate gate);

/* Steps until the bodies move by under a hundredth of the cutoff, at most `most` times. */
void berth_icp_settle(icp *problem, icp_gate gate, int most);

/* The weighted root mean square of all links' last matches. */
double berth_icp_residual(const icp *problem);

/* Adds a link's packed matrix or its row to those of all bodies' unknowns. Those that are held get
 * nothing. */
void berth_icp_spread_matrix(const icp *problem, const icp_link *link, const double *own,
                             double *all);
void berth_icp_spread_row(const icp *problem, const icp_link *link, const double *own, double *all);

/* Over the links that a body takes part in, without `normal` and `gradient`. */
icp_sums berth_icp_total(const icp *problem, int body);

#endif
