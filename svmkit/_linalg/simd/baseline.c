/* No intrinsics: the compiler maps these 16-byte vectors to NEON, SSE2 or whatever the target has. */
#include <math.h>
#include <string.h>
#include "simd.h"

#define VECTOR_BYTES 16
#ifdef __aarch64__
#define NR_VECTORS 4 /* 32 registers */
#else
#define NR_VECTORS 2
#endif
#define BLEND(type, mask, yes, no) \
    ((type)(((__typeof__(mask))(yes) & (mask)) | ((__typeof__(mask))(no) & ~(mask))))
#define MAX_float(a, b) BLEND(vector_float, (a) > (b), a, b)
#define MAX_double(a, b) BLEND(vector_double, (a) > (b), a, b)
#define MIN_double(a, b) BLEND(vector_double, (a) < (b), a, b)
#define IF_GREATER(a, b, yes, no) BLEND(vector_double, (a) > (b), yes, no)
#define ANY_GREATER(a, b) (((a) > (b))[0] | ((a) > (b))[1])
#include "routines.h"

const svm_routines *svm_baseline(void) { return &routines; }
