/* What a page costs the pipeline, and what it gets. */
#include "bench.h"

#include "live/clock.h"
#include "live/threads.h"

#include <arpa/inet.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FRAME_RATE 30.0
#define ROUNDS 7
#define FRAMES 150
#define LARGEST_MESSAGE (1 << 20)
#define UNREAD_FRAMES 100 /* that a stalled page asks for: more than the sockets hold */
#define BINARY 0x82

typedef enum audience {
    NO_VIEWER,
    EAGER_PAGE,
    STALLED_PAGE,
    AUDIENCES
} audience;

/* The page's side of the WebSocket. */
typedef struct page {
    int socket;
    pthread_t thread;
    atomic_long frames, bytes;
} page;

typedef struct figures {
    samples tick_p99, showing;
    double frames, bytes, seconds;
} figures;

static bool receive(const page *own, void *bytes, size_t size)
{
    return recv(own->socket, bytes, size, MSG_WAITALL) == (ssize_t)size;
}

static void connect_page(page *own, const char *url)
{
    long port = strtol(strrchr(url, ':') + 1, NULL, 10);
    struct sockaddr_in place = {.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)port),
                                .sin_addr = {htonl(INADDR_LOOPBACK)}};
    own->socket = socket(AF_INET, SOCK_STREAM, 0);
    if (own->socket < 0 || connect(own->socket, (struct sockaddr *)&place, sizeof place) != 0)
        die("cannot connect to the viewer");
    dprintf(own->socket,
            "GET /frames HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\n"
            "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n");
    char reply[1024] = "";
    for (size_t size = 0; !strstr(reply, "\r\n\r\n"); size++)
        if (size + 1 == sizeof reply || !receive(own, reply + size, 1))
            die("the viewer does not answer");
    if (!strstr(reply, " 101 "))
        die("the viewer refuses the WebSocket");
}

/* A text message, with a mask of zeros. */
static void ask(const page *own, long revision)
{
    unsigned char message[32] = {0x81};
    int length = snprintf((char *)message + 6, sizeof message - 6, "%ld", revision);
    message[1] = (unsigned char)(0x80 | length);
    send(own->socket, message, 6 + (size_t)length, MSG_NOSIGNAL);
}

/* Returns its size, or 0 once the connection has ended. */
static size_t read_message(const page *own, char *message, bool *is_frame)
{
    unsigned char head[10];
    if (!receive(own, head, 2))
        return 0;
    size_t more = head[1] == 127 ? 8 : head[1] == 126 ? 2 : 0;
    size_t size = more ? 0 : head[1];
    if (more && !receive(own, head + 2, more))
        return 0;
    for (size_t i = 0; i < more; i++)
        size = size << 8 | head[2 + i];
    *is_frame = head[0] == BINARY;
    return size <= LARGEST_MESSAGE && receive(own, message, size) ? size : 0;
}

static void *read_frames(void *context)
{
    static const char key[] = "\"revision\":";
    page *own = context;
    char *message = allocate(LARGEST_MESSAGE + 1, 1);
    long revision = 0;
    bool is_frame = false;
    ask(own, revision);
    for (size_t size; (size = read_message(own, message, &is_frame)) > 0;) {
        const char *found = is_frame ? memmem(message, size, key, strlen(key)) : NULL;
        own->bytes += (long)size;
        own->frames += is_frame;
        if (found)
            revision = strtol(found + strlen(key), NULL, 10);
        else
            ask(own, revision);
    }
    free(message);
    return NULL;
}

static void open_page(page *own, const berth_viewer *viewer, audience kind)
{
    connect_page(own, berth_viewer_url(viewer));
    for (int i = 0; kind == STALLED_PAGE && i < UNREAD_FRAMES; i++)
        ask(own, 0);
    if (kind == EAGER_PAGE && pthread_create(&own->thread, NULL, read_frames, own) != 0)
        die("cannot start a thread");
}

static void close_page(page *own, audience kind)
{
    shutdown(own->socket, SHUT_RDWR);
    if (kind == EAGER_PAGE)
        pthread_join(own->thread, NULL);
    close(own->socket);
}

/* As `berth demo` does. */
static void play(berth_sim *sim, berth_viewer *viewer, figures *found)
{
    berth_view shown = berth_view_defaults();
    shown.sim = sim;
    shown.count = berth_sim_frame_count(sim);
    double start = berth_steady_time();
    for (size_t frame = 0; frame < shown.count; frame++) {
        if (!viewer)
            berth_sleep_until(start + (double)frame / FRAME_RATE);
        while (viewer && !berth_viewer_next(viewer, 1, &shown.frame))
            continue;
        MUST(berth_sim_step(sim, &error));
        MUST(berth_cell_measure(berth_sim_cell(sim), &shown.measured, &error));
        double before = now();
        if (viewer)
            MUST(berth_viewer_show(viewer, &shown, &error));
        add_sample(&found->showing, now() - before);
    }
    berth_sleep_until(start + (double)shown.count / FRAME_RATE);
    found->seconds += berth_steady_time() - start;
    add_sample(&found->tick_p99, berth_sim_score(sim)->tick_p99);
}

static void run_round(const settings *run, audience kind, figures *found)
{
    berth_sim_options options = berth_sim_defaults();
    options.cameras = 2;
    options.threads = 1;
    options.duration = repeats(run, FRAMES) / FRAME_RATE;
    berth_viewer_options serving = berth_viewer_defaults();
    serving.port = 0;
    berth_sim *sim = NULL;
    berth_viewer *viewer = NULL;
    page watcher = {0};
    MUST(berth_sim_open("demo", &options, &sim, &error));
    if (kind != NO_VIEWER) {
        MUST(berth_viewer_open(&serving, &viewer, &error));
        open_page(&watcher, viewer, kind);
    }
    play(sim, viewer, found);
    if (viewer)
        close_page(&watcher, kind);
    found->frames += (double)watcher.frames;
    found->bytes += (double)watcher.bytes;
    berth_viewer_close(viewer);
    berth_sim_close(sim);
}

/* The audiences take turns, so that a drift of the machine meets each alike. */
void bench_viewer(const settings *run)
{
    static const char *const labels[AUDIENCES] = {"the tick's p99, with no viewer",
                                                  "with a page that takes every frame",
                                                  "with a page that has stopped reading"};
    figures all[AUDIENCES] = {0};
    for (int turn = 0; turn < (run->brief ? 1 : ROUNDS); turn++)
        for (audience kind = 0; kind < AUDIENCES; kind++)
            run_round(run, kind, &all[kind]);
    double alone = 0;
    for (audience kind = 0; kind < AUDIENCES; kind++) {
        double p99 = summarise(&all[kind].tick_p99).median;
        report_value(labels[kind], 1e6 * p99, "us");
        if (kind == NO_VIEWER) {
            alone = p99;
            summarise(&all[kind].showing);
            continue;
        }
        expect_at_most("  it rises by", 100 * (p99 / alone - 1), 10, "%");
        report_times("  showing a step, between two ticks", &all[kind].showing);
    }
    const figures *eager = &all[EAGER_PAGE];
    expect_at_least("the page gets", round(10 * eager->frames / eager->seconds) / 10, 30,
                    "updates/s");
    expect_at_most("in", eager->bytes / eager->seconds / 1e6, 10, "MB/s");
}
