/* JPEG through libjpeg, which reports a failure by a long jump. */
#include "io/picture.h"

#include "base/error.h"

#include <jerror.h>
#include <jpeglib.h>
#include <setjmp.h>

typedef struct jpeg_trouble {
    struct jpeg_error_mgr manager;
    jmp_buf escape;
    char message[JMSG_LENGTH_MAX];
} jpeg_trouble;

static void on_error(j_common_ptr jpeg)
{
    jpeg_trouble *trouble = (jpeg_trouble *)jpeg->err;
    jpeg->err->format_message(jpeg, trouble->message);
    longjmp(trouble->escape, 1);
}

/* After most warnings libjpeg makes pixels up. Webcams' padding between markers is harmless. */
static void on_message(j_common_ptr jpeg, int level)
{
    int code = jpeg->err->msg_code;
    if (level < 0 && code != JWRN_EXTRANEOUS_DATA && code != JWRN_JFIF_MAJOR)
        on_error(jpeg);
}

static berth_status read_picture(j_decompress_ptr jpeg, berth_span file, berth_picture *picture,
                                 berth_error *error)
{
    jpeg_create_decompress(jpeg);
    jpeg_mem_src(jpeg, (const unsigned char *)file.start, file.size);
    jpeg_read_header(jpeg, TRUE);
    bool is_grey = jpeg->num_components == 1;
    jpeg->out_color_space = is_grey ? JCS_GRAYSCALE : JCS_RGB;
    uint8_t *pixels = NULL;
    BERTH_TRY(berth_picture_allocate(picture, jpeg->image_width, jpeg->image_height,
                                     is_grey ? 1 : 3, 1, &pixels, error));
    jpeg_start_decompress(jpeg);
    while (jpeg->output_scanline < jpeg->output_height) {
        JSAMPROW row = pixels + jpeg->output_scanline * picture->stride;
        jpeg_read_scanlines(jpeg, &row, 1);
    }
    return BERTH_OK;
}

static berth_status read_or_explain(j_decompress_ptr jpeg, berth_span file, berth_picture *picture,
                                    berth_error *error)
{
    jpeg_trouble *trouble = (jpeg_trouble *)jpeg->err;
    if (setjmp(trouble->escape))
        return berth_fail(error, BERTH_ERROR_FORMAT, "damaged JPEG: %s; copy it again",
                          trouble->message);
    return read_picture(jpeg, file, picture, error);
}

berth_status berth_jpeg_decode(berth_span file, berth_picture *picture, berth_error *error)
{
    jpeg_trouble trouble;
    struct jpeg_decompress_struct jpeg = {.err = jpeg_std_error(&trouble.manager)};
    trouble.manager.error_exit = on_error;
    trouble.manager.emit_message = on_message;
    berth_status status = read_or_explain(&jpeg, file, picture, error);
    jpeg_destroy_decompress(&jpeg);
    return status;
}
