#include <stddef.h>
#include "simd.h"

#if defined(__x86_64__)
#include <immintrin.h>
#include <math.h>
#include <string.h>
static const svm_routines routines;

const svm_routines *svm_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &routines : NULL;
}

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define VECTOR_BYTES 32
#define NR_VECTORS 2
#define WIDEN(floats) _mm256_cvtps_pd(_mm_loadu_ps(floats))
#define MAX_float _mm256_max_ps
#define MAX_double _mm256_max_pd
#define MIN_double _mm256_min_pd
#define IF_GREATER(a, b, yes, no) _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_GT_OQ))
#define ANY_GREATER(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ))
#include "routines.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#else
const svm_routines *svm_avx2(void) { return NULL; }
#endif
