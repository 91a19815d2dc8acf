/* Rough poses of the camera. Single frames propose them, and all frames together judge them. */
#include "calib/shots.h"
#include "cloud/pairs.h"

#include <stdlib.h>

#define VOTING_SHOTS 6
#define POSES_PER_ANCHOR 2
#define MOST_PIECES 800  /* of the skin, in the table of pairs */
#define MOST_CLUES 6000  /* of a frame, after thinning */
#define GUESS_ERROR 0.2  /* metres */
#define GUESS_STARTS 7   /* itself, and that far each way along each axis */
#define LEAST_FACING 0.3 /* cosine */

typedef struct search {
    shoot *all;
    clue kind;
    bool *marks[MAX_FRAMES];
    int voters, anchors;  /* shots that propose poses, and the points that each tries */
    candidate *proposals; /* `anchors` times POSES_PER_ANCHOR for each voter */
    candidates found;
    int guesses; /* the first of `found` */
} search;

static bool faces_camera(const surfel *piece, berth_vec3 camera)
{
    berth_vec3 ray = vec3_sub(camera, surfel_point(piece));
    return vec3_dot(surfel_normal(piece), ray) > LEAST_FACING * vec3_length(ray);
}

/* With `marks`, the pose is a rough one: only those cells can agree, and a miss counts for little.
 */
static double score_of(const shoot *all, const berth_pose *base_from_camera, double tolerance,
                       bool *const *marks)
{
    berth_pose camera_from_base = berth_pose_inverse(base_from_camera);
    double penalty = marks ? 0.2 : 1;
    double sum = 0;
    int facing = 1;
    for (int i = 0; i < all->count; i++) {
        const shot *frame = &all->shots[i];
        for (int k = 0; k < frame->probes.count; k++) {
            if (!faces_camera(&frame->probes.items[k], base_from_camera->translation))
                continue;
            facing++;
            surfel probe = surfel_moved(&camera_from_base, &frame->probes.items[k]);
            verdict found = berth_verdict(&frame->grid, surfel_point(&probe), tolerance);
            sum -= found == SEEN_THROUGH ? penalty : 0;
            int cell = found == AGREES ? scan_cell_of(&frame->grid, surfel_point(&probe)) : -1;
            if (cell >= 0 && (!marks || marks[i][cell]))
                sum +=
                    vec3_dot(surfel_normal(&probe), surfel_normal(&frame->grid.cells[cell])) > 0.7;
        }
    }
    return sum / facing;
}

double berth_poses_apart(const shoot *all, const berth_pose *a, const berth_pose *b)
{
    double squares = 0;
    int count = 0;
    for (const shot *frame = all->shots; frame < all->shots + all->count; frame++)
        for (int i = 0; i < frame->probes.count; i += 16, count++) {
            berth_vec3 point = surfel_point(&frame->probes.items[i]);
            squares += vec3_distance_squared(pose_unapply(a, point), pose_unapply(b, point));
        }
    return sqrt(squares / count);
}

static void mark_shot(void *context, int index)
{
    search *hunt = context;
    hunt->marks[index] =
        berth_mark_clues(hunt->all, index, hunt->kind, &hunt->all->shots[index].arena);
}

static surfels marked_surfels(const search *hunt, int index, berth_arena *arena)
{
    const scan *grid = &hunt->all->shots[index].grid;
    surfels marked = {arena_array(arena, surfel, (size_t)scan_size(grid)), 0};
    for (int cell = 0; marked.items && cell < scan_size(grid); cell++)
        if (hunt->marks[index][cell])
            marked.items[marked.count++] = grid->cells[cell];
    return berth_surfels_sample(berth_surfels_thin(marked, hunt->all->spacing, arena), MOST_CLUES,
                                arena);
}

static void propose(void *context, int voter)
{
    search *hunt = context;
    int index = voter * hunt->all->count / hunt->voters;
    shot *frame = &hunt->all->shots[index];
    berth_arena scratch = {0};
    surfels cloud = marked_surfels(hunt, index, &scratch);
    surfels anchors = berth_surfels_sample(cloud, hunt->anchors, &scratch);
    surfels shape = berth_surfels_sample(frame->skin, anchors.count ? MOST_PIECES : 0, &scratch);
    pair_table table = berth_pairs_make(shape, hunt->all->spacing, &scratch);
    candidate *next = hunt->proposals + (size_t)(voter * hunt->anchors) * POSES_PER_ANCHOR;
    for (int i = 0; i < anchors.count && !scratch.failed; i++) {
        berth_pose poses[POSES_PER_ANCHOR];
        berth_pairs_vote(&table, cloud, &anchors.items[i], poses, POSES_PER_ANCHOR);
        for (const berth_pose *pose = poses; pose < poses + POSES_PER_ANCHOR; pose++)
            *next++ =
                (candidate){*pose, score_of(hunt->all, pose, 2 * hunt->all->spacing, hunt->marks)};
    }
    frame->arena.failed |= scratch.failed;
    berth_arena_free(scratch);
}

static int best_first(const void *a, const void *b)
{
    double difference = ((const candidate *)a)->score - ((const candidate *)b)->score;
    return (difference < 0) - (difference > 0);
}

/* Adds the best of `more` that score above 0, and are at least `apart` from each other. */
static void add_distinct(const shoot *all, candidates *kept, candidate *more, int count,
                         double apart)
{
    qsort(more, (size_t)count, sizeof *more, best_first);
    int first = kept->count;
    for (int i = 0; i < count && more[i].score > 0 && kept->count < MAX_CANDIDATES; i++) {
        bool is_new = true;
        for (int k = first; k < kept->count && is_new; k++)
            is_new = berth_poses_apart(all, &more[i].base_from_camera,
                                       &kept->items[k].base_from_camera) > apart;
        if (is_new)
            kept->items[kept->count++] = more[i];
    }
}

static void link_probes(const shoot *all, icp *problem, surfel *facing)
{
    berth_vec3 camera = problem->bodies[1].common_from_body.translation;
    for (int i = 0; i < all->count; i++) {
        const shot *frame = &all->shots[i];
        surfels source = {facing, 0};
        for (int k = 0; k < frame->probes.count; k++)
            if (faces_camera(&frame->probes.items[k], camera))
                source.items[source.count++] = frame->probes.items[k];
        problem->links[i] =
            (icp_link){.from = 0, .to = 1, .source = source, .target = &frame->tree};
        facing += source.count;
    }
}

/* Draws the side of the robot that faces the camera to the frames, through a narrowing gate. */
static void polish(void *context, int index)
{
    search *hunt = context;
    const shoot *all = hunt->all;
    candidate *own = &hunt->found.items[index];
    surfel facing[MOST_PROBES];
    icp_link links[MAX_FRAMES];
    icp problem = {
        .bodies = {{berth_pose_identity(), .scale = 1}, {own->base_from_camera, 1, .moves = true}},
        .body_count = 2,
        .links = links,
        .link_count = all->count,
        .level = all->job.level};
    double reach =
        index < hunt->guesses ? greater(GUESS_ERROR, 4 * all->spacing) : 4 * all->spacing;
    while (reach > 0.7 * all->spacing) {
        link_probes(all, &problem, facing);
        berth_icp_settle(&problem, (icp_gate){reach, reach, 0.6, INFINITY}, 6);
        reach *= 0.6;
    }
    own->base_from_camera = problem.bodies[1].common_from_body;
    own->score = score_of(all, &own->base_from_camera, all->spacing, NULL);
}

static void add_guesses(search *hunt, const berth_pose *guess)
{
    static const berth_vec3 ways[GUESS_STARTS] = {{0, 0, 0},  {1, 0, 0}, {-1, 0, 0}, {0, 1, 0},
                                                  {0, -1, 0}, {0, 0, 1}, {0, 0, -1}};
    for (; hunt->guesses < GUESS_STARTS; hunt->guesses++) {
        berth_pose *pose = &hunt->found.items[hunt->found.count++].base_from_camera;
        *pose = *guess;
        pose->translation = pose_apply(guess, vec3_scale(ways[hunt->guesses], GUESS_ERROR));
    }
}

candidates berth_search_robot(shoot *all, clue kind, const berth_pose *guess)
{
    search hunt = {.all = all,
                   .kind = kind,
                   .voters = (int)lesser(all->count, guess ? VOTING_SHOTS / 3 : VOTING_SHOTS)};
    hunt.anchors = (kind == WHAT_MOVES ? 100 : 600) * (hunt.voters == 1 ? 2 : 1);
    int proposals = hunt.voters * hunt.anchors * POSES_PER_ANCHOR;
    hunt.proposals = arena_array(&all->job.arena, candidate, (size_t)proposals);
    candidates best = {0};
    if (!berth_shoot_run(all, mark_shot, &hunt, all->count) ||
        !berth_shoot_run(all, propose, &hunt, hunt.voters))
        return best;
    if (guess)
        add_guesses(&hunt, guess);
    add_distinct(all, &hunt.found, hunt.proposals, proposals, 3 * all->spacing);
    berth_workers_run(all->job.team, polish, &hunt, hunt.found.count);
    add_distinct(all, &best, hunt.found.items, hunt.found.count, all->spacing);
    return best;
}
