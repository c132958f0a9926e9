/* Builds the table `routines` from the vector width and primitives that the including file defines. */
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define JOIN_(a, b) a##_##b
#define JOIN(a, b) JOIN_(a, b)
#ifdef __clang__
#define SHUFFLE(a, b, bits, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, bits, ...) __builtin_shuffle(a, b, (bits){__VA_ARGS__})
#endif

/* Aligned like their elements, so that a vector may be read from anywhere in an array. */
typedef float vector_float __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias));
typedef double vector_double __attribute__((vector_size(VECTOR_BYTES), aligned(8), may_alias));
typedef uint32_t bits_float __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t bits_double __attribute__((vector_size(VECTOR_BYTES)));

#include "samples.h"
#include "extremes.h"
#include "products.h"

#define real float
#define REAL_BYTES 4
#include "tiles.h"
#undef real
#undef REAL_BYTES

#define real double
#define REAL_BYTES 8
#include "tiles.h"

#define TILES(real) {gather_##real, panel_##real, pack_##real, row_##real, combine_##real, transpose_block_##real, \
                     decay_##real, widen_##real, update_##real, partner_##real}
static const svm_routines routines = {{TILES(float), TILES(double)}, extremes, dots, weighted_sum, outer};
