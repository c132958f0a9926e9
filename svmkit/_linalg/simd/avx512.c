#include <stddef.h>
#include "simd.h"

#if defined(__x86_64__)
#include <math.h>
#include <string.h>
static const svm_routines routines;

#ifdef SVMKIT_EMULATION /* for tests on a processor without AVX-512 */
#include SVMKIT_EMULATION
#else
#include <immintrin.h>
#define IS_SUPPORTED (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
#endif

const svm_routines *svm_avx512(void) { return IS_SUPPORTED ? &routines : NULL; }

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,fma"))), apply_to = function)
#elif !defined(SVMKIT_EMULATION)
#pragma GCC target("avx512f,avx512dq,fma,prefer-vector-width=512")
#endif

#define VECTOR_BYTES 64
#define NR_VECTORS 4
#define WIDEN(floats) _mm512_cvtps_pd(_mm256_loadu_ps(floats))
#define MAX_float _mm512_max_ps
#define MAX_double _mm512_max_pd
#define MIN_double _mm512_min_pd
#define IF_GREATER(a, b, yes, no) _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), no, yes)
#define ANY_GREATER(a, b) _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ)
#define MAX_WHERE(bits, a, b) _mm512_mask_max_pd(b, bits, a, b)
#define MIN_WHERE(bits, a, b) _mm512_mask_min_pd(b, bits, a, b)
#define FRACTION_float(x) _mm512_reduce_ps(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC)
#define FRACTION_double(x) _mm512_reduce_pd(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC)
#define SCALE_float _mm512_scalef_ps
#define SCALE_double _mm512_scalef_pd
#include "routines.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#else
const svm_routines *svm_avx512(void) { return NULL; }
#endif
