/* Measures berth against its speed targets, beside its peers. */
#include "bench.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name, *title;
    void (*run)(const settings *run);
} sections[] = {
    {"frame", "from a new kitchen frame to the answers for 100 points", bench_frame},
    {"query", "one random point, 5 to 65 cm in front of a kitchen frame", bench_query},
    {"arm", "all links of the Panda along a trajectory in a kitchen frame", bench_arm},
    {"filter", "self filter and update, with the Panda in a kitchen frame", bench_filter},
    {"memory", "one camera and the Panda", bench_memory},
    {"pixels", "kitchen frames enlarged to ten times the pixels", bench_pixels},
    {"fusion", "four frames taken in and carved", bench_fusion},
    {"tick", "all links of the Panda in the cell with four cameras", bench_tick},
    {"point", "one point among four cameras", bench_point},
    {"cameras", "the cell with 1 to 16 cameras", bench_cameras},
    {"realtime", "four cameras at 30 Hz and the Panda at 1 kHz, on two cores", bench_realtime},
    {"live", "four cameras over DDS: from arrival to published clearance, the slowest of each four",
     bench_live},
    {"soak", "a million ticks", bench_soak},
    {"stops", "needless stops among simulated people", bench_stops},
    {"speed", "mean speed_scale beside a simulated person, against perfect knowledge", bench_speed},
    {"field", "the smooth field of kitchen frames 670 to 700", bench_field},
    {"thesis", "the field of two 80 x 60 cameras in the kitchen, on two threads", bench_thesis},
    {"centres", "the field of ten copies of a kitchen frame, against one", bench_centres},
    {"accuracy", "the field's zero level against a hemisphere of radius 0.5 m", bench_accuracy},
    {"map", "the mesh map at 2 cm, on one thread", bench_map},
    {"control", "a controller's whole tick, for the Panda and one camera", bench_control},
    {"scenarios", "the controllers in closed loop; some 10 minutes on two cores", bench_scenarios},
    {"calibrate", "the real xArm's camera, from ten 1280 x 720 frames on two threads",
     bench_calibrate},
    {"bag", "kitchen frames from a zstd MCAP, and a 2 GB recording", bench_bag},
    {"load", "a crane's load against a height map of 2,000 x 1,150 cells", bench_load},
    {"heights", "a 768 x 576 frame into that height map, on one thread", bench_heights},
    {"clusters", "Euclidean clustering of such a frame, on one thread", bench_clusters},
    {"chain", "a crane's stereo, tracker, map and clearance, on two threads", bench_chain},
    {"viewer", "the demo with two cameras in real time, with and without a page", bench_viewer},
};

static void print_usage(FILE *stream)
{
    fputs("usage: ./dev bench [--no-peers] [--brief] [--seeds N] [SECTION...]\n\n"
          "  --no-peers  berth alone\n"
          "  --brief     a few repeats only: shows that it runs, not how fast\n"
          "  --seeds N   of each scenario (default 100)\n\n",
          stream);
    for (size_t i = 0; i < COUNT(sections); i++)
        fprintf(stream, "  %-10s  %s\n", sections[i].name, sections[i].title);
}

static bool choose_section(const char *name, unsigned *chosen)
{
    for (size_t i = 0; i < COUNT(sections); i++) {
        if (strcmp(name, sections[i].name) == 0) {
            *chosen |= 1U << i;
            return true;
        }
    }
    return false;
}

static int read_seeds(const char *text)
{
    char *end = NULL;
    long count = strtol(text, &end, 10);
    if (*end || count < 1 || count > 100000)
        die("--seeds takes a whole number from 1 to 100000");
    return (int)count;
}

static void print_machine(void)
{
    char line[256];
    const char *model = NULL;
    FILE *file = fopen("/proc/cpuinfo", "r");
    while (file && !model && fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        if (strncmp(line, "model name\t: ", 13) == 0)
            model = line + 13;
    }
    if (file)
        fclose(file);
    printf("berth %s, %s kernels, %s. Ratios are of means.\n", berth_version(), berth_cpu_level(),
           model ? model : "unknown CPU");
}

int main(int argc, char **argv)
{
    const char *shared = getenv("BERTH_SHARED");
    settings run = {.shared = shared ? shared : "../shared", .seeds = 100};
    bool with_peers = true;
    unsigned chosen = 0;
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--no-peers") == 0) {
            with_peers = false;
        } else if (strcmp(argv[i], "--brief") == 0) {
            run.brief = true;
            run.seeds = 1;
        } else if (strcmp(argv[i], "--seeds") == 0 && i + 1 < argc) {
            run.seeds = read_seeds(argv[++i]);
        } else if (!choose_section(argv[i], &chosen)) {
            bool asked = strcmp(argv[i], "--help") == 0;
            print_usage(asked ? stdout : stderr);
            return asked ? 0 : 2;
        }
    }
    run.is_named = chosen != 0;
    if (!berth_cpu_level())
        die("BERTH_CPU must be scalar, baseline, avx2 or avx512");
    run.peers = with_peers ? dlopen(PEERS_MODULE, RTLD_NOW) : NULL;
    if (with_peers && !run.peers)
        die("the peers are not built: use ./dev bench, or add --no-peers");

    setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
    print_machine();
    for (size_t i = 0; i < COUNT(sections); i++) {
        if (chosen && !(chosen >> i & 1))
            continue;
        printf("\n%s: %s\n", sections[i].name, sections[i].title);
        sections[i].run(&run);
    }
    return 0;
}
