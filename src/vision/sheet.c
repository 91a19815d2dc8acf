/* A marker or a board on a page, as PDF or SVG. Lengths are millimetres from the top left. */
#include "base/error.h"
#include "io/number.h"
#include "io/output.h"
#include "io/path.h"
#include "vision/pattern.h"

#include <ctype.h>
#include <stdlib.h>

#define RIM 7   /* that printers leave blank */
#define FOOT 12 /* for the ruler and the caption */
#define RULER 100
#define TEXT_HEIGHT 2.6
#define POINTS_PER_MM (72 / 25.4)
#define PDF_OBJECTS 5

#define NUMBER(value) berth_number_short((value), 7).text

typedef struct sheet {
    loaded_pattern drawn;
    int id;
    double width, height;
    bool is_pdf;
    char caption[256];
} sheet;

/* All rectangles make one path, so that no seam shows between them. */
static void add_rectangle(FILE *stream, const sheet *page, double x, double y, double width,
                          double height)
{
    if (page->is_pdf)
        fprintf(stream, "%s %s %s %s re\n", NUMBER(x), NUMBER(page->height - y - height),
                NUMBER(width), NUMBER(height));
    else
        fprintf(stream, "M%s %sh%sv%sh-%sz\n", NUMBER(x), NUMBER(y), NUMBER(width), NUMBER(height),
                NUMBER(width));
}

static void add_marker(FILE *stream, const sheet *page, int id, double x, double y)
{
    int side = page->drawn.dictionary.side;
    double cell = 1000 * page->drawn.given.marker_size / (side + 2);
    for (int row = -1; row <= side; row++)
        for (int column = -1; column <= side; column++) {
            bool is_inside = row >= 0 && row < side && column >= 0 && column < side;
            if (!is_inside || !(page->drawn.dictionary.codes[id] >> (row * side + column) & 1))
                add_rectangle(stream, page, x + (column + 1) * cell, y + (row + 1) * cell, cell,
                              cell);
        }
}

static void add_shapes(FILE *stream, const sheet *page)
{
    const berth_pattern *given = &page->drawn.given;
    double marker = 1000 * given->marker_size;
    double square = 1000 * given->square_size;
    double middle = (page->height - FOOT) / 2;
    add_rectangle(stream, page, 2 * RIM, page->height - RIM - 6, RULER, 0.6);
    if (page->id != BERTH_BOARD) {
        add_marker(stream, page, page->id, (page->width - marker) / 2, middle - marker / 2);
        return;
    }
    for (int row = 0; row < given->rows; row++)
        for (int column = 0; column < given->columns; column++) {
            double x = page->width / 2 + (column - given->columns / 2.0) * square;
            double y = middle + (row - given->rows / 2.0) * square;
            int id =
                board_marker_at((board_layout){given->columns, given->rows, false}, column, row);
            if (id < 0)
                add_rectangle(stream, page, x, y, square, square);
            else
                add_marker(stream, page, id, x + (square - marker) / 2, y + (square - marker) / 2);
        }
}

static berth_status write_svg(FILE *stream, const void *content, berth_error *error)
{
    (void)error;
    const sheet *page = content;
    fprintf(stream,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%smm\" height=\"%smm\" viewBox=\"0 "
            "0 %s %s\">\n"
            "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n<path d=\"",
            NUMBER(page->width), NUMBER(page->height), NUMBER(page->width), NUMBER(page->height));
    add_shapes(stream, page);
    fprintf(stream,
            "\"/>\n<text x=\"%d\" y=\"%s\" font-family=\"sans-serif\" "
            "font-size=\"%s\">%s</text>\n</svg>\n",
            2 * RIM, NUMBER(page->height - RIM - 1), NUMBER(TEXT_HEIGHT), page->caption);
    return BERTH_OK;
}

/* NULL when out of memory. */
static char *pdf_drawing(const sheet *page, size_t *size)
{
    char *text = NULL;
    FILE *stream = open_memstream(&text, size);
    if (!stream)
        return NULL;
    fprintf(stream, "%s 0 0 %s 0 0 cm\n", NUMBER(POINTS_PER_MM), NUMBER(POINTS_PER_MM));
    add_shapes(stream, page);
    fprintf(stream, "f BT /F %s Tf %d %d Td (%s) Tj ET", NUMBER(TEXT_HEIGHT), 2 * RIM, RIM + 1,
            page->caption);
    bool has_failed = ferror(stream);
    if (fclose(stream) == 0 && !has_failed)
        return text;
    free(text);
    return NULL;
}

static berth_status write_pdf(FILE *stream, const void *content, berth_error *error)
{
    const sheet *page = content;
    size_t size = 0;
    char *drawing = pdf_drawing(page, &size);
    if (!drawing)
        return berth_fail_memory(error);
    int starts[PDF_OBJECTS + 1] = {fprintf(stream, "%%PDF-1.6\n")};
    starts[1] =
        starts[0] + fprintf(stream, "1 0 obj\n<</Type/Catalog/Pages 2 0 "
                                    "R/ViewerPreferences<</PrintScaling/None>>>>\nendobj\n");
    starts[2] =
        starts[1] + fprintf(stream, "2 0 obj\n<</Type/Pages/Kids[3 0 R]/Count 1>>\nendobj\n");
    starts[3] = starts[2] + fprintf(stream,
                                    "3 0 obj\n<</Type/Page/Parent 2 0 R/MediaBox[0 0 %s %s]"
                                    "/Resources<</Font<</F 4 0 R>>>>/Contents 5 0 R>>\nendobj\n",
                                    NUMBER(page->width * POINTS_PER_MM),
                                    NUMBER(page->height * POINTS_PER_MM));
    starts[4] =
        starts[3] +
        fprintf(stream, "4 0 obj\n<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>\nendobj\n");
    starts[5] =
        starts[4] +
        fprintf(stream, "5 0 obj\n<</Length %zu>>\nstream\n%s\nendstream\nendobj\n", size, drawing);
    free(drawing);
    fprintf(stream, "xref\n0 %d\n0000000000 65535 f \n", PDF_OBJECTS + 1);
    for (int i = 0; i < PDF_OBJECTS; i++)
        fprintf(stream, "%010d 00000 n \n", starts[i]);
    fprintf(stream, "trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n", PDF_OBJECTS + 1,
            starts[PDF_OBJECTS]);
    return BERTH_OK;
}

/* The flags that read this sheet, in characters that neither format escapes. */
static void write_caption(sheet *page)
{
    const berth_pattern *given = &page->drawn.given;
    char which[96];
    if (page->id == BERTH_BOARD)
        snprintf(which, sizeof which, "--charuco %dx%d --square-size %.20s", given->columns,
                 given->rows, NUMBER(given->square_size));
    else
        snprintf(which, sizeof which, "--origin %d", page->id);
    snprintf(page->caption, sizeof page->caption,
             "The line is %d mm long. --dictionary %.40s --marker-size %.20s %s", RULER,
             berth_path_name(given->dictionary), NUMBER(given->marker_size), which);
    for (char *at = page->caption; *at; at++)
        if ((unsigned char)*at > 127 || (!isalnum((unsigned char)*at) && !strchr(" .-_", *at)))
            *at = '?';
}

static berth_status check_fit(const sheet *page, berth_error *error)
{
    const berth_pattern *given = &page->drawn.given;
    if (page->id == BERTH_BOARD ? given->columns == 0
                                : page->id < 0 || page->id >= page->drawn.dictionary.count)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "give a board's squares, or a marker's id from 0 to %d",
                          page->drawn.dictionary.count - 1);
    double with_white_rim = given->marker_size * (1 + 1.0 / (page->drawn.dictionary.side + 2));
    double width =
        1000 * (page->id == BERTH_BOARD ? given->columns * given->square_size : with_white_rim);
    double height =
        1000 * (page->id == BERTH_BOARD ? given->rows * given->square_size : with_white_rim);
    width = (width > RULER + 2 * RIM ? width : RULER + 2 * RIM) + 2 * RIM;
    height += 2 * RIM + FOOT;
    if (!(width <= page->width && height <= page->height && page->width + page->height < 1e4))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the pattern needs paper of %.0f x %.0f mm, not %.0f x %.0f; choose "
                          "larger paper or a smaller pattern",
                          width, height, page->width, page->height);
    return BERTH_OK;
}

berth_status berth_pattern_save(const char *path, const berth_pattern *pattern, int id,
                                double paper_width, double paper_height, berth_error *error)
{
    BERTH_NEED(path, error);
    if (!berth_path_has_extension(path, ".pdf .svg"))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: a sheet is written as .pdf or .svg",
                          path);
    sheet page = {.id = id,
                  .width = 1000 * paper_width,
                  .height = 1000 * paper_height,
                  .is_pdf = berth_path_has_extension(path, ".pdf")};
    BERTH_TRY(berth_pattern_open(pattern, &page.drawn, error));
    BERTH_TRY(check_fit(&page, error));
    write_caption(&page);
    return berth_output_write(path, page.is_pdf ? write_pdf : write_svg, &page, error);
}
