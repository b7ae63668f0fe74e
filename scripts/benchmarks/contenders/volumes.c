/* Explicit enthalpy finite volumes on half of a curved square strand.
   Nodes lie on the faces and on the mirror plane. Fields are [y][x][plane], so that the long
   loops vectorise, with one spare plane at each end. volumes.py says what the arguments are. */
#include <math.h>
#include <stddef.h>

typedef struct {
    int rows, columns, planes, curved_planes;
    double spacing, length, curvature, speed, step, per_enthalpy;
    const double *kirchhoff, *temperature, *htc, *radiation, *gain;
} Strand;

static inline double look_up(const double *table, double place) {
    int below = (int)place;
    return table[below] + (place - below) * (table[below + 1] - table[below]);
}

static void transform(const Strand *s, const double *restrict heat, double *restrict u) {
    const double scale = s->per_enthalpy, *restrict table = s->kirchhoff;
    const int planes = s->planes;
#pragma omp simd
    for (int k = 1; k <= planes; k++) u[k] = look_up(table, heat[k] * scale);
    u[0] = u[1];
    u[s->planes + 1] = u[s->planes];
}

/* Planes [first, last) of one column, all of one curvature. At a face or the mirror plane the
   one neighbour counts twice, since the cell is half as wide. */
static void advance(const Strand *s, int row, int column, int first, int last, double curvature,
                    const double *restrict heat, const double *restrict u, double *restrict next) {
    const ptrdiff_t line = s->planes + 2, sheet = line * s->columns;
    const ptrdiff_t west = column ? -line : line, east = column < s->columns - 1 ? line : -line;
    const ptrdiff_t south = row ? -sheet : sheet, north = row < s->rows - 1 ? sheet : -sheet;
    const double y = (row - (s->rows - 1) / 2.0) * s->spacing, stretch = 1 - curvature * y;
    const double across = s->step / (s->spacing * s->spacing);
    const double bend = curvature * s->spacing / (2 * stretch);
    const double to_north = across * (1 - copysign(bend, north));
    const double to_south = across * (1 - copysign(bend, south));
    const double along = s->step / pow(stretch * s->length, 2);
    const double own = 2 * across + to_north + to_south + 2 * along;
    const double carried = s->step * s->speed * (1 - s->curvature * y) / (stretch * s->length);
    for (int k = first; k < last; k++)
        next[k] = heat[k] + carried * (heat[k - 1] - heat[k]) - own * u[k]
                  + across * (u[k + west] + u[k + east]) + along * (u[k - 1] + u[k + 1])
                  + to_north * u[k + north] + to_south * u[k + south];
}

static void cool(const Strand *s, int faces, const double *restrict heat, double *restrict next) {
    const double share = 2 * faces * s->step / s->spacing, scale = s->per_enthalpy;
    const double *restrict table = s->temperature, *restrict htc = s->htc;
    const double *restrict radiation = s->radiation, *restrict gain = s->gain;
    const int planes = s->planes;
#pragma omp simd
    for (int k = 0; k < planes; k++) {
        double t = look_up(table, heat[k + 1] * scale);
        next[k + 1] -= share * (t * (htc[k] + radiation[k] * t * t * t) - gain[k]);
    }
}

static void take_step(const Strand *s, const double *heat, double *u, double *next) {
    const ptrdiff_t line = s->planes + 2, sheet = line * s->columns;
    for (ptrdiff_t at = 0; at < sheet; at += line) transform(s, heat + at, u + at);
    for (int row = 0; row < s->rows; row++) {
        /* One row ahead, so that u is still in the cache when it is used. */
        if (row + 1 < s->rows)
            for (ptrdiff_t at = (row + 1) * sheet; at < (row + 2) * sheet; at += line)
                transform(s, heat + at, u + at);
        for (int column = 0; column < s->columns; column++) {
            const ptrdiff_t at = row * sheet + column * line;
            const int straight = s->curved_planes + 1;
            const int faces = (column == s->columns - 1) + (row == 0 || row == s->rows - 1);
            advance(s, row, column, 1, straight, s->curvature, heat + at, u + at, next + at);
            advance(s, row, column, straight, s->planes + 1, 0, heat + at, u + at, next + at);
            if (faces) cool(s, faces, heat + at, next + at);
        }
    }
}

/* Takes twice `pairs` steps, and leaves the result in `heat`. */
void march(const Strand *s, int pairs, double *heat, double *u, double *spare) {
    for (int pair = 0; pair < pairs; pair++) {
        take_step(s, heat, u, spare);
        take_step(s, spare, u, heat);
    }
}
