/* Lets svmkit/_linalg/simd/avx512.c run on any x86-64 processor, through SIMDe. For GCC. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#define IS_SUPPORTED 1

/* The instructions that SIMDe 0.7 lacks. */
#define LANEWISE(name, type, lanes, arguments, value) \
    static inline type name arguments {               \
        type out;                                     \
        for (int k = 0; k < lanes; k++) out[k] = value; \
        return out;                                   \
    }
LANEWISE(widened_512, simde__m512d, 8, (simde__m256 x), x[k])
LANEWISE(fraction_512f, simde__m512, 16, (simde__m512 x), x[k] - nearbyintf(x[k]))
LANEWISE(fraction_512d, simde__m512d, 8, (simde__m512d x), x[k] - nearbyint(x[k]))
#undef _mm512_cvtps_pd
#undef _mm512_reduce_ps
#undef _mm512_reduce_pd
#define _mm512_cvtps_pd widened_512
#define _mm512_reduce_ps(x, rounding) fraction_512f(x)
#define _mm512_reduce_pd(x, rounding) fraction_512d(x)
