#include "sim/play.h"

#include "base/random.h"
#include "sim/crane.h"
#include "sim/person.h"
#include "sim/shapes.h"

#include <string.h>

#define WALKING_SPEED 0.8 /* the mean; it peaks at 1.26 m/s */
#define STEP_LENGTH 0.6
#define HAND_GAIN 6.0     /* per second: the hand slows as it nears its goal */
#define HAND_LAG 0.1      /* seconds in which it takes up a new velocity */
#define RETURN_LENGTH 1.0 /* metres from a stretched arm's hand to a hanging one's */

static const berth_vec3 HANGING = {0, 0, -0.71};

static void delay_period(berth_sim_period *period, double delay)
{
    period->from += delay;
    period->until += delay;
}

static void vary_moves(berth_sim_object *object, double shift, double delay, berth_random *random)
{
    berth_vec3 high = vec3(shift, shift, shift);
    for (berth_sim_move *move = object->moves; move < object->moves + object->move_count; move++) {
        move->to = vec3_add(move->to, random_in_box(random, vec3_scale(high, -1), high));
        delay_period(&move->during, delay);
    }
}

void berth_sim_script_vary(berth_sim_script *script, double shift, double delay, uint64_t seed)
{
    berth_random random = {~seed};
    berth_vec3 low = vec3(-shift, -shift, -shift);
    berth_vec3 high = vec3(shift, shift, shift);
    delay = random_between(&random, 0, delay);
    for (size_t i = 0; i < script->object_count; i++)
        vary_moves(&script->objects[i], shift, delay, &random);
    if (script->crane)
        vary_moves(&script->crane->tip, shift, delay, &random);
    for (size_t i = 0; i < script->visit_count; i++) {
        berth_sim_visit *visit = &script->visits[i];
        berth_vec3 aside = random_in_box(&random, low, high);
        aside.z = 0;
        visit->comes_from = vec3_add(visit->comes_from, aside);
        visit->stands = vec3_add(visit->stands, aside);
        visit->target = vec3_add(visit->target, random_in_box(&random, low, high));
        delay_period(&visit->reaches, delay);
    }
}

static berth_sim_period arrival(const berth_sim_visit *visit)
{
    double walk = vec3_distance(visit->comes_from, visit->stands) / WALKING_SPEED;
    return (berth_sim_period){visit->reaches.from - walk, visit->reaches.from};
}

/* It starts when the hand is back. */
static berth_sim_period departure(const berth_sim_visit *visit)
{
    berth_sim_period walk = arrival(visit);
    delay_period(&walk, visit->reaches.until + RETURN_LENGTH / visit->hand_speed - walk.from);
    return walk;
}

double berth_sim_script_end(const berth_sim_script *script)
{
    double end = 0;
    for (size_t i = 0; i < script->object_count; i++) {
        const berth_sim_object *object = &script->objects[i];
        double rests = object->move_count ? object->moves[object->move_count - 1].during.until : 0;
        bool vanishes = isfinite(object->exists.until);
        end = greater(end, vanishes ? object->exists.until : greater(rests, object->exists.from));
    }
    for (size_t i = 0; i < script->visit_count; i++)
        end = greater(end, departure(&script->visits[i]).until);
    return end;
}

static size_t link_count(const berth_sim_script *script)
{
    return script->robot ? berth_robot_link_count(script->robot) : 0;
}

berth_sim_instant berth_sim_instant_of(const berth_sim_script *script, berth_arena *arena)
{
    size_t actors = script->object_count + script->visit_count * BERTH_SIM_PERSON_SHAPES;
    return (berth_sim_instant){.links = arena_array(arena, berth_pose, link_count(script)),
                               .parts = arena_array(arena, berth_sim_body, script->part_count),
                               .actors = arena_array(arena, berth_sim_body, actors)};
}

void berth_sim_instant_copy(const berth_sim_script *script, const berth_sim_instant *from,
                            berth_sim_instant *to)
{
    to->time = from->time;
    to->actor_count = from->actor_count;
    memcpy(to->joints, from->joints, sizeof to->joints);
    memcpy(to->links, from->links, link_count(script) * sizeof *to->links);
    memcpy(to->parts, from->parts, script->part_count * sizeof *to->parts);
    memcpy(to->actors, from->actors, from->actor_count * sizeof *to->actors);
}

berth_sim_play berth_sim_play_of(const berth_sim_script *script, berth_arena *arena)
{
    berth_sim_play play = {script, berth_sim_instant_of(script, arena),
                           arena_array(arena, berth_sim_hand, script->visit_count),
                           arena_array(arena, berth_sim_body, BERTH_SIM_PERSON_SHAPES)};
    berth_shape limbs[BERTH_SIM_PERSON_SHAPES];
    berth_sim_person_shapes(&(berth_sim_person){0}, limbs);
    for (size_t i = 0; play.limbs && i < BERTH_SIM_PERSON_SHAPES; i++)
        play.limbs[i] = berth_sim_body_of(&limbs[i], 0, arena);
    for (size_t i = 0; play.hands && i < script->visit_count; i++)
        play.hands[i].position = HANGING;
    return play;
}

static void move_robot(const berth_sim_script *script, const double *velocities, double step,
                       berth_sim_instant *now)
{
    size_t count = berth_robot_variable_count(script->robot);
    for (size_t i = 0; i < count; i++)
        now->joints[i] += step * velocities[i];
    berth_robot_link_poses(script->robot, now->joints, count, now->links, NULL);
    for (size_t i = 0; i < link_count(script); i++)
        now->links[i] = berth_pose_compose(&script->world_from_base, &now->links[i]);
    for (size_t i = 0; i < script->part_count; i++) {
        const berth_sim_body *part = &script->parts[i];
        now->parts[i] = *part;
        now->parts[i].shape.parent_from_shape =
            berth_pose_compose(&now->links[part->owner], &part->shape.parent_from_shape);
    }
}

static double share_done(berth_sim_period period, double time)
{
    return berth_sim_ease(time, period.from, period.until);
}

static berth_sim_body place_object(const berth_sim_object *object, double time)
{
    berth_sim_body body = object->body;
    berth_vec3 *position = &body.shape.parent_from_shape.translation;
    for (size_t i = 0; i < object->move_count; i++)
        *position =
            vec3_lerp(*position, object->moves[i].to, share_done(object->moves[i].during, time));
    return body;
}

/* With both arms hanging. */
static berth_sim_person place_person(const berth_sim_visit *visit, berth_vec3 base, double time)
{
    double walked = share_done(arrival(visit), time) - share_done(departure(visit), time);
    double steps = ceil(vec3_distance(visit->comes_from, visit->stands) / STEP_LENGTH);
    berth_vec3 feet = vec3_lerp(visit->comes_from, visit->stands, walked);
    return (berth_sim_person){.x = feet.x,
                              .y = feet.y,
                              .heading = atan2(base.y - feet.y, base.x - feet.x),
                              .stride = 0.3 * sin(BERTH_PI * steps * walked)};
}

static void move_hand(berth_sim_hand *hand, berth_vec3 goal, double speed, double step)
{
    goal = berth_sim_shortened(goal, BERTH_SIM_PERSON_REACH);
    berth_vec3 wanted =
        berth_sim_shortened(vec3_scale(vec3_sub(goal, hand->position), HAND_GAIN), speed);
    hand->velocity = vec3_lerp(hand->velocity, wanted, lesser(step / HAND_LAG, 1));
    hand->position = vec3_add_scaled(hand->position, hand->velocity, step);
}

/* A person whose hand is led walks up, or back again, and stays. */
static double own_time(berth_sim_hand *hand, const berth_sim_visit *visit, double now, double step)
{
    double time = now - hand->lag;
    if (hand->is_led && time > visit->reaches.from)
        hand->lag += time > departure(visit).from ? 2 * step : step;
    if (hand->is_led && time > departure(visit).until)
        hand->lag = now - departure(visit).until;
    return now - hand->lag;
}

static void add_person(berth_sim_play *play, size_t index, double step)
{
    const berth_sim_visit *visit = &play->script->visits[index];
    berth_sim_instant *now = &play->now;
    berth_sim_hand *hand = &play->hands[index];
    double time = own_time(hand, visit, now->time, step);
    berth_sim_person person = place_person(visit, play->script->world_from_base.translation, time);
    berth_vec3 shoulder = berth_sim_person_shoulder(&person);
    berth_vec3 target =
        visit->link < 0 ? visit->target : pose_apply(&now->links[visit->link], visit->target);
    berth_vec3 goal = period_holds(visit->reaches, time) ? vec3_sub(target, shoulder) : HANGING;
    move_hand(hand, hand->is_led ? vec3_sub(hand->goal, shoulder) : goal, visit->hand_speed, step);
    person.reach = 1;
    person.target = hand->fingertips = vec3_add(shoulder, hand->position);

    berth_shape shapes[BERTH_SIM_PERSON_SHAPES];
    berth_sim_person_shapes(&person, shapes);
    for (size_t i = 0; i < BERTH_SIM_PERSON_SHAPES; i++)
        now->actors[now->actor_count++] = (berth_sim_body){
            shapes[i], play->limbs[i].ball, (int)(play->script->object_count + index)};
}

void berth_sim_play_until(berth_sim_play *play, double time, const double *velocities)
{
    const berth_sim_script *script = play->script;
    berth_sim_instant *now = &play->now;
    double step = time - now->time;
    now->time = time;
    if (script->robot)
        move_robot(script, velocities, step, now);
    if (script->crane)
        berth_sim_crane_pose(script, place_object(&script->crane->tip, time), time, now->parts);
    now->actor_count = 0;
    for (size_t i = 0; i < script->object_count; i++)
        if (period_holds(script->objects[i].exists, time))
            now->actors[now->actor_count++] = place_object(&script->objects[i], time);
    for (size_t i = 0; i < script->visit_count; i++)
        add_person(play, i, step);
}
