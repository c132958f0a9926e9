/* Packing columns into a feature-major panel, and their squared norms. Part of tiles.h. */
#undef LOW_HALVES
#undef HIGH_HALVES
#if LANES == 16
#define LOW_HALVES 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define HIGH_HALVES 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif LANES == 8
#define LOW_HALVES 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH_HALVES 4, 12, 5, 13, 6, 14, 7, 15
#elif LANES == 4
#define LOW_HALVES 0, 4, 1, 5
#define HIGH_HALVES 2, 6, 3, 7
#else
#define LOW_HALVES 0, 2
#define HIGH_HALVES 1, 3
#endif

/* log2(LANES) perfect shuffles transpose a square. */
INLINE void NAME(transpose)(vector *square) {
    UNROLL for (int stage = 1; stage < LANES; stage *= 2) {
        vector next[LANES];
        UNROLL for (int k = 0; k < LANES / 2; k++) {
            next[2 * k] = SHUFFLE(square[k], square[k + LANES / 2], NAME(bits), LOW_HALVES);
            next[2 * k + 1] = SHUFFLE(square[k], square[k + LANES / 2], NAME(bits), HIGH_HALVES);
        }
        UNROLL for (int k = 0; k < LANES; k++) square[k] = next[k];
    }
}

static int NAME(transpose_block)(const void *source, int64_t source_stride, int64_t height, int64_t width, void *target,
                                 int64_t target_stride) {
    const real *restrict in = source;
    real *restrict out = target;
    const int64_t rows = height / LANES * LANES, columns = width / LANES * LANES;
    const real scale = REAL_BYTES == 4 ? 1e8 : 1e278; /* a value from about 1e30 overflows when multiplied by this */
    vector zeros = {0};                               /* it stays zero unless a product is infinite or not a number */
    real zero = 0;
    for (int64_t c = 0; c < columns; c += LANES)
        for (int64_t r = 0; r < rows; r += LANES) {
            vector square[LANES], large = {0};
            UNROLL for (int k = 0; k < LANES; k++) square[k] = *(const vector *)(in + (r + k) * source_stride + c);
            UNROLL for (int k = 0; k < LANES; k++) large += square[k] * scale * 0;
            zeros += large;
            NAME(transpose)(square);
            UNROLL for (int k = 0; k < LANES; k++) *(vector *)(out + (c + k) * target_stride + r) = square[k];
        }
    for (int64_t r = 0; r < height; r++)
        for (int64_t c = r < rows ? columns : 0; c < width; c++)
            zero += (out[c * target_stride + r] = in[r * source_stride + c]) * scale * 0;
    for (int k = 0; k < LANES; k++) zero += zeros[k];
    return zero == 0;
}

/* The layout is [strip][feature][column]. A short panel repeats its last column. */
static void NAME(pack_dense)(const svm_job *job, int64_t first, int count, real *panel, real *norms) {
    enum { CHUNK = 4 * LANES };
    const svm_samples columns = job->columns;
    const int64_t width = job->feature_count, skipped = job->first_feature;
    const double *centre = job->centre + skipped;
    for (int c0 = 0; c0 < NC; c0 += LANES) {
        real *out = panel + (c0 / NR) * NR * width + c0 % NR;
        real rows[LANES][CHUNK] __attribute__((aligned(64)));
        vector norm = {0};
        for (int64_t f0 = 0; f0 < width; f0 += CHUNK) {
            const int length = width - f0 < CHUNK ? (int)(width - f0) : CHUNK;
            for (int c = 0; c < LANES; c++) {
                int64_t at = columns.index[first + (c0 + c < count ? c0 + c : count - 1)] * columns.width + skipped + f0;
                int f = 0;
                for (; f + DOUBLES <= length; f += DOUBLES)
                    NAME(narrow)(elements(&columns, at + f) - AT(centre, f0 + f), rows[c] + f);
                for (; f < length; f++) rows[c][f] = (real)(element(&columns, at + f) - centre[f0 + f]);
            }
            for (int f = 0; f < length; f += LANES) {
                vector square[LANES]; /* lanes past `length` are shuffled along but never used */
                UNROLL for (int c = 0; c < LANES; c++) square[c] = *(const vector *)(rows[c] + f);
                NAME(transpose)(square);
                UNROLL for (int k = 0; k < LANES; k++) {
                    if (f + k >= length) break;
                    *(vector *)(out + (f0 + f + k) * NR) = square[k];
                    norm += square[k] * square[k];
                }
            }
        }
        *(vector *)(norms + c0) = norm;
    }
}

/* Only the features that occur in these columns get a line; the others share line 0, which is zero.
   The panel's size therefore does not depend on the number of features. Without `slots`, every feature has a line. */
INLINE void NAME(pack_sparse)(const svm_samples *columns, int64_t first, int count, real *panel, int32_t *slots,
                              real *norms) {
    const double *y = columns->values;
    int32_t lines = 1;
    memset(panel, 0, SVM_LINE);
    for (int c = 0; c < count; c++) {
        int64_t sample = columns->index[first + c];
        double norm = 0;
        for (int64_t p = columns->starts[sample]; p < columns->starts[sample + 1]; p++) {
            const int32_t feature = columns->features[p];
            if (slots && !slots[feature]) memset(panel + (int64_t)(slots[feature] = lines++) * NC, 0, SVM_LINE);
            panel[(int64_t)(slots ? slots[feature] : feature) * NC + c] = (real)y[p];
            norm += y[p] * y[p];
        }
        norms[c] = (real)norm;
    }
}

static void NAME(release_slots)(const svm_samples *columns, int64_t first, int count, int32_t *slots) {
    for (int c = 0; c < count; c++) {
        int64_t sample = columns->index[first + c];
        for (int64_t p = columns->starts[sample]; p < columns->starts[sample + 1]; p++) slots[columns->features[p]] = 0;
    }
}
