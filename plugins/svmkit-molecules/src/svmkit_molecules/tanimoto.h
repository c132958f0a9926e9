/* Tanimoto similarities of bit fingerprints, compiled for each instruction set that matters to them. */
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

/* Some of a set of fingerprints, which are held both packed and as lists of their set bits. */
typedef struct {
    const uint64_t *words; /* `width` for each */
    const uint16_t *bits;
    const int64_t *starts, *chosen;
    int64_t width, count;
} Prints;

enum { LANES = 64, MOST_IN_A_BYTE = 255 };
typedef uint8_t Bytes __attribute__((vector_size(16), aligned(1), may_alias));

INLINE int64_t size_of(const Prints *prints, int64_t k) {
    return prints->starts[prints->chosen[k] + 1] - prints->starts[prints->chosen[k]];
}

INLINE double similarity(int32_t shared, int32_t sizes) {
    int32_t either = sizes - shared;
    return (double)shared / (either > 1 ? either : 1);
}

INLINE void by_counting(const Prints *rows, const Prints *columns, double *out) {
    for (int64_t j = 0; j < columns->count; j++)
        for (int64_t i = 0; i < rows->count; i++) {
            const uint64_t *row = rows->words + rows->chosen[i] * rows->width;
            const uint64_t *column = columns->words + columns->chosen[j] * rows->width;
            int64_t shared = 0;
#pragma GCC unroll 8
            for (int64_t w = 0; w < rows->width; w++) shared += __builtin_popcountll(row[w] & column[w]);
            out[i * columns->count + j] = similarity(shared, size_of(rows, i) + size_of(columns, j));
        }
}

INLINE void mark(const Prints *columns, int64_t first, int64_t lanes, uint8_t value, uint8_t *panel) {
    for (int64_t lane = 0; lane < lanes; lane++) {
        const uint16_t *bits = columns->bits + columns->starts[columns->chosen[first + lane]];
        for (int64_t k = 0, size = size_of(columns, first + lane); k < size; k++) panel[bits[k] * LANES + lane] = value;
    }
}

/* The panel has a byte for each bit of LANES columns, so a row adds up only the lines of the bits that it has. */
INLINE void by_lookup(const Prints *rows, const Prints *columns, uint8_t *restrict panel, double *restrict out) {
    for (int64_t first = 0; first < columns->count; first += LANES) {
        int64_t lanes = columns->count - first < LANES ? columns->count - first : LANES;
        int32_t sizes[LANES] = {0};
        for (int64_t lane = 0; lane < lanes; lane++) sizes[lane] = size_of(columns, first + lane);
        mark(columns, first, lanes, 1, panel);
        for (int64_t i = 0; i < rows->count; i++) {
            const uint16_t *bits = rows->bits + rows->starts[rows->chosen[i]];
            int32_t size = size_of(rows, i), shared[LANES] = {0};
            for (int32_t k = 0; k < size;) {
                Bytes some[LANES / sizeof(Bytes)] = {{0}};
                for (int32_t end = size - k < MOST_IN_A_BYTE ? size : k + MOST_IN_A_BYTE; k < end; k++)
                    for (size_t part = 0; part < LANES / sizeof(Bytes); part++)
                        some[part] += ((const Bytes *)(panel + bits[k] * LANES))[part];
                uint8_t counts[LANES];
                memcpy(counts, some, LANES);
                for (int lane = 0; lane < LANES; lane++) shared[lane] += counts[lane];
            }
            double *line = out + i * columns->count + first;
            for (int64_t lane = 0; lane < lanes; lane++) line[lane] = similarity(shared[lane], size + sizes[lane]);
        }
        mark(columns, first, lanes, 0, panel);
    }
}

#define EITHER_WAY panel ? by_lookup(rows, columns, panel, out) : by_counting(rows, columns, out)
#define ARGUMENTS const Prints *rows, const Prints *columns, uint8_t *panel, double *out

#if defined(__x86_64__)
__attribute__((target("avx2,popcnt"))) static void with_avx2(ARGUMENTS) { EITHER_WAY; }
__attribute__((target("popcnt"))) static void with_popcnt(ARGUMENTS) { EITHER_WAY; }
#endif

/* `panel` is null, or zeros: LANES bytes for each bit. */
static void tanimoto_block(ARGUMENTS) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("popcnt")) {
        (__builtin_cpu_supports("avx2") ? with_avx2 : with_popcnt)(rows, columns, panel, out);
        return;
    }
#endif
    EITHER_WAY;
}
