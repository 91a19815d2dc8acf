/* Prints the clearance in a cell's first frame. */
#include <berth/io.h>

#include <stdio.h>

int main(int argc, char **argv)
{
    berth_error error = {"usage: measure CELL"};
    berth_cell *cell = NULL;
    const berth_measurement *measured = NULL;
    bool ok = argc == 2 && berth_cell_open(argv[1], NULL, &cell, &error) == BERTH_OK &&
              berth_cell_step(cell, 0, &error) == BERTH_OK &&
              berth_cell_measure(cell, &measured, &error) == BERTH_OK;
    if (ok)
        printf("%f\n", measured->nearest.clearance);
    else
        fprintf(stderr, "%s\n", error.message);
    berth_cell_close(cell);
    return !ok;
}
