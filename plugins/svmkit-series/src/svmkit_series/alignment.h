/* The sum over all alignments of two series (Cuturi 2011), for LANES pairs at once.
 *
 * The sums span thousands of orders of magnitude within one row of the recursion, so no common scale will do. Each
 * cell has a mantissa in [1, 2) and a power of two of its own. The loops over the lanes become vector code. */
#include <math.h>
#include <stdint.h>
#include <string.h>

enum { LANES = 8 };
#define NOTHING (-1e300)          /* the power of a sum of no alignments */
#define ROUNDER 6755399441055744. /* 1.5 * 2^52: adding it leaves a whole number in the low bits */
#define INLINE static inline __attribute__((always_inline))
#define EACH_LANE _Pragma("omp simd") for (int l = 0; l < LANES; l++)

typedef struct {
    const double *points[LANES]; /* point by point, with the channels of a point together */
    int64_t length[LANES];
} Side;

typedef struct {
    double mantissa[LANES], power[LANES];
} Cell;

INLINE double larger(double a, double b) { return a > b ? a : b; }

INLINE uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE double from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* For a whole number that is not positive. Far below zero it is merely negligible, and never subnormal. */
INLINE double two_to(double power) { return from_bits(bits_of(larger(power, -500) + (ROUNDER + 1023)) << 52); }

/* 2^x for |x| <= 1/2, by Taylor's series. */
INLINE double near_one(double x) {
    double r = x * 0.69314718055994531, r2 = r * r, r4 = r2 * r2;
    double low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
    double middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
    double high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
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
INLINE void gather(const Side *side, int64_t i, int64_t channels, double *out) {
    for (int l = 0; l < LANES; l++)
        for (int64_t c = 0; c < channels; c++)
            out[c * LANES + l] = i < side->length[l] ? side->points[l][i * channels + c] : 0;
}

/* The local kernel w e / (2 - w e), with e = exp(-|x - y|^2 / 2 sigma^2). */
INLINE void compare(const double *x, const double *y, int64_t channels, double scale, double weight, Cell *out) {
    double distance[LANES] = {0};
    for (int64_t c = 0; c < channels; c++) EACH_LANE {
        double difference = (x[c * LANES + l] - y[c * LANES + l]) * scale;
        distance[l] += difference * difference;
    }
    EACH_LANE {
        double exact = larger(-0.72134752044448170 * distance[l], -1e12), power = (exact + ROUNDER) - ROUNDER;
        double mantissa = weight * near_one(exact - power);
        out->mantissa[l] = mantissa / (2 - mantissa * two_to(power)), out->power[l] = power;
    }
}

INLINE void recur(const Side *x, const Side *y, int64_t channels, double scale, int64_t band, double *scratch,
                  double *out) {
    int64_t height = longest(x), width = longest(y);
    Cell *row = (Cell *)scratch, *local = row + width + 1, nothing;
    double *columns = (double *)(local + width + 1), *point = columns + width * channels * LANES;
    EACH_LANE nothing.mantissa[l] = 1, nothing.power[l] = NOTHING, out[l] = -INFINITY;
    for (int64_t j = 0; j <= width; j++) row[j] = nothing;
    EACH_LANE row[0].power[l] = 0;
    for (int64_t j = 0; j < width; j++) gather(y, j, channels, columns + j * channels * LANES);
    for (int64_t i = 1; i <= height; i++) {
        int64_t first = band && i > band ? i - band + 1 : 1, last = band && i + band <= width ? i + band - 1 : width;
        if (first > last) break;
        gather(x, i - 1, channels, point);
        for (int64_t j = first; j <= last; j++) {
            double weight = band ? 1 - fabs((double)(i - j)) / (double)band : 1;
            compare(point, columns + (j - 1) * channels * LANES, channels, scale, weight, &local[j]);
        }
        Cell diagonal = row[first - 1], left = row[first - 1] = nothing;
        for (int64_t j = first; j <= last; j++) EACH_LANE {
            double above = row[j].mantissa[l], above_power = row[j].power[l];
            double power = larger(larger(above_power, diagonal.power[l]), left.power[l]);
            double sum = above * two_to(above_power - power) + diagonal.mantissa[l] * two_to(diagonal.power[l] - power);
            uint64_t bits = bits_of((sum + left.mantissa[l] * two_to(left.power[l] - power)) * local[j].mantissa[l]);
            double gained = from_bits(bits >> 52 | bits_of(ROUNDER)) - (ROUNDER + 1023);
            diagonal.mantissa[l] = above, diagonal.power[l] = above_power;
            left.mantissa[l] = row[j].mantissa[l] = from_bits((bits & 0xFFFFFFFFFFFFF) | bits_of(1));
            left.power[l] = row[j].power[l] = power + local[j].power[l] + gained;
        }
        for (int l = 0; l < LANES; l++)
            if (x->length[l] == i && first <= y->length[l] && y->length[l] <= last)
                out[l] = row[y->length[l]].power[l] + log2(row[y->length[l]].mantissa[l]);
    }
}

#if defined(__x86_64__)
__attribute__((target("avx2,fma"))) static void recur_wide(const Side *x, const Side *y, int64_t channels, double scale,
                                                           int64_t band, double *scratch, double *out) {
    channels == 1 ? recur(x, y, 1, scale, band, scratch, out) : recur(x, y, channels, scale, band, scratch, out);
}
#endif

/* Writes each pair's binary logarithm. `scale` is 1 / sigma, and a `band` of 0 is none. */
static void align(const Side *x, const Side *y, int64_t channels, double scale, int64_t band, double *scratch,
                  double *out) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        recur_wide(x, y, channels, scale, band, scratch, out);
        return;
    }
#endif
    recur(x, y, channels, scale, band, scratch, out);
}
