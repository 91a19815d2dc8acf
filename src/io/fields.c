#include "io/fields.h"

#include "io/number.h"

#define ANY_DELIMITER ",;\"" BERTH_BLANKS

/* The offset of the first of `characters` outside quotes, or the line's size. */
static size_t find_unquoted(berth_span line, const char *characters)
{
    bool is_quoted = false;
    for (size_t i = 0; i < line.size; i++) {
        /* A quote within a word, as in 5" pipe, opens nothing. */
        if (line.start[i] == '"')
            is_quoted = !is_quoted && (i == 0 || char_is_in(line.start[i - 1], ANY_DELIMITER));
        else if (!is_quoted && char_is_in(line.start[i], characters))
            return i;
    }
    return line.size;
}

bool berth_fields_next(berth_fields *fields, berth_span *field)
{
    bool by_blanks = fields->delimiter == ' ';
    if (by_blanks)
        fields->rest = berth_span_trim(fields->rest);
    if (fields->is_done)
        return false;
    const char delimiter[] = {fields->delimiter, '\0'};
    size_t size = find_unquoted(fields->rest, by_blanks ? BERTH_BLANKS : delimiter);
    *field = berth_span_trim((berth_span){fields->rest.start, size});
    fields->is_done = size == fields->rest.size;
    fields->rest = span_after(fields->rest, size + !fields->is_done);
    if (field->size >= 2 && char_is_in(field->start[0], "\"'") &&
        field->start[field->size - 1] == field->start[0])
        *field = berth_span_trim((berth_span){field->start + 1, field->size - 2});
    return true;
}

size_t berth_fields_count(berth_span line, char delimiter)
{
    berth_fields fields = {line, delimiter, false};
    size_t count = 0;
    berth_span field;
    for (size_t seen = 1; berth_fields_next(&fields, &field); seen++)
        if (field.size > 0)
            count = seen;
    return count;
}

static bool is_number(berth_span text)
{
    double value = 0;
    return berth_number_parse(text, &value) || berth_number_parse_with(text, ',', &value);
}

size_t berth_fields_count_numbers(berth_span line, char delimiter)
{
    berth_fields fields = {line, delimiter, false};
    size_t count = 0;
    for (berth_span field; berth_fields_next(&fields, &field);)
        count += is_number(field);
    return count;
}

char berth_fields_delimiter(berth_span line)
{
    if (find_unquoted(line, ";") < line.size)
        return ';';
    line = berth_span_trim(line);
    size_t by_tabs =
        find_unquoted(line, "\t") < line.size ? berth_fields_count_numbers(line, '\t') : 0;
    size_t by_blanks = berth_fields_count_numbers(line, ' ');
    size_t comma = find_unquoted(line, ",");
    if (comma < line.size) {
        /* In "0,5 1,5" the commas are decimal marks, which the reader will point out. */
        bool are_marks = by_blanks > 1 && by_blanks == berth_fields_count(line, ' ') &&
                         comma + 1 < line.size && char_is_digit(line.start[comma + 1]);
        if (!are_marks && berth_fields_count_numbers(line, ',') >= by_tabs)
            return ',';
    }
    return by_tabs > 0 && by_tabs + 1 >= by_blanks && (by_tabs > 1 || by_blanks == 1) ? '\t' : ' ';
}

bool berth_fields_are_data(berth_span line)
{
    size_t words = 0;
    size_t numbers = 0;
    berth_span rest = line;
    for (berth_span word; berth_span_next_word(&rest, ANY_DELIMITER, &word); words++)
        numbers += is_number(word);
    char delimiter = berth_fields_delimiter(line);
    return 2 * numbers > words ||
           (delimiter != ' ' && berth_fields_count_numbers(line, delimiter) >= 2);
}

/* What a spreadsheet leaves in a cell that it could not compute, such as #DIV/0! or #N/A. */
static bool is_failed_cell(berth_span text)
{
    berth_span word;
    berth_span_next_word(&text, ANY_DELIMITER, &word);
    if (word.size < 4 || word.start[1] < 'A' || word.start[1] > 'Z')
        return false;
    return span_is(word, "#N/A") || char_is_in(word.start[word.size - 1], "!?");
}

berth_span berth_fields_without_comment(berth_span line)
{
    if (!span_has(line, '#'))
        return line;
    for (size_t at = 0; at < line.size; at++) {
        at += find_unquoted(span_after(line, at), "#");
        if (at < line.size && (at == 0 || char_is_in(line.start[at - 1], BERTH_BLANKS)) &&
            !is_failed_cell(span_after(line, at)))
            return (berth_span){line.start, at};
    }
    return line;
}
