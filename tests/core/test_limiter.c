/* The limiter, judged by the differences of its commands. */
#include "berth/limiter.h"
#include "support/check.h"
#include "support/trials.h"

#define SLACK (1 + 1e-6)

static const berth_limits usual = {-1, 1, 2, 10, 500};

/* One joint that follows its commands exactly. */
typedef struct axis {
    berth_limits limits;
    berth_limiter *limiter;
    double position, velocity, acceleration;
} axis;

static axis axis_with(berth_limits limits, double position)
{
    axis made = {limits, .position = position};
    assert_ok(berth_limiter_create(&limits, 1, &made.limiter, &error));
    return made;
}

static void take_command(axis *joint, double command, double step)
{
    const berth_limits *limits = &joint->limits;
    double acceleration = (command - joint->velocity) / step;
    assert_near(command, 0, limits->velocity * SLACK);
    assert_near(acceleration, 0, limits->acceleration * SLACK);
    assert_near(acceleration - joint->acceleration, 0, limits->jerk * step * SLACK + 1e-9);
    joint->acceleration = acceleration;
    joint->velocity = command;
    joint->position += command * step;
}

static void drive(axis *joint, double wanted, double step)
{
    double command = NAN;
    assert_ok(
        berth_limiter_step(joint->limiter, &joint->position, &wanted, 1, step, &command, &error));
    take_command(joint, command, step);
}

static void every_limit_holds_whatever_is_wanted(void **state)
{
    (void)state;
    berth_random random = {1};
    for (int trial = 0; trial < trials(600); trial++) {
        double range = random_magnitude(&random, 0.001, 3);
        berth_limits limits = {-range, range, random_magnitude(&random, 0.1, 10),
                               random_magnitude(&random, 0.5, 100),
                               random_magnitude(&random, 2, 1e5)};
        axis joint = axis_with(limits, random_between(&random, -range, range));
        double step = random_magnitude(&random, 0.0005, 0.03);
        double jitter = trial % 2 ? 0.3 : 0;
        double wanted = 0;
        for (int tick = 0, hold = 0; tick < 2000; tick++, hold--) {
            if (hold <= 0) {
                wanted = random_between(&random, -2, 2) * limits.velocity;
                hold = (int)random_magnitude(&random, 1, 1000);
            }
            drive(&joint, wanted, step * random_between(&random, 1 - jitter, 1 + jitter));
            assert_between(joint.position, -range - 1e-12, range + 1e-12);
        }
        berth_limiter_destroy(joint.limiter);
    }
}

static void a_new_speed_is_reached_in_the_least_time_without_overshoot(void **state)
{
    (void)state;
    berth_random random = {2};
    for (int trial = 0; trial < trials(200); trial++) {
        berth_limits limits = {-INFINITY, INFINITY, 5, random_magnitude(&random, 2, 50),
                               random_magnitude(&random, 50, 1e4)};
        axis joint = axis_with(limits, 0);
        double wanted = random_magnitude(&random, 0.001, 4);
        double peak = lesser(limits.acceleration, sqrt(wanted * limits.jerk));
        double least_time = wanted / peak + peak / limits.jerk;
        for (int tick = 0; tick < least_time * 1000 + 1; tick++) {
            drive(&joint, wanted, 0.001);
            assert_between(joint.velocity, 0, wanted * SLACK);
        }
        assert_near(joint.velocity, wanted, 1e-12);
        berth_limiter_destroy(joint.limiter);
    }
}

static void a_joint_gets_to_its_end_and_one_beyond_it_may_only_come_back(void **state)
{
    (void)state;
    axis joint = axis_with(usual, 0);
    for (int tick = 0; tick < 1000; tick++)
        drive(&joint, 2, 0.001);
    assert_between(joint.position, 0.999, 1);
    joint.position = 1.1;
    for (int tick = 0; tick < 100; tick++)
        drive(&joint, 2, 0.001);
    assert_near(joint.position, 1.1, 1e-5);
    for (int tick = 0; tick < 300; tick++)
        drive(&joint, -1, 0.001);
    assert_between(joint.position, 0.8, 0.9);
    berth_limiter_destroy(joint.limiter);
}

static void bad_input_brakes_within_the_limits(void **state)
{
    (void)state;
    const struct {
        double position, wanted, step;
        size_t count;
        const char *words;
    } faults[] = {{NAN, 1, 0.001, 1, "position of joint 0"},
                  {0, INFINITY, 0.001, 1, "wanted velocity of joint 0"},
                  {0, 1, 0, 1, "time step"},
                  {0, 1, NAN, 1, "time step"},
                  {0, 1, 0.001, 2, "but got 2"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        axis joint = axis_with(usual, 0);
        joint.velocity = 1.5;
        assert_ok(berth_limiter_reset(joint.limiter, &joint.velocity, 1, &error));
        for (int tick = 0; tick < 171; tick++) {
            double command[2] = {NAN, NAN};
            assert_fails(berth_limiter_step(joint.limiter, &faults[i].position, &faults[i].wanted,
                                            faults[i].count, faults[i].step, command, &error),
                         BERTH_ERROR_ARGUMENT, faults[i].words);
            take_command(&joint, command[0], 0.001);
            assert_true(faults[i].count == 1 ? isnan(command[1]) : command[1] == 0);
        }
        assert_true(joint.velocity == 0);
        berth_limiter_destroy(joint.limiter);
    }
}

static void limits_that_make_no_sense_are_refused(void **state)
{
    (void)state;
    berth_limiter *limiter = NULL;
    assert_fails(berth_limiter_create(&(berth_limits){1, -1, 1, 1, 1}, 1, &limiter, &error),
                 BERTH_ERROR_ARGUMENT, "ranges from 1 to -1");
    assert_fails(berth_limiter_create(&(berth_limits){-1, 1, 1, 0, 1}, 1, &limiter, &error),
                 BERTH_ERROR_ARGUMENT, "above 0");
    assert_fails(berth_limiter_create(&(berth_limits){-1, 1, 1, 1, NAN}, 1, &limiter, &error),
                 BERTH_ERROR_ARGUMENT, "above 0");
    assert_fails(berth_limiter_create(&usual, 65, &limiter, &error), BERTH_ERROR_LIMIT, "64");
    assert_null(limiter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_limit_holds_whatever_is_wanted),
        cmocka_unit_test(a_new_speed_is_reached_in_the_least_time_without_overshoot),
        cmocka_unit_test(a_joint_gets_to_its_end_and_one_beyond_it_may_only_come_back),
        cmocka_unit_test(bad_input_brakes_within_the_limits),
        cmocka_unit_test(limits_that_make_no_sense_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
