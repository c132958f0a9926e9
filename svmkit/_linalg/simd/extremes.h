/* Finding the greatest and least of a gradient. Lanes carry indices as doubles, which are exact up to 2^53. */
enum { RUN = 4 * DOUBLES };

INLINE vector_double lane_indices(int64_t first) {
    vector_double indices;
    UNROLL for (int k = 0; k < DOUBLES; k++) indices[k] = k;
    return indices + (double)first;
}

INLINE int has_bit(const uint8_t *bits, int64_t k) { return bits[k >> 3] >> (k & 7) & 1; }

/* The bits of the vector that starts at k, a multiple of its length. */
INLINE unsigned lane_bits(const uint8_t *bits, int64_t k) {
    return DOUBLES == 8 ? bits[k >> 3] : bits[k >> 3] >> (k & 7) & ((1 << DOUBLES) - 1);
}

#ifndef MAX_WHERE /* b, or a where that is beyond it and the lane's bit is set. Without masks, a table bars the others. */
#define BAR(bits, lane) ((bits) >> (lane) & 1 ? 0 : INFINITY)
#define BARS(bits) {BAR(bits, 0), BAR(bits, 1), BAR(bits, 2), BAR(bits, 3)}
#define FOUR_BARS(bits) BARS(bits), BARS(bits + 1), BARS(bits + 2), BARS(bits + 3)
static const double bars[16][4] __attribute__((aligned(32))) = {FOUR_BARS(0), FOUR_BARS(4), FOUR_BARS(8), FOUR_BARS(12)};
#define MAX_WHERE(bits, a, b) MAX_double((a) - AT(bars[bits], 0), b)
#define MIN_WHERE(bits, a, b) MIN_double((a) + AT(bars[bits], 0), b)
#endif

#if VECTOR_BYTES == 64
#define SWAPPED(v, by) SHUFFLE(v, v, bits_double, 0 ^ by, 1 ^ by, 2 ^ by, 3 ^ by, 4 ^ by, 5 ^ by, 6 ^ by, 7 ^ by)
#elif VECTOR_BYTES == 32
#define SWAPPED(v, by) SHUFFLE(v, v, bits_double, 0 ^ by, 1 ^ by, 2 ^ by, 3 ^ by)
#else
#define SWAPPED(v, by) SHUFFLE(v, v, bits_double, 0 ^ by, 1 ^ by)
#endif

/* The greatest lane, in every lane. */
INLINE vector_double greatest(vector_double v) {
#if VECTOR_BYTES >= 64
    v = MAX_double(v, SWAPPED(v, 4));
#endif
#if VECTOR_BYTES >= 32
    v = MAX_double(v, SWAPPED(v, 2));
#endif
    return MAX_double(v, SWAPPED(v, 1));
}

/* Returns the greatest of `keys`, and the first of the `indices` that go with it. */
INLINE double best_of(vector_double keys, vector_double indices, int64_t *index) {
    const vector_double best = greatest(keys), never = (vector_double){0} - INFINITY;
    *index = (int64_t)-greatest(IF_GREATER(best, keys, never, -indices))[0];
    return best[0];
}

/* Where `value` is, among one lane's places in the run at `first`. It takes no branch, as none could be predicted. */
INLINE int64_t find_in_run(const double *gradient, const uint8_t *bits, double value, int64_t first, int64_t end) {
    unsigned matches = 0;
    UNROLL for (int v = 0; v < 4; v++) {
        const int64_t k = first + v * DOUBLES < end ? first + v * DOUBLES : first;
        matches |= (unsigned)(has_bit(bits, k) & (gradient[k] == value)) << v;
    }
    return first + __builtin_ctz(matches) * DOUBLES;
}

/* `rise` is 0 where a variable can rise and -inf where it cannot; `fall` is 0 or +inf. Both extremes are NaN if any
   gradient is not finite. No index is given. */
static void extremes(const double *gradient, const double *rise, const double *fall, int64_t begin, int64_t end,
                     svm_extremes *found) {
    vector_double spoilt = {0}, top = spoilt - INFINITY, bottom = spoilt + INFINITY;
    int64_t k = begin;
    for (; k + DOUBLES <= end; k += DOUBLES) {
        spoilt += AT(gradient, k) * 0;
        top = MAX_double(AT(gradient, k) + AT(rise, k), top);
        bottom = MIN_double(AT(gradient, k) + AT(fall, k), bottom);
    }
    double sum = total(spoilt), most = greatest(top)[0], least = -greatest(-bottom)[0];
    for (; k < end; k++) {
        sum += gradient[k] * 0;
        most = gradient[k] + rise[k] > most ? gradient[k] + rise[k] : most;
        least = gradient[k] + fall[k] < least ? gradient[k] + fall[k] : least;
    }
    found->top = most + sum, found->bottom = least + sum;
}
