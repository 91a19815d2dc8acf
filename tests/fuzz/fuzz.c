/* libFuzzer's entry. */
#include "fuzz/readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size); /* NOLINT(readability-*) */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) /* NOLINT(readability-*) */
{
    berth_error error;
    read_sample(data, size, &error);
    return 0;
}
