#include "io/number.h"

#include "base/error.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>

#define UNICODE_MINUS "\xE2\x88\x92"

/* Switches this thread to the "C" locale and returns the one it had. That locale is built into the
 * C library, so this takes no memory; were it to fail, nothing would be switched. */
static locale_t enter_c_locale(void)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : (locale_t)0;
}

static void leave_c_locale(locale_t previous)
{
    if (previous)
        freelocale(uselocale(previous));
}

static bool parse_unsigned(berth_span text, char mark, double *value)
{
    berth_number_text copy;
    if (text.size == 0 || text.size >= sizeof copy.text)
        return false;
    if (!char_is_digit(text.start[0]) && text.start[0] != mark) {
        bool is_infinite = berth_span_is_one_of(text, "inf infinity");
        *value = is_infinite ? INFINITY : NAN;
        return is_infinite || berth_span_is_one_of(text, "nan");
    }
    for (size_t i = 0; i < text.size; i++) {
        copy.text[i] = text.start[i];
        if (text.start[i] == mark)
            copy.text[i] = '.';
        else if (!char_is_digit(text.start[i]) && !char_is_in(text.start[i], "eE+-"))
            return false;
    }
    copy.text[text.size] = '\0';
    char *end = NULL;
    locale_t previous = enter_c_locale();
    *value = strtod(copy.text, &end);
    leave_c_locale(previous);
    return *end == '\0' && isfinite(*value);
}

bool berth_number_parse_with(berth_span text, char mark, double *value)
{
    double sign = 1;
    if (span_starts_with(text, "-") || span_starts_with(text, UNICODE_MINUS)) {
        sign = -1;
        text = span_after(text, text.start[0] == '-' ? 1 : strlen(UNICODE_MINUS));
    } else if (span_starts_with(text, "+")) {
        text = span_after(text, 1);
    }
    double magnitude = 0;
    if (!parse_unsigned(text, mark, &magnitude))
        return false;
    *value = sign * magnitude;
    return true;
}

bool berth_number_parse(berth_span text, double *value)
{
    return berth_number_parse_with(text, '.', value);
}

berth_status berth_number_read(berth_span text, double *value, berth_error *error)
{
    if (berth_number_parse(text, value))
        return BERTH_OK;
    if (text.size == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT, "a number is missing");
    berth_excerpt shown = berth_span_excerpt(text);
    return berth_fail(error, BERTH_ERROR_FORMAT, "\"%s\" is not a number; %s", shown.text,
                      span_has(text, ',') ? "write decimals with a point, as in 0.5"
                                          : "write a plain one, such as 0.5 or -2e-3");
}

berth_status berth_numbers_read(berth_span text, double *values, size_t count, berth_error *error)
{
    size_t found = 0;
    for (berth_span word; berth_span_next_word(&text, BERTH_BLANKS, &word); found++) {
        double value = 0;
        BERTH_TRY(berth_number_read(word, &value, error));
        if (!isfinite(value))
            return berth_fail(error, BERTH_ERROR_FORMAT, "%g is not a finite number", value);
        if (found < count)
            values[found] = value;
    }
    if (found != count)
        return berth_fail(error, BERTH_ERROR_FORMAT, "expected %zu number%s, found %zu", count,
                          count == 1 ? "" : "s", found);
    return BERTH_OK;
}

bool berth_count_parse(berth_span text, size_t *count)
{
    size_t value = 0;
    for (size_t i = 0; i < text.size; i++) {
        if (!char_is_digit(text.start[i]))
            return false;
        value = value >= SIZE_MAX / 10 ? SIZE_MAX : value * 10 + (size_t)(text.start[i] - '0');
    }
    *count = value;
    return text.size > 0;
}

static berth_number_text format(double value, bool is_fixed, int precision)
{
    berth_number_text number = {"nan"};
    if (isnan(value))
        return number;
    locale_t previous = enter_c_locale();
    snprintf(number.text, sizeof number.text, is_fixed ? "%.*f" : "%.*g", precision, value);
    leave_c_locale(previous);
    size_t length = strlen(number.text);
    if (number.text[0] == '-' && strspn(number.text, "-0.") == length)
        memmove(number.text, number.text + 1, length);
    return number;
}

berth_number_text berth_number_fixed(double value, int decimals)
{
    return format(value, true, decimals);
}

berth_number_text berth_number_short(double value, int digits)
{
    return format(value, false, digits);
}
