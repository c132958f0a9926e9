/* Products of explicit features with vectors and with themselves, in double. A dense sample is read less `centre`. */

enum { AHEAD = 8 };

/* Selected samples are scattered, so the processor cannot guess where the next one starts. */
INLINE void prefetch(const svm_samples *samples, int64_t sample) {
    const int64_t bytes = samples->width * (samples->is_double ? 8 : 4);
    const char *start = (const char *)samples->values + sample * bytes;
    for (int64_t at = 0; at < bytes && at < 256; at += 64) __builtin_prefetch(start + at);
}

/* out[r] = sample r . weights, or its squared norm if there are no weights. */
static void dots(const svm_samples *given, const double *centre, const double *weights, int64_t begin, int64_t end,
                 double *out) {
    const svm_samples samples = *given;
    const double *values = samples.values;
    for (int64_t r = begin; r < end; r++) {
        const int64_t sample = samples.index[r];
        double sum = 0, other = 0; /* two, since each addition waits for the one before */
        if (samples.starts) {
            int64_t p = samples.starts[sample];
            const int64_t last = samples.starts[sample + 1];
            for (; weights && p + 2 <= last; p += 2)
                sum += values[p] * weights[samples.features[p]], other += values[p + 1] * weights[samples.features[p + 1]];
            for (; p < last; p++) sum += values[p] * (weights ? weights[samples.features[p]] : values[p]);
        } else {
            const int64_t at = sample * samples.width;
            vector_double sums[2] = {{0}};
            int64_t f = 0;
            if (r + AHEAD < end) prefetch(&samples, samples.index[r + AHEAD]);
            for (; f + 2 * DOUBLES <= samples.width; f += 2 * DOUBLES)
                UNROLL for (int v = 0; v < 2; v++) {
                    const vector_double x = elements(&samples, at + f + v * DOUBLES) - AT(centre, f + v * DOUBLES);
                    sums[v] += x * (weights ? AT(weights, f + v * DOUBLES) : x);
                }
            for (; f < samples.width; f++) {
                const double x = element(&samples, at + f) - centre[f];
                other += x * (weights ? weights[f] : x);
            }
            sum = total(sums[0] + sums[1]);
        }
        out[r - begin] = sum + other;
    }
}

/* out += coef @ samples, or their squares. */
static void weighted_sum(const svm_samples *given, const double *centre, const double *coef, int squares, int64_t begin,
                         int64_t end, double *restrict out) {
    const svm_samples samples = *given;
    const double *values = samples.values;
    for (int64_t r = begin; r < end; r++) {
        const int64_t sample = samples.index[r], at = sample * samples.width;
        const double factor = coef[r - begin];
        int64_t f = 0;
        if (samples.starts) {
            for (int64_t p = samples.starts[sample], last = samples.starts[sample + 1]; p < last; p++)
                out[samples.features[p]] += factor * values[p] * (squares ? values[p] : 1);
            continue;
        }
        if (r + AHEAD < end) prefetch(&samples, samples.index[r + AHEAD]);
        for (; !squares && f + DOUBLES <= samples.width; f += DOUBLES)
            AT(out, f) += factor * (elements(&samples, at + f) - AT(centre, f));
        for (; f < samples.width; f++) {
            const double x = element(&samples, at + f) - centre[f];
            out[f] += factor * x * (squares ? x : 1);
        }
    }
}

enum { OUTER_KC = 48, OUTER_NR = NR_VECTORS * DOUBLES, OUTER_STRIDE = SVM_BAND + 8 /* off the cache's period */ };

/* A run of samples' features from `first`, times their factors, and padded with zeros to `padded`. */
INLINE void gather_band(const svm_samples *samples, const double *centre, const double *factors, int64_t from, int run,
                        int64_t first, int length, int padded, double *out) {
    for (int r = 0; r < run; r++, out += OUTER_STRIDE) {
        const int64_t at = samples->index[from + r] * samples->width + first;
        const double factor = factors ? factors[from + r] : 1;
        int f = 0;
        for (; f + DOUBLES <= length; f += DOUBLES) AT(out, f) = factor * (elements(samples, at + f) - AT(centre, first + f));
        for (; f < length; f++) out[f] = factor * (element(samples, at + f) - centre[first + f]);
        for (; f < padded; f++) out[f] = 0;
    }
}

static void outer_sparse(const svm_samples *samples, const double *factors, int64_t begin, int64_t end, double *out,
                         int64_t stride) {
    const double *values = samples->values;
    for (int64_t r = begin; r < end; r++)
        for (int64_t p = samples->starts[samples->index[r]], last = samples->starts[samples->index[r] + 1]; p < last; p++) {
            double *line = out + samples->features[p] * stride;
            const double x = factors[r] * values[p];
            for (int64_t q = p; q < last; q++) line[samples->features[q]] += x * values[q];
        }
}

static void outer(const svm_samples *given, const double *centre, const double *factors, int64_t begin, int64_t end,
                  int64_t down, int64_t across, int64_t size, double *scratch, double *out, int64_t stride) {
    const svm_samples samples = *given;
    if (samples.starts) {
        outer_sparse(&samples, factors, begin, end, out, stride);
        return;
    }
    const int height = size - down < SVM_BAND ? (int)(size - down) : SVM_BAND;
    const int width = size - across < SVM_BAND ? (int)(size - across) : SVM_BAND;
    double *left = scratch, *right = scratch + OUTER_KC * OUTER_STRIDE;
    for (int64_t from = begin; from < end; from += OUTER_KC) {
        const int run = end - from < OUTER_KC ? (int)(end - from) : OUTER_KC;
        gather_band(&samples, centre, factors, from, run, down, height, (height + SVM_MR - 1) / SVM_MR * SVM_MR, left);
        gather_band(&samples, centre, NULL, from, run, across, width, (width + OUTER_NR - 1) / OUTER_NR * OUTER_NR, right);
        for (int i = 0; i < height; i += SVM_MR) {
            for (int j = down == across ? i / OUTER_NR * OUTER_NR : 0; j < width; j += OUTER_NR) {
                vector_double sums[SVM_MR][NR_VECTORS];
                double *corner = out + (down + i) * stride + across + j;
                const double *x = left + i, *y = right + j;
                UNROLL for (int k = 0; k < SVM_MR; k++)
                    UNROLL for (int v = 0; v < NR_VECTORS; v++) sums[k][v] = (vector_double){0};
                for (int r = 0; r < run; r++, x += OUTER_STRIDE, y += OUTER_STRIDE)
                    UNROLL for (int k = 0; k < SVM_MR; k++)
                        UNROLL for (int v = 0; v < NR_VECTORS; v++) sums[k][v] += x[k] * AT(y, v * DOUBLES);
                UNROLL for (int k = 0; k < SVM_MR; k++)
                    UNROLL for (int v = 0; v < NR_VECTORS; v++) AT(corner, k * stride + v * DOUBLES) += sums[k][v];
            }
        }
    }
}
