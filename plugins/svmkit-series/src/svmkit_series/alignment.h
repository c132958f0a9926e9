/* The sum over all alignments of two series (Cuturi 2011), for LANES pairs at once.
 *
 * The first try is in plain doubles. Each step along a series is damped so that no sum exceeds 1, and so whatever
 * underflows changes the result by no more than itself. If the result is not far above that, the second try gives each
 * cell a mantissa in [1, 2) and a power of two of its own. No common scale would do, as one row of the recursion may
 * span thousands of orders of magnitude. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#if defined(__x86_64__)
#define WIDTH 4
#else
#define WIDTH 2
#endif
enum { LANES = 8, VECTORS = LANES / WIDTH };
typedef double Vector __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef uint64_t Words __attribute__((vector_size(8 * WIDTH)));

#define NOTHING (-1e300)          /* the power of a sum of no alignments */
#define ROUNDER 6755399441055744. /* 1.5 * 2^52: adding it leaves a whole number in the low bits */
#define DAMPING 0.41421356237309505 /* d with 2 d + d^2 = 1 */
#define NEGLIGIBLE 0x1p-1000
#define TRUSTED 0x1p-880
#define INLINE static inline __attribute__((always_inline))
#define ALL(number) ((Vector){0} + (number))

typedef struct {
    const double *points[LANES]; /* point by point, with the channels of a point together */
    int64_t length[LANES];
} Side;

typedef struct {
    Vector mantissa, power;
} Cell;

INLINE Vector larger(Vector a, Vector b) {
    Words is_first = (Words)(a > b);
    return (Vector)(((Words)a & is_first) | ((Words)b & ~is_first));
}

/* For whole numbers that are not positive. Far below zero it is merely negligible, and never subnormal. */
INLINE Vector two_to(Vector power) { return (Vector)((Words)(larger(power, ALL(-1000)) + (ROUNDER + 1023)) << 52); }

/* 2^x for |x| <= 1/2, by Taylor's series. */
INLINE Vector near_one(Vector x) {
    Vector r = x * 0.69314718055994531, r2 = r * r, r4 = r2 * r2;
    Vector low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
    Vector middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
    Vector high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
    return low + r4 * (middle + r4 * (high + r4 * (1. / 479001600)));
}

static int64_t longest(const Side *side) {
    int64_t most = 0;
    for (int l = 0; l < LANES; l++) most = side->length[l] > most ? side->length[l] : most;
    return most;
}

/* The scratch that `align` needs, in doubles. */
static int64_t scratch_for(int64_t length, int64_t channels) { return (length + 1) * LANES * (channels + 4); }

/* Point i of each lane, or zeros beyond its end. */
INLINE void gather(const Side *side, int64_t i, int64_t channels, Vector *out) {
    for (int l = 0; l < LANES; l++)
        for (int64_t c = 0; c < channels; c++)
            ((double *)out)[c * LANES + l] = i < side->length[l] ? side->points[l][i * channels + c] : 0;
}

/* The binary logarithm of exp(-|x - y|^2 / 2 sigma^2), as a whole power and a rest in place of the mantissa. */
INLINE Cell compare(const Vector *x, const Vector *y, int64_t channels, double scale) {
    Vector distance = {0};
    for (int64_t c = 0; c < channels; c++) {
        Vector difference = (x[c * VECTORS] - y[c * VECTORS]) * scale;
        distance += difference * difference;
    }
    Vector exact = larger(-0.72134752044448170 * distance, ALL(-1e12)), power = (exact + ROUNDER) - ROUNDER;
    return (Cell){exact - power, power};
}

/* The local kernel e / (2 - e) times (diagonal + above + left). Only if `is_wide` do cells use their powers. */
INLINE Cell next(Cell e, Cell diagonal, Cell above, Cell left, int is_wide) {
    Vector plain = e.mantissa * two_to(e.power);
    if (!is_wide) {
        Vector local = DAMPING * plain / (2 - plain);
        Vector earlier = local * (above.mantissa + DAMPING * diagonal.mantissa) + NEGLIGIBLE;
        return (Cell){local * left.mantissa + earlier, ALL(0)};
    }
    Cell local = {e.mantissa / (2 - plain), e.power};
    Vector power = larger(larger(above.power, diagonal.power), left.power);
    Vector sum = above.mantissa * two_to(above.power - power) + diagonal.mantissa * two_to(diagonal.power - power);
    Words bits = (Words)((sum + left.mantissa * two_to(left.power - power)) * local.mantissa);
    Vector gained = (Vector)(bits >> 52 | (Words)ALL(ROUNDER)) - (ROUNDER + 1023);
    return (Cell){(Vector)((bits & 0xFFFFFFFFFFFFF) | (Words)ALL(1)), power + local.power + gained};
}

/* Fills in the results that are still NaN, or those of them that it can. */
INLINE void recur(const Side *x, const Side *y, int64_t channels, double scale, int64_t band, double *scratch,
                  int is_wide, double *out) {
    int64_t height = longest(x), width = longest(y);
    Cell(*row)[VECTORS] = (void *)scratch, (*local)[VECTORS] = row + width + 1, nothing = {ALL(is_wide), ALL(NOTHING)};
    Vector *columns = (Vector *)(local + width + 1), *point = columns + width * channels * VECTORS;
    double narrowing = band ? 1. / band : 0;
    for (int64_t j = 0; j <= width; j++)
        for (int v = 0; v < VECTORS; v++) row[j][v] = j ? nothing : (Cell){ALL(1), ALL(0)};
    for (int64_t j = 0; j < width; j++) gather(y, j, channels, columns + j * channels * VECTORS);
    for (int64_t i = 1; i <= height; i++) {
        int64_t first = band && i > band ? i - band + 1 : 1, last = band && i + band <= width ? i + band - 1 : width;
        if (first > last) break;
        gather(x, i - 1, channels, point);
        /* Short loops keep more cells in flight than one long one would. */
        for (int64_t j = first; j <= last; j++)
            for (int v = 0; v < VECTORS; v++)
                local[j][v] = compare(point + v, columns + (j - 1) * channels * VECTORS + v, channels, scale);
        for (int64_t j = first; j <= last; j++)
            for (int v = 0; v < VECTORS; v++) {
                double weight = band ? 1 - fabs((double)(i - j)) * narrowing : 1;
                local[j][v].mantissa = weight * near_one(local[j][v].mantissa);
            }
        Cell diagonal[VECTORS], left[VECTORS];
        for (int v = 0; v < VECTORS; v++) diagonal[v] = row[first - 1][v], left[v] = row[first - 1][v] = nothing;
        for (int64_t j = first; j <= last; j++)
            for (int v = 0; v < VECTORS; v++) {
                Cell above = {row[j][v].mantissa, row[j][v].power};
                left[v] = next(local[j][v], diagonal[v], above, left[v], is_wide), diagonal[v] = above;
                row[j][v].mantissa = left[v].mantissa;
                if (is_wide) row[j][v].power = left[v].power;
            }
        for (int l = 0; l < LANES; l++)
            if (x->length[l] == i && isnan(out[l])) {
                const Cell *end = &row[y->length[l]][l / WIDTH];
                double sum = end->mantissa[l % WIDTH], damped = (i + y->length[l]) * log2(DAMPING);
                if (is_wide || sum > TRUSTED) out[l] = log2(sum) + (is_wide ? end->power[l % WIDTH] : -damped);
            }
    }
}

INLINE void try_both(const Side *x, const Side *y, int64_t channels, double scale, int64_t band, double *scratch,
                     double *out) {
    int is_open = 0;
    for (int l = 0; l < LANES; l++) out[l] = band && llabs(x->length[l] - y->length[l]) >= band ? -INFINITY : NAN;
    channels == 1 ? recur(x, y, 1, scale, band, scratch, 0, out) : recur(x, y, channels, scale, band, scratch, 0, out);
    for (int l = 0; l < LANES; l++) is_open |= isnan(out[l]);
    if (is_open) recur(x, y, channels, scale, band, scratch, 1, out);
}

#if defined(__x86_64__)
__attribute__((target("avx2,fma"))) static void with_avx2(const Side *x, const Side *y, int64_t channels, double scale,
                                                          int64_t band, double *scratch, double *out) {
    try_both(x, y, channels, scale, band, scratch, out);
}
#endif

/* Writes each pair's binary logarithm. `scale` is 1 / sigma, and a `band` of 0 is none. */
static void align(const Side *x, const Side *y, int64_t channels, double scale, int64_t band, double *scratch,
                  double *out) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        with_avx2(x, y, channels, scale, band, scratch, out);
        return;
    }
#endif
    try_both(x, y, channels, scale, band, scratch, out);
}
