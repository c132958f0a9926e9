/* Conversions and elementary functions on vectors of `real`. Part of tiles.h. */
#define FAR_TERM (-2000) /* an RBF exponent's term beyond which expanding the distance loses 1e-13 */

INLINE void NAME(narrow)(vector_double x, real *out) {
#if REAL_BYTES == 4
    *(half_vector *)out = __builtin_convertvector(x, half_vector);
#else
    *(vector_double *)out = x;
#endif
}

INLINE vector_double NAME(widened)(const real *x) {
#if REAL_BYTES == 4
    return WIDEN(x);
#else
    return *(const vector_double *)x;
#endif
}

/* 2^x for x <= 0, as 2^n (1 + r q(r)) with n = round(x) and q a Chebyshev fit on [-1/2, 1/2].
   The relative error is 2e-7 in float and under a rounding in double. x is held above a floor so that
   no later product is subnormal, which would be many times slower. */
INLINE vector NAME(exp2)(vector x) {
#if REAL_BYTES == 4
    static const real q[] = {0.0013381302537320797f, 0.009666368515385448f, 0.05550381013796457f,
                             0.2402234903802036f, 0.6931471805599453f};
    const real lowest = -80;
#else
    static const real q[] = {4.4549605981865186e-10, 7.072585949269223e-09, 1.0178062445845774e-07,
                             1.321544258792169e-06,  1.525273382983612e-05, 0.0001540353044173605,
                             0.0013333558146416936,  0.009618129107606888,  0.0555041086648216,
                             0.24022650695910097,    0.6931471805599453};
    const real lowest = -800;
#endif
    const vector zero = {0}, floor = zero + lowest;
    x = NAME(MAX)(x, floor);
#ifdef SCALE_float
    vector r = NAME(FRACTION)(x);
#else
    /* Adding `magic` rounds x to a whole number and leaves that in the low bits. */
    const int mantissa = REAL_BYTES == 4 ? 23 : 52;
    const real magic = (real)(3ull << (mantissa - 1));
    vector shifted = x + magic, r = x - (shifted - magic);
#endif
    vector power = zero + q[0];
    UNROLL for (unsigned k = 1; k < sizeof q / sizeof *q; k++) power = power * r + q[k];
    power = power * r + 1;
#ifdef SCALE_float
    return NAME(SCALE)(power, x - r);
#else
    return (vector)((NAME(bits))power + ((NAME(bits))shifted << mantissa));
#endif
}

INLINE vector NAME(tanh)(vector x) {
    const NAME(bits) sign = (NAME(bits))x >> (8 * REAL_BYTES - 1) << (8 * REAL_BYTES - 1);
    vector decay = NAME(exp2)((vector)((NAME(bits))x ^ sign) * (real)(-2 * LOG2E));
    return (vector)((NAME(bits))((1 - decay) / (1 + decay)) ^ sign);
}

INLINE vector NAME(power)(vector x, int degree) {
    vector result = (vector){0} + 1;
    for (; degree; degree >>= 1, x *= x)
        if (degree & 1) result *= x;
    return result;
}

INLINE void NAME(apply_form)(const svm_job *job, vector *values, int64_t count) {
    const real coef0 = (real)job->coef0; /* added last, or it would swallow the small products one by one */
    if (job->form == SVM_RBF)
        _Pragma("GCC unroll 4") for (int64_t k = 0; k < count; k++) values[k] = NAME(exp2)(values[k]);
    else if (job->form == SVM_SIGMOID)
        for (int64_t k = 0; k < count; k++) values[k] = NAME(tanh)(values[k] + coef0);
    else if (job->form == SVM_POLY)
        for (int64_t k = 0; k < count; k++) values[k] = NAME(power)(values[k] + coef0, job->degree);
    else if (job->form == SVM_DISTANCE) /* rounding may have left it negative */
        _Pragma("GCC unroll 4") for (int64_t k = 0; k < count; k++) values[k] = NAME(MAX)((vector){0}, values[k]);
    if (job->function) job->function(job->context, values, count * LANES);
}

static void NAME(decay)(void *values, int64_t count, double factor) {
    const real rate = (real)(factor * LOG2E);
    const int64_t whole = count / LANES, rest = count % LANES * sizeof(real);
    vector *x = values, last = {0};
    _Pragma("GCC unroll 4") for (int64_t k = 0; k < whole; k++) x[k] = NAME(exp2)(x[k] * rate);
    if (rest) {
        memcpy(&last, x + whole, rest);
        last = NAME(exp2)(last * rate);
        memcpy(x + whole, &last, rest);
    }
}
