/* Tanimoto similarities of packed bits, compiled for each way that a processor may count them. */
#include <stdint.h>

typedef struct {
    const uint64_t *words; /* `width` for each fingerprint */
    const double *set;     /* how many bits each has */
    int64_t count;
} Prints;

enum { AT_ONCE = 4 }; /* rows that meet a column while its words are in registers */

static inline __attribute__((always_inline)) void similarities(Prints rows, Prints columns, int64_t width,
                                                               double *restrict out) {
    for (int64_t i = 0; i < rows.count; i += AT_ONCE) {
        const uint64_t *row[AT_ONCE];
        double *line[AT_ONCE];
        for (int r = 0; r < AT_ONCE; r++) { /* the last row stands in for any beyond it */
            int64_t own = i + r < rows.count ? i + r : rows.count - 1;
            row[r] = rows.words + own * width, line[r] = out + own * columns.count;
        }
        for (int64_t j = 0; j < columns.count; j++) {
            const uint64_t *column = columns.words + j * width;
            int64_t shared[AT_ONCE] = {0};
            for (int64_t w = 0; w < width; w++)
                for (int r = 0; r < AT_ONCE; r++) shared[r] += __builtin_popcountll(row[r][w] & column[w]);
            for (int r = 0; r < AT_ONCE; r++) line[r][j] = (double)shared[r];
        }
        for (int r = 0; r < AT_ONCE && i + r < rows.count; r++)
            for (int64_t j = 0; j < columns.count; j++) {
                double either = rows.set[i + r] + columns.set[j] - line[r][j];
                line[r][j] /= either > 1 ? either : 1;
            }
    }
}

#if defined(__x86_64__)
__attribute__((target("popcnt"))) static void by_instruction(Prints rows, Prints columns, int64_t width, double *out) {
    similarities(rows, columns, width, out);
}
#endif

static void tanimoto_block(Prints rows, Prints columns, int64_t width, double *out) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("popcnt")) {
        by_instruction(rows, columns, width, out);
        return;
    }
#endif
    similarities(rows, columns, width, out);
}
